"""The scalars in an entity's ports, with their types as GHDL's simulator works them out."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...io.templates import render
from ...tools.ghdl import Ghdl, GhdlError
from ..ports import Range
from .text import Entity

_WRAPPER = "rnsconv_shell"
_BITS = ("std_ulogic", "bit", "boolean")


class Pin(NamedTuple):
    """A bit, an integer or a value of an enumeration."""

    # In VHDL, such as r(0)(3).
    name: str
    low: int = 0
    high: int = 1
    enumeration: str | None = None
    is_integer: bool = False

    @property
    def signed(self) -> bool:
        return self.low < 0

    @property
    def width(self) -> int:
        return max(max(self.high, ~self.low, 0).bit_length() + self.signed, 1)


def pins_of(ghdl: Ghdl, entity: Entity) -> dict[str, list[Pin]]:
    """For each port, from the left. A record's fields are ports of their own, unless it is in an array."""
    shell = render(__file__, "shell.vhd", entity=entity, name=_WRAPPER)
    output = ghdl.simulate(_WRAPPER, shell, ["--disp-signals-map", "--dump-rti", "--stop-time=0ns"])
    types = dict(
        re.findall(
            r"^ *ghdl_rtik_(?:sub)?type_[^:\n]*: (\w+) is (.*(?:\n +ghdl_rtik_element.*)*)", output, re.M
        )
    )
    signals = dict(
        re.findall(r"ghdl_rtik_signal, .*?; (\w+): (.*?) :=", output.rpartition(f": {_WRAPPER}\n")[2])
    )
    spellings = {port.subtype.lower().rpartition(".")[2]: port.subtype for port in entity.ports}
    pins: dict[str, list[Pin]] = {}
    for name in re.findall(rf"^\.{_WRAPPER}\(rnsconv\)\.(.*): [\dA-F]+ net", output, re.M):
        whole, *selectors = re.findall(r"\(.*?\)|\.?\w+", name)
        try:
            pin = _pin(name, signals[whole], selectors, types)
        except KeyError:
            raise GhdlError(f"rnsconv cannot drive or read the type of the port {whole}") from None
        pin = pin._replace(enumeration=spellings.get(pin.enumeration or "", pin.enumeration))
        pins.setdefault(name.partition("(")[0], []).append(pin)
    return pins


def _pin(name: str, subtype: str, selectors: Sequence[str], types: Mapping[str, str]) -> Pin:
    """Follows a subtype, as `--dump-rti` describes it, to the scalar that the selectors pick."""
    base = re.split(r"\W", subtype)[0]
    definition = subtype if base in ("array", "record") or " of " in subtype else types.get(base, "")
    if selectors and (
        selectors[0][0] == "(" and " of " in definition and not definition.startswith("record")
    ):
        return _pin(name, definition.partition(" of ")[2], selectors[1:], types)
    if selectors and definition.startswith("record"):
        return _pin(
            name,
            dict(re.findall(r"element: (\w+): (.*)", definition))[selectors[0][1:]],
            selectors[1:],
            types,
        )
    if not selectors and base in _BITS:
        return Pin(name)
    if not selectors and (ends := re.search(r"\brange (-?\d+) (?:down)?to (-?\d+)$", subtype)):
        return Pin(name, min(map(int, ends.groups())), max(map(int, ends.groups())), is_integer=True)
    if not selectors and base == "integer":
        return Pin(name, -(2**31), 2**31 - 1, is_integer=True)
    if not selectors and definition.startswith("("):
        return Pin(name, 0, definition.count(", "), base)
    return _pin(name, types[base], selectors, {key: text for key, text in types.items() if key != base})


def shape_of(pins: Sequence[Pin], width: int) -> str:
    """The port's ranges in Verilog, so that an index means what it does in the VHDL."""
    ends = [re.findall(r"[(,]([^(),]+)", pin.name) for pin in (*pins[:1], *pins[-1:])]
    is_plain = pins and not any(")." in pin.name for pin in pins)
    if not is_plain or not all(re.fullmatch(r"-?\d+", index) for end in ends for index in end):
        return str(Range(width - 1, 0))
    ranges = [Range(int(left), int(right)) for left, right in zip(*ends, strict=True)]
    if (rest := width // math.prod(one.size for one in ranges)) > 1:
        ranges.append(Range(rest - 1, 0))
    return "".join(map(str, ranges))

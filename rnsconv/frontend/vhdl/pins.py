"""The types of an entity's ports, as GHDL works them out, and a VHDL bench that drives them."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...io.templates import render
from ...tools.ghdl import Ghdl, GhdlError
from ..ports import Range
from .text import Entity

_WRAPPER = "rnsconv_shell"


class Pin(NamedTuple):
    """A scalar in a port: a bit, an integer or a value of an enumeration."""

    # In VHDL, such as r(0)(3).
    name: str
    width: int
    signed: bool
    enumeration: str | None


def bench_for(entity: Entity, name: str, **more: Any) -> str:
    """Without pins to drive, it only has a signal for each port."""
    return render(
        __file__, "bench.vhd", entity=entity, name=name, **{"architecture": None, "driven": None} | more
    )


def pins_of(
    ghdl: Ghdl, entity: Entity, widths: Mapping[str, int], enumerations: set[str]
) -> dict[str, list[Pin]]:
    """For each port of the netlist, from the left. One whose layout is not plain is left out."""
    options = ["--disp-signals-map", "--dump-rti", "--stop-time=0ns"]
    try:
        _, output = ghdl.simulate(_WRAPPER, bench_for(entity, _WRAPPER), options)
    except GhdlError:
        return {}
    scalars: dict[str, list[str]] = {}
    for name in re.findall(rf"^\.{_WRAPPER}\(rnsconv\)\.(.*): [\dA-F]+ net", output, re.M):
        scalars.setdefault(name.partition("(")[0], []).append(name)
    # An integer starts at its leftmost value, which shows whether it has a sign.
    starts = dict(
        re.findall(r"ghdl_rtik_signal, .*?; (\w+): .*? := (.*)", output.rpartition(f": {_WRAPPER}\n")[2])
    )
    types = {name.lower(): port.subtype.lower() for port in entity.ports for name in port.names}
    pins = {}
    for port, width in widths.items():
        names = scalars.get(port, [])
        if names and not any(")." in name for name in names) and not width % len(names):
            size, (whole, _, member) = width // len(names), port.partition(".")
            start = starts.get(whole, "").partition(f"{member} => ")[2] if member else starts.get(whole, "")
            enumeration = types[port] if types.get(port, "").rpartition(".")[2] in enumerations else None
            pins[port] = [Pin(name, size, start.lstrip("(").startswith("-"), enumeration) for name in names]
    return pins


def shape_of(pins: Sequence[Pin], width: int) -> str:
    """The port's ranges in Verilog, so that an index means what it does in the VHDL."""
    ends = [re.findall(r"[(,]([^(),]+)", pin.name) for pin in (*pins[:1], *pins[-1:])]
    if not pins or not all(re.fullmatch(r"-?\d+", index) for end in ends for index in end):
        return str(Range(width - 1, 0))
    ranges = [Range(int(left), int(right)) for left, right in zip(*ends, strict=True)]
    if (rest := width // math.prod(one.size for one in ranges)) > 1:
        ranges.append(Range(rest - 1, 0))
    return "".join(map(str, ranges))

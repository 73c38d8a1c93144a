"""Fills in the roles that have only one reading. Where there are two, it names the option that decides."""

import re
import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..model import InputError, width
from ..model.fields import Channel, Field
from ..model.specification import Specification
from . import suggestions
from .ports import Ports, listed, port_named
from .roles import INVERTED, Roles, Use
from .streams import axis_pins, stream_pins

_USUAL_RESETS = {"rst", "rst_n"}
_CLOCK = re.compile(r"(\w+_)?[ai]?(clk|clock)(_?i|_in)?", re.I)
_RESET = re.compile(r"(\w+_)?(?P<before>n_?)?[asi]?(rst|reset|clr|clear)(?P<after>_?[nbl]i?)?(_i|_in)?", re.I)
_ALL_IS_WELL = re.compile(r"(^|_)(ok|good|clean|legal|correctable|no_?err(or)?)($|_)", re.I)
_FLAG_NAMES = {
    usual: re.compile(rf"(o_|out_|is_|has_)?({names})(_flag|_detected|_det|_bit)?(_o|_out)?", re.I)
    for usual, names in {
        "negative": "neg|negative|sign|sgn",
        "error": "err|error|fault|detected",
        "uncorrectable": "uncorr|uncorrectable|uncorrectable_err(or)?|fatal",
    }.items()
}


def inferred(given: Roles, ports: Ports, uses: Mapping[str, Use], spec: Specification) -> Roles:
    """Raises an error with every option that is missing."""
    inference = _Inference(given, ports, uses)
    inference.stream()
    inference.clock()
    inference.reset()
    inference.reset_timing()
    inference.enable()
    inference.flags(spec)
    if given.forward:
        inference.value()
    else:
        inference.result(spec)
    inference.residues(spec.channels)
    inference.undriven_inputs()
    if inference.missing:
        lines = [*inference.missing, *_other_direction(given, ports, spec), listed(ports)]
        if assumed := inference.roles.arguments(given):
            lines.append(f"assumed so far: {shlex.join(assumed)}")
        raise InputError("\n  ".join(lines))
    return inference.roles


def _other_direction(given: Roles, ports: Ports, spec: Specification) -> list[str]:
    """A hint, where the side that should have one word has a word for each modulus."""
    moduli = spec.moduli
    words = Counter(port.direction for port in ports.values() if port.width > 1)
    one, many = ("input", "output") if given.forward else ("output", "input")
    if (
        given.output != "binary"
        or spec.definitions
        or words[many] != 1
        or words[one] < len(moduli) - (2 in moduli.values)
    ):
        return []
    if given.forward:
        return ["if it converts residues to binary, leave out --forward"]
    return ["if it converts binary to residues, give --forward"]


class _Inference:
    def __init__(self, roles: Roles, ports: Ports, uses: Mapping[str, Use]) -> None:
        self.roles, self._ports, self._uses = roles, ports, uses
        self._widths = {name: port.width for name, port in ports.items()}
        self.missing: list[str] = []
        # Ports that are a stream's pins, or that a line of `missing` is about already.
        self._mentioned: set[str] = set()
        self._pins: dict[str, str] = {}
        # Inputs that seem to take the moduli.
        self._ties: dict[str, int] = {}

    def stream(self) -> None:
        pins = set(axis_pins(self._ports).values())
        free = {*self._free("input"), *self._free("output")}
        if pins and pins <= free and not self.roles.names_a_protocol:
            self._assume(axis=True)
        if self.roles.axis:
            self._pins = stream_pins(self._ports, self.roles)
            self._mentioned.update(
                name for pin, name in self._pins.items() if pin != "m_axis_tdata" or self.roles.forward
            )

    def clock(self) -> None:
        if self.roles.clock:
            return
        flags = self._free_flags("input")
        clocks = [name for name in flags if self._use(name).is_clock]
        clocks = ["clk"] if "clk" in flags else clocks or list(filter(_CLOCK.fullmatch, flags))
        if len(clocks) == 1:
            self._assume(clock=clocks[0])
        elif clocks:
            self._ask(f"{' or '.join(clocks)} may be the clock; name it with --clock", clocks)
        elif self.roles.protocol == "pipeline":
            self._ask("--latency counts clock cycles, and no input is plainly a clock; name it with --clock")

    def reset(self) -> None:
        if self.roles.reset or self.roles.reset_n:
            return
        flags = self._free_flags("input")
        resets = sorted(set(flags) & _USUAL_RESETS)
        if len(resets) == 2:
            self._assume(reset="rst", reset_n="rst_n")
            return
        resets = resets or list(filter(_RESET.fullmatch, flags))
        resets = resets or [
            name for name in flags if self._use(name).is_asynchronous and not suggestions.START.search(name)
        ]
        if len(resets) > 1:
            self._ask(f"{' or '.join(resets)} may be the reset; name it with --reset or --reset-n", resets)
        elif resets and (high := self._is_active_high(resets[0])) is not None:
            self._assume(**{"reset" if high else "reset_n": resets[0]})
        elif resets:
            name = resets[0]
            self._ask(f"{name} may be active high or low; give --reset {name} or --reset-n {name}", resets)

    def reset_timing(self) -> None:
        """Where some registers take the reset only at a clock edge, it is meant to be held over one."""
        use = self._use(self.roles.reset or self.roles.reset_n or "")
        self._assume(has_async_reset=use.has_wrong_edge or (use.wakes_a_block and not use.is_synchronous))

    def enable(self) -> None:
        if not self.roles.enable and "ce" in self._free_flags("input"):
            self._assume(enable="ce")

    def flags(self, spec: Specification) -> None:
        """The last first, since uncorrectable_error is no `error`."""
        user = self._pins.get("m_axis_tuser")
        for bit, role in reversed(list(enumerate(flag.name for flag in spec.flags))):
            if getattr(self.roles, role):
                continue
            if user and self._widths[user] > bit:
                self._assume(**{role: f"{user}[{bit}]" if self._widths[user] > 1 else user})
            elif name := self._flag(role, role):
                self._assume(**{role: name})

    def result(self, spec: Specification) -> None:
        if self.roles.result:
            return
        outputs, usual, moduli = self._free("output"), self._pins.get("m_axis_tdata", "y"), spec.moduli
        if spec.y not in spec.outputs:
            if "m_axis_tdata" in self._pins:
                self._assume(result=[usual])
            elif self.roles.output != "sign":
                self._one_for_each("result", "output", spec.outputs)
            elif name := self._flag("result", "negative"):
                self._assume(result=[name])
            return
        words = [name for name in outputs if self._widths[name] > 1]
        wide = [name for name in words if self._widths[name] >= width(moduli.product)]
        if not (wide or spec.flags) and len(words) == len(moduli) > 1 and usual not in outputs:
            self._ask(
                f"no output holds the whole result; if {', '.join(words)} are its digits, give "
                "--output mixed-radix, or else name it with --result",
                words,
            )
            return
        if name := self._only("result", "output", [usual] if usual in outputs else wide or words):
            self._assume(result=[name])

    def value(self) -> None:
        if self.roles.value or "s_axis_tdata" in self._pins:
            return
        inputs = self._free("input")
        words = [name for name in inputs if self._widths[name] > 1]
        if name := self._only("value", "input", ["y"] if "y" in inputs else words):
            self._assume(value=name)

    def residues(self, channels: Sequence[Channel]) -> None:
        direction, pin = ("output", "m_axis_tdata") if self.roles.forward else ("input", "s_axis_tdata")
        if self.roles.residues or pin in self._pins:
            return
        self._one_for_each("residues", direction, channels)

    def _one_for_each(self, role: str, direction: str, fields: Sequence[Field]) -> None:
        usual = [field.name for field in fields]
        moduli = [field.modulus if isinstance(field, Channel) else field.high + 1 for field in fields]
        free = self._free(direction)
        ties = suggestions.for_moduli(free, self._widths, moduli) if direction == "input" else {}
        self._ties |= ties
        free = [name for name in free if name not in ties]
        words = [name for name in free if self._widths[name] > 1]
        # The residue of 2 is one bit, which looks like a flag.
        candidates = free if len(words) == len(moduli) - 1 and 2 in moduli else words
        if set(usual) <= set(free):
            self._assume(**{role: usual})
        elif names := _by_modulus(free, moduli) or self._by_width(candidates, moduli):
            self._assume(**{role: names})
        else:
            example = suggestions.for_residues(candidates, self._ports, moduli)
            options = [f"--{role}", ",".join(example), *suggestions.tie_options(ties)]
            chosen = [port_named(self._ports, text) for text in example]
            self._ask(
                f"name the {direction} for each of the moduli {','.join(map(str, moduli))} in that order, "
                f"such as {shlex.join(options)}",
                [*chosen, *ties],
            )

    def undriven_inputs(self) -> None:
        loose = self._free("input")
        if not loose:
            return
        options = suggestions.for_inputs(
            loose, self._widths, self._free_flags("output"), self.roles, self._ties
        )
        self._ask(
            f"nothing drives {', '.join(loose)}; give each a role or a value, such as {shlex.join(options)}"
        )

    def _flag(self, role: str, usual: str) -> str | None:
        """By its name, which also tells its polarity; or a result, as the only output."""
        free = self._free_flags("output")
        named = [usual] if usual in free else list(filter(_FLAG_NAMES[usual].fullmatch, free))
        named = named or (free if self._free("output") == free and role == "result" else [])
        if len(named) == 1:
            return named[0]
        inverse = [INVERTED + name for name in free if _ALL_IS_WELL.search(name) and role != "result"]
        example = f", such as --{role} {shlex.quote((named or inverse or free)[0])}" if free else ""
        self._ask(f"no output is plainly `{usual}`; name it with --{role}{example}")
        return None

    def _only(self, role: str, direction: str, names: list[str]) -> str | None:
        """The one candidate for a role. With none or several, the user is asked."""
        if len(names) == 1:
            return names[0]
        if names:
            self._ask(f"{' or '.join(names)} may be the {role}; name it, such as --{role} {names[0]}", names)
        else:
            self._ask(f"no {direction} is plainly the {role}; name it with --{role}")
        return None

    def _by_width(self, names: list[str], moduli: list[int]) -> list[str] | None:
        """The ports in the order of the moduli, if there is one way alone in which each is wide enough."""
        if len(names) != len(moduli) or any(len(self._ports[name].dimensions) > 1 for name in names):
            return None
        chosen: dict[int, str] = {}
        for modulus in sorted(moduli, reverse=True):
            fitting = [n for n in names if self._widths[n] >= width(modulus) and n not in chosen.values()]
            if len(fitting) != 1:
                return None
            chosen[modulus] = fitting[0]
        return [chosen[modulus] for modulus in moduli]

    def _is_active_high(self, name: str) -> bool | None:
        """None where the source leans one way and the name the other."""
        use, found = self._use(name), _RESET.fullmatch(name)
        if len(use.reset_levels) == 1:
            return True in use.reset_levels
        by_name = not (found and (found["before"] or found["after"]))
        return None if use.likely_reset_levels == {not by_name} and name not in _USUAL_RESETS else by_name

    def _use(self, name: str) -> Use:
        return self._uses.get(name, Use())

    def _free(self, direction: str) -> list[str]:
        named = {port_named(self._ports, text) for text in self.roles.inputs() + self.roles.outputs()}
        ports = (name for name, port in self._ports.items() if port.direction == direction)
        return [name for name in ports if name not in named and name not in self._mentioned]

    def _free_flags(self, direction: str) -> list[str]:
        return [name for name in self._free(direction) if self._widths[name] == 1]

    def _assume(self, **roles: Any) -> None:
        self.roles = replace(self.roles, **roles)

    def _ask(self, words: str, about: Sequence[str] = ()) -> None:
        self.missing.append(words)
        self._mentioned.update(about)


def _by_modulus(names: list[str], moduli: list[int]) -> list[str] | None:
    """Ports that are named after their moduli, such as r7 or x_mod_11."""
    numbers = {name: re.findall(r"\d+", name) for name in names}
    matches = [[name for name in names if numbers[name] == [str(modulus)]] for modulus in moduli]
    # In x1, x2, x3 the numbers count the ports, even where 2 and 3 are the moduli.
    counts_ports = sorted(moduli) == [2, 3] and any(found == ["1"] for found in numbers.values())
    if counts_ports or any(len(found) != 1 for found in matches):
        return None
    return [found[0] for found in matches]

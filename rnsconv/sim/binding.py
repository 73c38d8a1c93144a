"""Connects a design's own ports to the harness's stream pins."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..model import InputError, Moduli, width
from ..model.errors import quoted
from ..model.moduli import whole_bytes
from ..tb.lanes import Lanes
from ..tb.target import Protocol, Target
from ..tools.simulators import DesignPort

_STREAM_INPUTS = ("s_axis_tvalid", "m_axis_tready")
_STREAM_OUTPUTS = ("s_axis_tready", "m_axis_tvalid")
# Optional stream inputs, and the level that means "nothing special".
_SIDEBAND = {"s_axis_tuser": 0, "s_axis_tid": 0, "s_axis_tdest": 0, "s_axis_tkeep": -1, "s_axis_tstrb": -1}


@dataclass(frozen=True)
class PortOptions:
    """What the user says about the ports. None means the name that `generate` uses, if the design has it."""

    residues: Sequence[str] | None = None
    results: Sequence[str] | None = None
    clock: str | None = None
    reset: str | None = None
    reset_n: str | None = None
    enable: str | None = None
    latency: int | None = None
    start: str | None = None
    done: str | None = None
    axis: bool = False
    ties: Mapping[str, int] = field(default_factory=dict)
    ignore_tuser: bool = False

    def protocol(self) -> Protocol:
        handshake = bool(self.start or self.done)
        if (self.latency is not None) + handshake + self.axis > 1:
            raise InputError("choose one of --latency, --start with --done, and --axis")
        if handshake and not (self.start and self.done):
            raise InputError("--start and --done go together")
        if self.reset and self.reset_n:
            raise InputError("choose one of --reset and --reset-n")
        return (
            "axis"
            if self.axis
            else "handshake"
            if handshake
            else "pipeline"
            if self.latency
            else "combinational"
        )


@dataclass
class Binding:
    """Verilog text for the template: nets for the design's ports, and what drives the harness's outputs."""

    connections: dict[str, str] = field(default_factory=dict)
    wires: dict[str, int] = field(default_factory=dict)
    assignments: dict[str, str] = field(default_factory=dict)
    # Things about the ports that may explain a failure.
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Slice:
    port: str
    low: int
    width: int


class Binder:
    def __init__(
        self, ports: Mapping[str, DesignPort], options: PortOptions, moduli: Moduli, signed: bool
    ) -> None:
        self._ports, self._options, self._moduli, self._signed = ports, options, moduli, signed
        self.binding = Binding()
        # For each input, the nets on its slices.
        self._driven: dict[str, dict[_Slice, str]] = {}

    def bind(self, mixed_radix: bool = False) -> Target:
        options, protocol = self._options, self._options.protocol()
        for name, value in options.ties.items():
            self._tie(name, value)
        self._bind_residues("held" if protocol == "handshake" else "s_axis_tdata")
        result_bits = self._bind_results(mixed_radix)
        if clock := options.clock or ("clk" if protocol != "combinational" else self._default("clk")):
            self._drive(self._slice(clock, "input"), "clk", 1)
        reset, reset_n = options.reset, options.reset_n
        if not reset and not reset_n:
            reset, reset_n = self._default("rst"), self._default("rst_n")
        enable = options.enable or self._default("ce")
        stalls = bool(enable) and protocol == "pipeline"
        controls = (
            (reset, "rst"),
            (reset_n, "~rst"),
            (enable, "m_axis_tready" if stalls else "1'b1"),
            (options.start, "start"),
        )
        for control, net in controls:
            if control:
                self._drive(self._slice(control, "input"), net, 1)
        if options.done:
            self.binding.assignments["done"] = self._read(self._slice(options.done, "output"), 1)
        has_tlast, has_tuser = self._bind_stream() if protocol == "axis" else (False, False)
        self.binding.assignments.setdefault("m_axis_tlast", "1'b1")
        self.binding.assignments.setdefault("m_axis_tuser", "1'b0")
        self._connect_inputs()
        latency = None if protocol in ("axis", "handshake") else options.latency or 0
        facts = self._signed, mixed_radix, result_bits, stalls, bool(reset or reset_n), has_tlast, has_tuser
        return Target(self._moduli, protocol, latency, *facts)

    def _default(self, name: str) -> str | None:
        port = self._ports.get(name)
        return name if port and port.direction == "input" and name not in self._driven else None

    def _tie(self, name: str, value: int) -> None:
        part = self._slice(name, "input")
        if not -(1 << part.width - 1) <= value < 1 << part.width:
            raise InputError(f"{value} does not fit the {part.width} bits of {name}")
        self._drive(part, f"{part.width}'d{value % (1 << part.width)}", part.width)

    def _bind_residues(self, bus: str) -> None:
        lanes, names = Lanes(self._moduli), self._options.residues
        if names is None and self._options.axis:
            self._drive_data(
                self._slice("s_axis_tdata", "input"), bus, 0, lanes.bits, lanes.offsets[-1] + lanes.widths[-1]
            )
            return
        names = names or [f"x_{i}" for i in range(len(self._moduli))]
        if len(names) != len(self._moduli):
            raise InputError(
                f"the moduli need {len(self._moduli)} ports or slices in --residues, not {len(names)}"
            )
        for name, offset, size in zip(names, lanes.offsets, lanes.widths, strict=True):
            self._drive_data(self._slice(name, "input"), bus, offset, size, size)

    def _drive_data(self, part: _Slice, bus: str, offset: int, size: int, needed: int) -> None:
        if part.width < needed:
            self.binding.notes.append(
                f"{part.port} takes {part.width} bits here, but its residues need {needed}"
            )
        size = min(size, part.width)
        self._drive(part, f"{bus}[{offset + size - 1}:{offset}]", size)

    def _bind_results(self, mixed_radix: bool) -> int:
        names = self._options.results or ["m_axis_tdata" if self._options.axis else "y"]
        parts = [self._slice(name, "output") for name in names]
        if len(parts) > 1:
            sizes = [whole_bytes(size) for size in Lanes(self._moduli).widths]
        else:
            needed = 0 if mixed_radix else width(self._moduli.product)
            sizes = [max(parts[0].width, needed)]
            if parts[0].width < needed:
                self.binding.notes.append(
                    f"{names[0]} has {parts[0].width} bits, but the whole range needs {needed}"
                )
        nets = [self._read(part, size, self._signed) for part, size in zip(parts, sizes, strict=True)]
        self.binding.assignments["m_axis_tdata"] = _concatenated(nets)
        return sum(sizes)

    def _bind_stream(self) -> tuple[bool, bool]:
        for name in _STREAM_INPUTS:
            self._drive(self._slice(name, "input"), name, 1)
        if takes_last := self._default("s_axis_tlast"):
            self._drive(self._slice(takes_last, "input"), takes_last, 1)
        for name, level in _SIDEBAND.items():
            if self._default(name):
                self._tie(name, level)
        has_tlast = bool(takes_last) and "m_axis_tlast" in self._ports
        has_tuser = "m_axis_tuser" in self._ports and not self._options.ignore_tuser
        for name in (*_STREAM_OUTPUTS, *["m_axis_tlast"] * has_tlast):
            self.binding.assignments[name] = self._read(self._slice(name, "output"), 1)
        if has_tuser:
            user = self._slice("m_axis_tuser", "output")
            self.binding.assignments["m_axis_tuser"] = "|" + self._read(user, user.width)
        return has_tlast, has_tuser

    def _slice(self, text: str, direction: str) -> _Slice:
        found = re.fullmatch(r"\s*([^\s\[]+)\s*(?:\[\s*(\d{1,9})\s*(?::\s*(\d{1,9})\s*)?\])?\s*", text)
        if not found:
            raise InputError(f"cannot read the port {quoted(text)}; write a name or a slice such as rns[7:0]")
        name, port = found[1], self._ports.get(found[1])
        if port is None:
            raise InputError(f"the design has no port {quoted(name)}; {self._listed()}")
        if port.direction != direction:
            raise InputError(f"{name} is an {port.direction}, not an {direction}; {self._listed()}")
        if found[2] is None:
            return _Slice(name, 0, port.width)
        ends = [int(found[2]), int(found[3] or found[2])]
        if not all(min(port.left, port.right) <= end <= max(port.left, port.right) for end in ends):
            raise InputError(f"{text.strip()} lies outside {name}[{port.left}:{port.right}]")
        return _Slice(name, min(abs(end - port.right) for end in ends), abs(ends[0] - ends[1]) + 1)

    def _listed(self) -> str:
        def names(direction: str) -> str:
            chosen = ((name, port) for name, port in self._ports.items() if port.direction == direction)
            return (
                ", ".join(name + f"[{port.left}:{port.right}]" * (port.width > 1) for name, port in chosen)
                or "none"
            )

        return f"its inputs are {names('input')}, and its outputs are {names('output')}"

    def _drive(self, part: _Slice, net: str, size: int) -> None:
        others = self._driven.setdefault(part.port, {})
        if any(other.low < part.low + part.width and part.low < other.low + other.width for other in others):
            raise InputError(f"bits of {part.port} are named twice")
        others[part] = _concatenated([net] + [f"{part.width - size}'d0"] * (part.width > size))

    def _read(self, part: _Slice, size: int, signed: bool = False) -> str:
        wire = self.binding.connections.setdefault(part.port, f"output_{len(self.binding.wires)}")
        self.binding.wires[wire] = self._ports[part.port].width
        top = part.low + min(part.width, size) - 1
        net = wire if top - part.low + 1 == self.binding.wires[wire] else f"{wire}[{top}:{part.low}]"
        fill = f"{wire}[{top}]" if signed else "1'b0"
        return _concatenated([net] + [f"{{{size - part.width}{{{fill}}}}}"] * (size > part.width))

    def _connect_inputs(self) -> None:
        inputs = [name for name, port in self._ports.items() if port.direction == "input"]
        if loose := [name for name in inputs if name not in self._driven]:
            raise InputError(
                f"nothing drives {', '.join(loose)}; give each a role with --clock, --reset, --reset-n, "
                f"--enable or --start, or a value with --tie {loose[0]}=0"
            )
        for name in inputs:
            nets, position = [], 0
            end = _Slice(name, self._ports[name].width, 0)
            for part in [*sorted(self._driven[name], key=lambda part: part.low), end]:
                nets += [f"{part.low - position}'d0"] * (part.low > position) + [
                    self._driven[name].get(part, "")
                ]
                position = part.low + part.width
            self.binding.connections[name] = _concatenated(nets[:-1])


def _concatenated(nets: Sequence[str]) -> str:
    """Least significant first."""
    return nets[0] if len(nets) == 1 else "{" + ", ".join(reversed(nets)) + "}"

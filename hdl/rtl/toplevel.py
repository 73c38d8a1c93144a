"""The two interfaces around a circuit, and their conversion to Verilog by MyHDL."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from types import SimpleNamespace

from myhdl import block

from rnsconv.model.moduli import whole_bytes, width

from ..circuit import Circuit
from . import operators, stream
from .myhdl_patches import Piece, Sized, converted
from .nets import Nets
from .operators import Instance, Signal
from .pipeline import Part, Pipeline

Progress = Callable[[int], None]


@dataclass(frozen=True)
class Port:
    name: str
    direction: str
    width: int


# These are scalars. A port that holds a number is a vector even where it has one bit.
_CONTROL_PORTS = {"clk", "rst", "ce", "m_axis_tuser"} | {
    f"{side}_axis_{name}" for side in "sm" for name in ("tvalid", "tready", "tlast")
}


def _plain_ports(circuit: Circuit) -> list[Port]:
    clocking = [Port("clk", "input", 1), Port("ce", "input", 1)] if circuit.schedule.latency else []
    residues = [Port(f"x_{i}", "input", width(modulus)) for i, modulus in enumerate(circuit.method.moduli)]
    results = [Port(name, "output", word.width) for name, word in circuit.results.items()]
    return clocking + residues + results


def _stream_ports(circuit: Circuit) -> list[Port]:
    return [
        Port("clk", "input", 1),
        Port("rst", "input", 1),
        Port("s_axis_tdata", "input", sum(whole_bytes(width(modulus)) for modulus in circuit.method.moduli)),
        Port("s_axis_tvalid", "input", 1),
        Port("s_axis_tready", "output", 1),
        Port("s_axis_tlast", "input", 1),
        Port("m_axis_tdata", "output", sum(whole_bytes(word.width) for word in circuit.results.values())),
        Port("m_axis_tvalid", "output", 1),
        Port("m_axis_tready", "input", 1),
        Port("m_axis_tlast", "output", 1),
        Port("m_axis_tuser", "output", 1),
    ]


@block
def converter(
    parts: Iterable[Part],
    clk: Signal = None,
    rst: Signal = None,
    ce: Signal = None,
    y: Signal = None,
    x: SimpleNamespace | None = None,
    d: SimpleNamespace | None = None,
    s_axis: SimpleNamespace | None = None,
    m_axis: SimpleNamespace | None = None,
) -> list[Instance]:
    instances = []
    for name, make, arguments in parts:
        instances.append(make(*arguments))
        # A name of its own, since MyHDL's counts every block that the process ever made.
        instances[-1].name = name
    return instances


class Module:
    """A circuit with its ports. Elaborating it creates its signals, so that can be done once."""

    def __init__(self, circuit: Circuit) -> None:
        self.ports = _stream_ports(circuit) if circuit.sideband else _plain_ports(circuit)
        self.nets = Nets()
        self._inputs: dict[str, Signal] = {}
        self._circuit = circuit
        self._latency = circuit.schedule.latency
        self._outputs = [*circuit.results.values(), *circuit.sideband.values()]
        self._pipeline = Pipeline(circuit.path, circuit.schedule, self._outputs, self.nets)

    def elaborated(self, progress: Progress = lambda done: None) -> Instance:
        arguments: dict[str, Signal] = {}
        for port in self.ports:
            if port.name in _CONTROL_PORTS:
                signal = self.nets.new(port.name, read_outside=True)
            else:
                signal = self.nets.new(port.name, port.width, read_outside=port.direction == "output")
            # MyHDL names the member `tdata` of an argument `s_axis` as the port `s_axis_tdata`.
            group, _, member = port.name.rpartition("_")
            if group:
                setattr(arguments.setdefault(group, SimpleNamespace()), member, signal)
            else:
                arguments[member] = signal
        parts = self._stream_parts() if self._circuit.sideband else self._plain_parts()
        return converter(self._with_unused(parts, progress), **arguments)

    def verilog(self, name: str, progress: Progress) -> str:
        return converted(lambda: self.elaborated(progress), name, self.nets.by_name)

    def _entry(self, residue: str, name: str, source: tuple[Signal, int, int]) -> Part:
        self._inputs[residue] = self.nets.new(name, source[2])
        return name, operators.entry, [self._inputs[residue], self.nets.wiring([source]), Sized(0, source[2])]

    def _with_unused(self, parts: Iterable[Part], progress: Progress) -> Iterator[Part]:
        operators_done = 0
        for part in parts:
            operators_done += part[1] in operators.BLOCKS.values()
            progress(operators_done)
            yield part
        if pieces := self.nets.unread():
            # Lint tools take a signal of this name as the designer's word that these bits are not needed.
            bits = self.nets.wiring(pieces)
            yield "unused", operators.wire, [self.nets.new("unused", len(bits)), bits]

    def _plain_parts(self) -> Iterator[Part]:
        circuit, net = self._circuit, self.nets.by_name
        for i, modulus in enumerate(circuit.method.moduli):
            yield self._entry(f"x_{i}", f"x_{i}_in", (net[f"x_{i}"], 0, width(modulus)))
        yield from self._pipeline.parts(self._inputs, net.get("clk"), net.get("ce"))
        for name, word in circuit.results.items():
            yield name, operators.wire, [net[name], self._at_the_end(word.bits)]

    def _stream_parts(self) -> Iterator[Part]:
        nets, net = self.nets, self.nets.by_name
        clk, rst, advance = net["clk"], net["rst"], net["s_axis_tready"]
        low = 0
        for i, modulus in enumerate(self._circuit.method.moduli):
            yield self._entry(f"x_{i}", f"x_{i}", (net["s_axis_tdata"], low, width(modulus)))
            low += whole_bytes(width(modulus))
        self._inputs["last"] = nets.new("last", 1)
        yield "last", operators.wire, [self._inputs["last"], net["s_axis_tlast"]]
        yield from self._pipeline.parts(self._inputs, clk, advance)
        valid = net["s_axis_tvalid"]
        for stage in range(1, self._latency + 1):
            before, valid = valid, nets.new(f"valid_s{stage}", read_outside=True)
            yield f"valid_s{stage}", stream.valid_stage, [valid, before, clk, rst, advance]

        bits = [bit for word in self._outputs for bit in word.bits]
        beat, spare, out = (
            nets.new(name, len(bits), read_outside=True) for name in ("beat", "spare_beat", "out_beat")
        )
        yield "beat", operators.wire, [beat, self._at_the_end(bits)]
        spare_valid = nets.new("spare_valid", read_outside=True)
        sink = [out, net["m_axis_tvalid"], net["m_axis_tready"]]
        yield "skid", stream.skid_buffer, [clk, rst, beat, valid, advance, spare, spare_valid, *sink]
        for name, pieces in (
            ("m_axis_tdata", self._lanes(out)),
            ("m_axis_tuser", [(out, len(bits) - 2, 1)]),
            ("m_axis_tlast", [(out, len(bits) - 1, 1)]),
        ):
            yield name, operators.wire, [net[name], nets.wiring(pieces)]

    def _lanes(self, beat: Signal) -> list[Piece]:
        pieces: list[Piece] = []
        low = 0
        for word in self._circuit.results.values():
            pieces.append((beat, low, word.width))
            low += word.width
            if padding := whole_bytes(word.width) - word.width:
                pieces += [(beat, low - 1, 1)] * padding if word.signed else [Sized(0, padding)]
        return pieces

    def _at_the_end(self, bits: Iterable[int]) -> Signal:
        return self.nets.wiring(self._pipeline.pieces(list(bits), self._latency))

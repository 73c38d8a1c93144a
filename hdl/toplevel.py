"""The two interfaces around a circuit, and their conversion to Verilog by MyHDL."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from types import SimpleNamespace

from myhdl import block

from ..model.moduli import whole_bytes, width
from . import operators, stream
from .circuit import Circuit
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
    """A circuit with its ports. Iterating `parts` creates its signals, so it can be elaborated once."""

    def __init__(self, circuit: Circuit) -> None:
        self.ports: list[Port] = []
        self.nets = Nets()
        self._inputs: dict[str, Signal] = {}
        self._circuit = circuit
        self._latency = circuit.schedule.latency
        outputs = [*circuit.results.values(), *circuit.sideband.values()]
        self._pipeline = Pipeline(circuit.path, circuit.schedule, outputs, self.nets)
        self._parts = self._axis() if circuit.sideband else self._plain()

    def elaborated(self, progress: Progress = lambda done: None) -> Instance:
        ports: dict[str, Signal] = {}
        for port in self.ports:
            group, _, member = port.name.rpartition("_")
            if group:
                setattr(ports.setdefault(group, SimpleNamespace()), member, self.nets.by_name[port.name])
            else:
                ports[member] = self.nets.by_name[port.name]
        return converter(self._with_unused(progress), **ports)

    def verilog(self, name: str, progress: Progress) -> str:
        return converted(lambda: self.elaborated(progress), name, self.nets.by_name)

    def _port(self, name: str, direction: str, bits: int | None = None) -> Signal:
        self.ports.append(Port(name, direction, bits or 1))
        return self.nets.new(name, bits, read_outside=direction == "output" or bits is None)

    def _entry(self, residue: str, name: str, source: tuple[Signal, int, int]) -> Part:
        self._inputs[residue] = self.nets.new(name, source[2])
        return name, operators.entry, [self._inputs[residue], self.nets.wiring([source]), Sized(0, source[2])]

    def _with_unused(self, progress: Progress) -> Iterator[Part]:
        operators_done = 0
        for part in self._parts:
            operators_done += part[1] in operators.BLOCKS.values()
            progress(operators_done)
            yield part
        if pieces := self.nets.unread():
            # Lint tools take a signal of this name as the designer's word that these bits are not needed.
            bits = self.nets.wiring(pieces)
            yield "unused", operators.wire, [self.nets.new("unused", len(bits)), bits]

    def _plain(self) -> Iterator[Part]:
        circuit = self._circuit
        clk, ce = (self._port(name, "input") if self._latency else None for name in ("clk", "ce"))
        residues = [self._port(f"x_{i}", "input", width(p)) for i, p in enumerate(circuit.method.moduli)]
        results = {name: self._port(name, "output", word.width) for name, word in circuit.results.items()}

        def parts() -> Iterator[Part]:
            for i, x in enumerate(residues):
                yield self._entry(f"x_{i}", f"x_{i}_in", (x, 0, len(x)))
            yield from self._pipeline.parts(self._inputs, clk, ce)
            for name, word in circuit.results.items():
                yield name, operators.wire, [results[name], self._at_the_end(word.bits)]

        return parts()

    def _axis(self) -> Iterator[Part]:
        circuit, nets = self._circuit, self.nets
        sizes = [width(modulus) for modulus in circuit.method.moduli]
        clk, rst = self._port("clk", "input"), self._port("rst", "input")
        s_data = self._port("s_axis_tdata", "input", sum(map(whole_bytes, sizes)))
        s_valid, s_ready = self._port("s_axis_tvalid", "input"), self._port("s_axis_tready", "output")
        s_last = self._port("s_axis_tlast", "input")
        m_data = self._port(
            "m_axis_tdata", "output", sum(whole_bytes(word.width) for word in circuit.results.values())
        )
        m_valid, m_ready = self._port("m_axis_tvalid", "output"), self._port("m_axis_tready", "input")
        m_last, m_user = self._port("m_axis_tlast", "output"), self._port("m_axis_tuser", "output")

        def parts() -> Iterator[Part]:
            for i, size in enumerate(sizes):
                yield self._entry(f"x_{i}", f"x_{i}", (s_data, sum(map(whole_bytes, sizes[:i])), size))
            self._inputs["last"] = nets.new("last", 1)
            yield "last", operators.wire, [self._inputs["last"], s_last]
            yield from self._pipeline.parts(self._inputs, clk, s_ready)
            valid = s_valid
            for stage in range(1, self._latency + 1):
                before, valid = valid, nets.new(f"valid_s{stage}", read_outside=True)
                yield f"valid_s{stage}", stream.valid_stage, [valid, before, clk, rst, s_ready]

            bits = [
                bit for word in (*circuit.results.values(), *circuit.sideband.values()) for bit in word.bits
            ]
            beat, spare, out = (
                nets.new(name, len(bits), read_outside=True) for name in ("beat", "spare_beat", "out_beat")
            )
            yield "beat", operators.wire, [beat, self._at_the_end(bits)]
            spare_valid = nets.new("spare_valid", read_outside=True)
            yield (
                "skid",
                stream.skid_buffer,
                [clk, rst, beat, valid, s_ready, spare, spare_valid, out, m_valid, m_ready],
            )
            yield "m_axis_tdata", operators.wire, [m_data, nets.wiring(self._lanes(out))]
            yield "m_axis_tuser", operators.wire, [m_user, nets.wiring([(out, len(bits) - 2, 1)])]
            yield "m_axis_tlast", operators.wire, [m_last, nets.wiring([(out, len(bits) - 1, 1)])]

        return parts()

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

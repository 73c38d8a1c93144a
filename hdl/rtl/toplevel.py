"""The two interfaces around a circuit, and their conversion to Verilog by MyHDL."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from types import SimpleNamespace

from rnsconv.model.moduli import whole_bytes

from ..circuit import Circuit
from . import operators, stream
from .myhdl_patches import Piece, Sized, Slice, converted
from .nets import Nets
from .operators import Instance, Signal
from .parts import Part, converter
from .pipeline import Pipeline
from .ports import CONTROL_PORTS, plain_ports, stream_ports

Progress = Callable[[int], None]
"""Is told how many operators have been instantiated."""


class Module:
    """A circuit with its ports. Elaborating it creates its signals, so that can be done once."""

    def __init__(self, circuit: Circuit) -> None:
        self.ports = stream_ports(circuit) if circuit.sideband else plain_ports(circuit)
        self.nets = Nets()
        self._inputs: dict[str, Signal] = {}
        self._circuit = circuit
        self._latency = circuit.schedule.latency
        self._outputs = [*circuit.results.values(), *circuit.sideband.values()]
        self._pipeline = Pipeline(circuit.path, circuit.schedule, self._outputs, self.nets)

    def elaborated(self, progress: Progress = lambda done: None) -> Instance:
        arguments: dict[str, Signal] = {}
        for port in self.ports:
            if port.name in CONTROL_PORTS:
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

    def _with_unused(self, parts: Iterable[Part], progress: Progress) -> Iterator[Part]:
        operators_done = 0
        for part in parts:
            if part.block in operators.BLOCKS.values():
                operators_done += 1
            progress(operators_done)
            yield part
        if unread := self.nets.unread():
            # Lint tools take a signal of this name as the designer's word that these bits are not needed.
            self.nets.new("unused", sum(piece.width for piece in unread))
            yield self._assigned("unused", unread)

    def _plain_parts(self) -> Iterator[Part]:
        net = self.nets.by_name
        for field in self._circuit.spec.inputs:
            yield self._entry(field.name, f"{field.name}_in", Slice(net[field.name], 0, field.width))
        yield from self._pipeline.parts(self._inputs, net.get("clk"), enable=net.get("ce"))
        for name, word in self._circuit.results.items():
            yield self._assigned(name, self._pipeline.pieces(word.bits, self._latency))

    def _stream_parts(self) -> Iterator[Part]:
        net = self.nets.by_name
        clk, rst, advance = net["clk"], net["rst"], net["s_axis_tready"]
        low = 0
        for field in self._circuit.spec.inputs:
            yield self._entry(field.name, field.name, Slice(net["s_axis_tdata"], low, field.width))
            low += whole_bytes(field.width)
        self._inputs["last"] = self.nets.new("last", 1)
        yield Part("last", operators.wire, net["last"], net["s_axis_tlast"])
        yield from self._pipeline.parts(self._inputs, clk, enable=advance)
        valid = net["s_axis_tvalid"]
        for stage in range(1, self._latency + 1):
            name = f"valid_s{stage}"
            before, valid = valid, self.nets.new(name, read_outside=True)
            yield Part(name, stream.valid_stage, q=valid, d=before, clk=clk, rst=rst, advance=advance)
        yield from self._stream_output(valid)

    def _stream_output(self, valid: Signal) -> Iterator[Part]:
        """The last stage goes through the skid buffer as one beat: the results, `out_of_range`, `last`."""
        net = self.nets.by_name
        bits = [bit for word in self._outputs for bit in word.bits]
        for name in ("beat", "spare_beat", "out_beat"):
            self.nets.new(name, len(bits), read_outside=True)
        self.nets.new("spare_valid", read_outside=True)
        yield self._assigned("beat", self._pipeline.pieces(bits, self._latency))
        yield Part(
            "skid",
            stream.skid_buffer,
            clk=net["clk"],
            rst=net["rst"],
            in_beat=net["beat"],
            in_valid=valid,
            in_ready=net["s_axis_tready"],
            spare_beat=net["spare_beat"],
            spare_valid=net["spare_valid"],
            out_beat=net["out_beat"],
            out_valid=net["m_axis_tvalid"],
            out_ready=net["m_axis_tready"],
        )
        yield self._assigned("m_axis_tdata", self._lanes(net["out_beat"]))
        yield self._assigned("m_axis_tuser", [Slice(net["out_beat"], len(bits) - 2, 1)])
        yield self._assigned("m_axis_tlast", [Slice(net["out_beat"], len(bits) - 1, 1)])

    def _lanes(self, beat: Signal) -> list[Piece]:
        """Each result in the beat, extended to whole bytes."""
        pieces: list[Piece] = []
        low = 0
        for word in self._circuit.results.values():
            pieces.append(Slice(beat, low, word.width))
            low += word.width
            padding = whole_bytes(word.width) - word.width
            if word.signed:
                pieces += [Slice(beat, low - 1, 1)] * padding
            elif padding:
                pieces.append(Sized(0, padding))
        return pieces

    def _entry(self, port: str, name: str, source: Slice) -> Part:
        """Drives a new net, from which the pipeline reads its input `port`."""
        signal = self._inputs[port] = self.nets.new(name, source.width)
        return Part(name, operators.entry, signal, self.nets.wiring([source]), zero=Sized(0, source.width))

    def _assigned(self, name: str, pieces: Sequence[Piece]) -> Part:
        """Drives the net of that name."""
        return Part(name, operators.wire, self.nets.by_name[name], self.nets.wiring(pieces))

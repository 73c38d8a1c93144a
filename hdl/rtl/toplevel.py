"""The two interfaces around a circuit, and their conversion by MyHDL."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import pairwise

from rnsconv.model.moduli import whole_bytes

from ..circuit import Circuit
from . import operators, stream
from .myhdl_patches import converted
from .nets import Nets
from .operators import Instance, Signal
from .parts import Part, flat
from .pieces import Piece, Sized, Slice
from .pipeline import Pipeline
from .ports import FLAG_PORTS, plain_ports, remarks, stream_ports
from .registers import registers
from .sections import heading

Progress = Callable[[int], None]
"""Is told how many operators have been instantiated."""

_WHY_THE_GATE = (
    "An OR with zero costs nothing, and wakes `always @*` even if an input keeps its initial value."
)
_WHY_UNUSED = "lint tools take a signal of this name as the designer's word that they are not needed"


class Module:
    """A circuit with its ports. Listing its parts creates its signals, so that can be done once."""

    def __init__(self, circuit: Circuit, language: str = "verilog", nets: Nets | None = None) -> None:
        self.ports = stream_ports(circuit) if circuit.sideband else plain_ports(circuit)
        self.nets = nets or Nets()
        self._circuit, self._language = circuit, language
        self._inputs: dict[str, Signal] = {}
        self._latency = circuit.schedule.latency
        outputs = [*circuit.results.values(), *circuit.sideband.values()]
        self._pipeline = Pipeline(circuit.path, circuit.schedule, outputs, self.nets)

    def text(self, name: str, progress: Progress = lambda done: None) -> str:
        def elaborated() -> Instance:
            return flat(self._with_unused(self.parts(), progress))

        said = remarks(self._circuit)
        ports = {port.name: said.get(port.name, "") for port in self.ports}
        return converted(elaborated, name, self.nets.by_name, ports, self._language)

    def parts(self) -> Iterator[Part]:
        """In the order of the data. The ports are in `nets` at once."""
        for port in self.ports:
            if port.is_scalar:
                self.nets.new(port.name, read_outside=True)
            else:
                self.nets.new(port.name, port.width, read_outside=port.direction == "output")
        return self._stream_parts() if self._circuit.sideband else self._plain_parts()

    def _with_unused(self, parts: Iterable[Part], progress: Progress) -> Iterator[Part]:
        operators_done = 0
        for part in parts:
            if part.block in (*operators.BLOCKS.values(), operators.add_xor):
                operators_done += 1
            progress(operators_done)
            yield part
        if self._language == "verilog" and (unread := self.nets.unread()):
            self.nets.new("unused", sum(piece.width for piece in unread))
            yield self._assigned("unused", unread).under(heading("Unread bits", _WHY_UNUSED))

    def _plain_parts(self) -> Iterator[Part]:
        net = self.nets.by_name
        for field in self._circuit.spec.inputs:
            yield self._entry(field.name, f"{field.name}_in", Slice(net[field.name], 0, field.width))
        yield from self._pipeline.parts(self._inputs, net.get("clk"), enable=net.get("ce"))
        yield from self._results(heading("Outputs"), FLAG_PORTS)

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
        flags = [self.nets.new(f"valid_s{stage + 1}", read_outside=True) for stage in range(self._latency)]
        valid = [net["s_axis_tvalid"], *flags]
        if flags:
            pairs = [(after, before) for before, after in pairwise(valid)]
            title = heading("Valid flags", "which stages hold a beat. The data needs no reset")
            yield registers("valid", pairs, clk, advance, rst).under(title)
        yield from self._stream_output(valid[-1])

    def _stream_output(self, valid: Signal) -> Iterator[Part]:
        net, results = self.nets.by_name, self._circuit.results
        user_bits = len(self._circuit.spec.flags) or 1
        for name, word in results.items():
            self.nets.new(name, word.width)
        yield from self._results(
            heading(
                "Output beat",
                f"the result and its {'three' if user_bits > 1 else 'two'} flags, through a skid buffer",
            )
        )
        beat: list[Piece] = [Slice(net[name], 0, word.width) for name, word in results.items()]
        for flag in self._circuit.sideband.values():
            beat += self._pipeline.pieces(flag.bits, self._latency)
        width = sum(piece.width for piece in beat)
        for name in ("beat", "spare_beat", "out_beat"):
            self.nets.new(name, width, read_outside=True)
        self.nets.new("spare_valid", read_outside=True)
        yield self._assigned("beat", beat)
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
        ).under([stream.WHY_A_SPARE])
        yield self._assigned("m_axis_tdata", self._lanes(net["out_beat"])).under(heading("Outputs"))
        if user_bits > 1:
            yield self._assigned("m_axis_tuser", [Slice(net["out_beat"], width - 1 - user_bits, user_bits)])
        else:
            yield Part("m_axis_tuser", operators.one_bit, net["m_axis_tuser"], net["out_beat"], width - 2)
        yield Part("m_axis_tlast", operators.one_bit, net["m_axis_tlast"], net["out_beat"], width - 1)

    def _results(self, title: Sequence[str], scalars: Collection[str] = ()) -> Iterator[Part]:
        for name, word in self._circuit.results.items():
            pieces = self._pipeline.pieces(word.bits, self._latency)
            if name in scalars:
                vector = self.nets.new(f"{name}_out", 1, read_outside=True)
                yield self._assigned(f"{name}_out", pieces).under(title)
                yield Part(name, operators.one_bit, self.nets.by_name[name], vector, 0)
            else:
                yield self._assigned(name, pieces).under(title)
            title = ()

    def _lanes(self, beat: Signal) -> list[Piece]:
        """Each result in the beat, extended to whole bytes."""
        pieces: list[Piece] = []
        low = 0
        for word in (self._circuit.results[field.name] for field in self._circuit.spec.data):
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
        title = [] if self._inputs else heading("Inputs")
        signal = self._inputs[port] = self.nets.new(name, source.width)
        operand = self.nets.wiring([source])
        if self._language == "vhdl":
            # Every process runs once at the start.
            return Part(name, operators.wire, signal, operand).under(title)
        gate = Part(name, operators.or_zero, signal, operand, zero=Sized(0, source.width))
        return gate.under([*title, _WHY_THE_GATE] if title else ())

    def _assigned(self, name: str, pieces: Sequence[Piece]) -> Part:
        """Drives the net of that name."""
        return Part(name, operators.wire, self.nets.by_name[name], self.nets.wiring(pieces))

"""The proof from end to end: ports, timing, stream control, and then either lemmas or every input."""

from collections.abc import Callable, Sequence
from operator import attrgetter

from ...model.fields import Field
from ...model.moduli import whole_bytes
from . import words
from .exhaustive import first_case
from .gates import FALSE, TRUE
from .lemmas import Facts, Number
from .solver import Solver
from .statement import Bus, Hints, Statement, UnprovedError
from .stream import check_stream
from .stream_nets import stream_nets
from .unrolling import Unrolled
from .verilog.netlist import Netlist

MOST_BITS_TO_TRY = 26


class Checker:
    def __init__(self, netlist: Netlist, statement: Statement, seconds: float) -> None:
        self.netlist, self.statement = netlist, statement
        self.solver = Solver(netlist.gates, seconds)
        spec = statement.spec
        sizes, self._result_sizes = ([field.width for field in side] for side in (spec.inputs, spec.outputs))
        self._check_ports()
        if statement.stream:
            lanes = words.cut(netlist.net("s_axis_tdata"), [whole_bytes(size) for size in sizes])
            self.inputs = [lane[:size] for lane, size in zip(lanes, sizes, strict=True)]
            self._stream = stream_nets(netlist, statement.stages, self._result_sizes)
            self._ends = self._stream.beat
        else:
            self.inputs = [netlist.net(field.name) for field in spec.inputs]
            self._ends = [bit for field in spec.outputs for bit in netlist.net(field.name)]
        clock = enable = None
        if statement.stream or statement.stages:
            (clock,), (enable,) = (
                netlist.net("clk"),
                netlist.net("s_axis_tready" if statement.stream else "ce"),
            )
        self._unrolled = Unrolled(netlist, clock, enable, netlist.net("rst")[0] if statement.stream else None)
        self.results = words.cut(self._unrolled.literals(self._ends), self._result_sizes)
        self._bits = dict(zip(spec.inputs + spec.outputs, self.inputs + self.results, strict=True))

    def check_structure(self, long_reset: bool = False) -> None:
        """After this, `results` is what comes out for each beat of `inputs`, on time and in order."""
        statement, spec, netlist, gates = (
            self.statement,
            self.statement.spec,
            self.netlist,
            self.netlist.gates,
        )
        ends = self._unrolled.outputs("the result", self._ends, statement.stages)
        # A stream's control inputs are no part of a beat, and would be read at the wrong time.
        data = netlist.net("s_axis_tdata") + netlist.net("s_axis_tlast") if statement.stream else []
        unknown = self._unrolled.unknown(self._ends)
        if statement.stream and (others := set(gates.cone(ends)[0]) - {bit >> 1 for bit in data}):
            raise UnprovedError("timing", f"the result depends on {netlist.name_of(min(others))}")
        self.solver.never(
            "no x, z, undriven bit, select out of range, division by zero or overflow on which tools differ "
            "makes an output X",
            unknown,
        )
        if not statement.stream:
            return
        check_stream(netlist, self.solver, self._stream, self._lanes, long_reset)
        self.solver.never(
            "tuser marks exactly the beats out of range",
            gates.differ(ends[-2], gates.any_of(map(self._outside, spec.inputs, spec.unflagged))),
        )
        self.solver.never("tlast travels with its beat", gates.differ(ends[-1], data[-1]))

    def _wrong(self) -> int:
        """The literal for: the inputs are in range, and the outputs break the definition."""
        spec, gates = self.statement.spec, self.netlist.gates
        lowest, highest = (
            sum(weight * end(field) for field, weight in spec.value.items())
            for end in (attrgetter("low"), attrgetter("high"))
        )
        size = max(highest - lowest, *spec.moduli).bit_length() + 1
        # The value less the lowest, which is not negative if its fields are in range.
        value = words.constant(-lowest, size)
        for field, weight in spec.value.items():
            extended = words.resized(self._bits[field], size, field.signed)
            value = gates.added(value, words.product(gates, extended, words.constant(weight, size)))[:-1]
        faults = [self._out_of_range(spec.outputs)]
        for channel in spec.residues:
            # Counted from the lowest, a code is the remainder. A second code is one modulus more.
            modulus = words.constant(channel.modulus, size + 1)
            start = (lowest - channel.offset - channel.low) % channel.modulus
            rest = words.divided(gates, gates.added(value, words.constant(start, size)), modulus)[1]
            code = words.resized(words.counted(gates, self._bits[channel], channel.low), size + 1)
            second = gates.added(rest, modulus)[:-1]
            faults.append(gates.both(words.unequal(gates, rest, code), words.unequal(gates, second, code)))
        return gates.both(self._out_of_range(spec.inputs) ^ 1, gates.any_of(faults))

    def check_every_input(self, progress: Callable[[int, int], None]) -> None:
        """Try every value of the inputs. Padding and tlast must not matter to the results."""
        gates, results = self.netlist.gates, [bit for word in self.results for bit in word]
        leaves, wrong = [bit >> 1 for word in self.inputs for bit in word], self._wrong()
        others = sorted(set(gates.cone([wrong])[0]) - set(leaves))
        if len(leaves) + len(others) <= MOST_BITS_TO_TRY:
            leaves += others
        elif others:
            cleared = dict.fromkeys(others, FALSE)
            *plain, wrong = gates.substituted([*results, wrong], cleared)
            pairs = [gates.differ(a, b) for a, b in zip(results, plain, strict=True) if a != b]
            self.solver.never(
                "padding is ignored",
                gates.both(self._out_of_range(self.statement.spec.inputs) ^ 1, gates.any_of(pairs)),
            )
        if witness := first_case(gates, wrong, leaves, progress):
            raise UnprovedError("trying every input", "a result is wrong", witness)

    def check_arithmetic(self, hints: Hints, progress: Callable[[int, int], None]) -> None:
        """The outputs are in range, and the value is congruent to every residue. That leaves no choice."""
        spec = self.statement.spec
        hints.check_form(len(spec.moduli))
        nets: dict[str, list[int]] = {}

        def literal(bit: tuple[str, int] | int) -> int:
            if isinstance(bit, int):
                return bit & 1
            name, index = bit
            if name not in nets:
                nets[name] = self._unrolled.literals(self.netlist.net(name))
            if not 0 <= index < len(nets[name]):
                raise UnprovedError(name, f"has only {len(nets[name])} bits")
            return nets[name][index]

        def resolve(bus: Bus) -> Number:
            return Number(tuple(map(literal, bus.bits)), bus.signed)

        facts = Facts(self.netlist.gates, self.solver, resolve)
        numbers = {field: Number(tuple(bits), field.signed) for field, bits in self._bits.items()}
        for field in spec.inputs:
            facts.assume(numbers[field], field.low, field.high)
        for done, lemma in enumerate(hints.lemmas):
            progress(done, len(hints.lemmas))
            facts.check(lemma)

        for field in spec.outputs:
            facts.check_bounds(field.name, numbers[field], field.low, field.high)
        value = [(weight, numbers[field]) for field, weight in spec.value.items()]
        for channel, uses in zip(spec.residues, hints.congruences, strict=True):
            terms = [*value, (-1, numbers[channel]), (-channel.offset, Number((TRUE,), False))]
            about = f"{'y' if spec.is_forward else 'result'} mod {channel.modulus} = {channel.name}"
            facts.check_sum(about, terms, channel.modulus, uses)

    def _out_of_range(self, fields: Sequence[Field]) -> int:
        return self.netlist.gates.any_of([self._outside(field, (field.low, field.high)) for field in fields])

    def _outside(self, field: Field, ends: tuple[int, int]) -> int:
        return words.outside(self.netlist.gates, self._bits[field], *ends)

    def _lanes(self, beat: Sequence[int]) -> list[int]:
        bits = []
        for field, word in zip(self.statement.spec.outputs, words.cut(beat, self._result_sizes), strict=True):
            bits += words.resized(word, whole_bytes(field.width), field.signed)
        return [*bits, *beat[-2:]]

    def _check_ports(self) -> None:
        spec = self.statement.spec
        if self.statement.stream:
            inputs = dict.fromkeys(("clk", "rst", "s_axis_tvalid", "s_axis_tlast", "m_axis_tready"), 1)
            inputs["s_axis_tdata"] = sum(whole_bytes(field.width) for field in spec.inputs)
            outputs = dict.fromkeys(("s_axis_tready", "m_axis_tvalid", "m_axis_tlast", "m_axis_tuser"), 1)
            outputs["m_axis_tdata"] = sum(whole_bytes(field.width) for field in spec.outputs)
        else:
            inputs = {field.name: field.width for field in spec.inputs}
            inputs |= {"clk": 1, "ce": 1} if self.statement.stages else {}
            outputs = {field.name: field.width for field in spec.outputs}
        wanted = {name: ("input", size) for name, size in inputs.items()}
        wanted |= {name: ("output", size) for name, size in outputs.items()}
        if wrong := sorted(
            name for name in wanted | self.netlist.ports if wanted.get(name) != self.netlist.ports.get(name)
        ):
            raise UnprovedError(
                "ports", f"{', '.join(wrong)}: missing, extra or of another width than these options give"
            )

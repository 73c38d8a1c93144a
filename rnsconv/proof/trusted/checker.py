"""The proof from end to end: ports, timing, stream control, and then either lemmas or every input."""

from collections.abc import Callable, Sequence

from ...model.moduli import whole_bytes, width
from . import words
from .exhaustive import first_case
from .gates import FALSE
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
        moduli = statement.moduli
        self._sizes = [width(modulus) for modulus in moduli]
        self._result_sizes = self._sizes if statement.mixed_radix else [width(moduli.product)]
        self._check_ports()
        if statement.stream:
            lanes = words.cut(netlist.net("s_axis_tdata"), [whole_bytes(size) for size in self._sizes])
            self.residues = [lane[:size] for lane, size in zip(lanes, self._sizes, strict=True)]
            self._stream = stream_nets(netlist, statement.stages, self._result_sizes)
            self._ends = self._stream.beat
        else:
            self.residues = [netlist.net(f"x_{i}") for i in range(len(moduli))]
            self._ends = [bit for name in self._result_ports() for bit in netlist.net(name)]
        clock = enable = None
        if statement.stream or statement.stages:
            (clock,), (enable,) = (
                netlist.net("clk"),
                netlist.net("s_axis_tready" if statement.stream else "ce"),
            )
        self._unrolled = Unrolled(netlist, clock, enable, netlist.net("rst")[0] if statement.stream else None)
        self.results = words.cut(self._unrolled.literals(self._ends), self._result_sizes)

    def check_structure(self) -> None:
        """After this, `results` is what comes out for each beat of `residues`, on time and in order."""
        statement, netlist, gates = self.statement, self.netlist, self.netlist.gates
        ends = self._unrolled.outputs("the result", self._ends, statement.stages)
        # A stream's control inputs are no part of a beat, and would be read at the wrong time.
        data = netlist.net("s_axis_tdata") + netlist.net("s_axis_tlast") if statement.stream else []
        unknown = self._unrolled.unknown(self._ends)
        if statement.stream and (others := set(gates.cone(ends)[0]) - {bit >> 1 for bit in data}):
            raise UnprovedError("timing", f"the result depends on {netlist.name_of(min(others))}")
        self.solver.never(
            "no x, z, undriven bit, select out of range or division by zero makes an output X", unknown
        )
        if not statement.stream:
            return
        check_stream(netlist, self.solver, self._stream, self._lanes)
        self.solver.never(
            "tuser marks exactly the beats out of range", gates.differ(ends[-2], self._too_large())
        )
        self.solver.never("tlast travels with its beat", gates.differ(ends[-1], data[-1]))

    def _wrong(self) -> int:
        """The literal for: the residues are in range, and the result is not the one number that has them."""
        statement, moduli, gates = self.statement, self.statement.moduli, self.netlist.gates
        size, lowest = width(moduli.product) + 1, moduli.value_range(statement.signed)[0]
        # The result less the lowest value, which is from 0 to M - 1 if the result is in range.
        value = words.constant(-lowest, size)
        for weight, result in zip(moduli.weights, self.results, strict=False):
            term = words.product(
                gates, words.resized(result, size, statement.signed), words.constant(weight, size)
            )
            value = gates.added(value, term)[:-1]
        if statement.mixed_radix:
            faults = list(map(gates.at_least, self.results, moduli))
        else:
            faults = [gates.at_least(value, moduli.product)]
        for residue, modulus in zip(self.residues, moduli, strict=True):
            moved = gates.added(value, words.constant(lowest % modulus, size))
            rest = words.divided(gates, moved, words.constant(modulus, size + 1))[1]
            faults.append(words.unequal(gates, rest, words.resized(residue, size + 1)))
        return gates.both(self._too_large() ^ 1, gates.any_of(faults))

    def check_every_input(self, progress: Callable[[int, int], None]) -> None:
        """Try every value of the residues. Padding and tlast must not matter to the results."""
        gates, results = self.netlist.gates, [bit for word in self.results for bit in word]
        leaves, wrong = [bit >> 1 for word in self.residues for bit in word], self._wrong()
        others = sorted(set(gates.cone([wrong])[0]) - set(leaves))
        if len(leaves) + len(others) <= MOST_BITS_TO_TRY:
            leaves += others
        elif others:
            cleared = dict.fromkeys(others, FALSE)
            *plain, wrong = gates.substituted([*results, wrong], cleared)
            pairs = [gates.differ(a, b) for a, b in zip(results, plain, strict=True) if a != b]
            self.solver.never("padding is ignored", gates.both(self._too_large() ^ 1, gates.any_of(pairs)))
        if witness := first_case(gates, wrong, leaves, progress):
            raise UnprovedError("trying every input", "a result is wrong", witness)

    def check_arithmetic(self, hints: Hints, progress: Callable[[int, int], None]) -> None:
        """The result is in range and congruent to every residue, and only one number is."""
        statement, moduli = self.statement, self.statement.moduli
        hints.check_form(len(moduli))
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
        residues = [Number(tuple(bits), False) for bits in self.residues]
        for residue, modulus in zip(residues, moduli, strict=True):
            facts.assume(residue, 0, modulus - 1)
        for done, lemma in enumerate(hints.lemmas):
            progress(done, len(hints.lemmas))
            facts.check(lemma)

        results = [Number(tuple(bits), statement.signed) for bits in self.results]
        ranges = (
            [(0, modulus - 1) for modulus in moduli]
            if statement.mixed_radix
            else [moduli.value_range(statement.signed)]
        )
        for name, result, (low, high) in zip(self._result_ports(), results, ranges, strict=True):
            facts.check_bounds(name, result, low, high)
        value = list(zip(moduli.weights, results, strict=False))
        for i, (residue, modulus, uses) in enumerate(zip(residues, moduli, hints.congruences, strict=True)):
            facts.check_sum(f"result mod {modulus} = x_{i}", [*value, (-1, residue)], modulus, uses)

    def _too_large(self) -> int:
        gates = self.netlist.gates
        return gates.any_of(map(gates.at_least, self.residues, self.statement.moduli))

    def _result_ports(self) -> list[str]:
        return [f"d_{i}" for i in range(len(self._sizes))] if self.statement.mixed_radix else ["y"]

    def _lanes(self, beat: Sequence[int]) -> list[int]:
        bits = []
        for word in words.cut(beat, self._result_sizes):
            bits += word + [word[-1] if self.statement.signed else FALSE] * (
                whole_bytes(len(word)) - len(word)
            )
        return [*bits, *beat[-2:]]

    def _check_ports(self) -> None:
        if self.statement.stream:
            inputs = dict.fromkeys(("clk", "rst", "s_axis_tvalid", "s_axis_tlast", "m_axis_tready"), 1)
            inputs["s_axis_tdata"] = sum(map(whole_bytes, self._sizes))
            outputs = dict.fromkeys(("s_axis_tready", "m_axis_tvalid", "m_axis_tlast", "m_axis_tuser"), 1)
            outputs["m_axis_tdata"] = sum(map(whole_bytes, self._result_sizes))
        else:
            inputs = {f"x_{i}": size for i, size in enumerate(self._sizes)}
            inputs |= {"clk": 1, "ce": 1} if self.statement.stages else {}
            outputs = dict(zip(self._result_ports(), self._result_sizes, strict=True))
        wanted = {name: ("input", size) for name, size in inputs.items()}
        wanted |= {name: ("output", size) for name, size in outputs.items()}
        if wrong := sorted(
            name for name in wanted | self.netlist.ports if wanted.get(name) != self.netlist.ports.get(name)
        ):
            raise UnprovedError(
                "ports", f"{', '.join(wrong)}: missing, extra or of another width than these options give"
            )

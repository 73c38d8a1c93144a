"""The proof from end to end: ports, timing, stream control, lemmas, and the Chinese Remainder Theorem."""

from collections.abc import Callable, Sequence

from ..model.moduli import whole_bytes, width
from .gates import FALSE
from .lemmas import Facts, Number
from .netlist import Netlist
from .solver import Solver
from .statement import Bus, Hints, Statement, UnprovedError
from .stream import check_stream
from .unrolling import Unrolled


class Checker:
    def __init__(self, netlist: Netlist, statement: Statement, seconds: float) -> None:
        self.netlist, self.statement = netlist, statement
        self.solver = Solver(netlist.gates, seconds)
        moduli = statement.moduli
        self._sizes = [width(modulus) for modulus in moduli]
        self._result_sizes = self._sizes if statement.mixed_radix else [width(moduli.product)]
        self._check_ports()
        if statement.stream:
            lanes = _cut(netlist.net("s_axis_tdata"), [whole_bytes(size) for size in self._sizes])
            self.residues = [lane[:size] for lane, size in zip(lanes, self._sizes, strict=True)]
            self._ends = netlist.net("beat", sum(self._result_sizes) + 2)
        else:
            self.residues = [netlist.net(f"x_{i}") for i in range(len(moduli))]
            self._ends = [bit for name in self._result_ports() for bit in netlist.net(name)]
        clock = enable = None
        if statement.stream or statement.stages:
            (clock,), (enable,) = (
                netlist.net("clk"),
                netlist.net("s_axis_tready" if statement.stream else "ce"),
            )
        self._unrolled = Unrolled(netlist, clock, enable)
        self.results = _cut(self._unrolled.literals(self._ends), self._result_sizes)

    def check_structure(self) -> None:
        """After this, `results` is what comes out for each beat of `residues`, on time and in order."""
        statement, netlist, gates = self.statement, self.netlist, self.netlist.gates
        ends = self._unrolled.outputs("the result", self._ends, statement.stages)
        if not statement.stream:
            return
        check_stream(netlist, self.solver, statement.stages, self._ends, self._lanes)
        too_large = gates.any_of(map(gates.at_least, self.residues, statement.moduli))
        self.solver.never("tuser marks exactly the beats out of range", gates.differ(ends[-2], too_large))
        self.solver.never(
            "tlast travels with its beat", gates.differ(ends[-1], netlist.net("s_axis_tlast")[0])
        )

    def check_arithmetic(self, hints: Hints, progress: Callable[[int], None]) -> None:
        """The result is in range and congruent to every residue, and only one number is."""
        statement, moduli = self.statement, self.statement.moduli
        nets: dict[str, list[int]] = {}

        def literal(bit: tuple[str, int] | int) -> int:
            if isinstance(bit, int):
                return bit & 1
            name, index = bit
            if name not in nets:
                nets[name] = self._unrolled.literals(self.netlist.net(name))
            if index >= len(nets[name]):
                raise UnprovedError(name, f"has only {len(nets[name])} bits")
            return nets[name][index]

        def resolve(bus: Bus) -> Number:
            return Number(tuple(map(literal, bus.bits)), bus.signed)

        facts = Facts(self.netlist.gates, self.solver, resolve)
        residues = [Number(tuple(bits), False) for bits in self.residues]
        for residue, modulus in zip(residues, moduli, strict=True):
            facts.assume(residue, 0, modulus - 1)
        for done, lemma in enumerate(hints.lemmas):
            progress(done)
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

    def _result_ports(self) -> list[str]:
        return [f"d_{i}" for i in range(len(self._sizes))] if self.statement.mixed_radix else ["y"]

    def _lanes(self, beat: Sequence[int]) -> list[int]:
        bits = []
        for word in _cut(beat, self._result_sizes):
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


def _cut(bits: Sequence[int], sizes: Sequence[int]) -> list[list[int]]:
    return [list(bits[sum(sizes[:i]) : sum(sizes[: i + 1])]) for i in range(len(sizes))]

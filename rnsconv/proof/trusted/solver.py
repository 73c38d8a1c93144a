"""Asks Z3 whether some gates can break a condition. Nodes in the cut count as free."""

from collections.abc import Callable, Collection, Sequence

import z3

from .gates import Gates
from .statement import UnprovedError

Name = Callable[[int], str]
"""Gives a literal's SMT-LIB text."""


class Solver:
    def __init__(self, gates: Gates, seconds: float) -> None:
        self._gates, self.seconds = gates, seconds
        self._context = z3.Context()
        self._refuted: set[str] = set()

    def refute(
        self, obligation: str, literals: Sequence[int], cut: Collection[int], bad: Callable[[Name], str]
    ) -> None:
        """Return only if no values make `bad` true. `bad` may name any of the `literals`."""
        ends, inner = self._gates.cone(literals, cut)
        # Local numbers make operators of one shape one question.
        numbers = {node: number for number, node in enumerate(ends + inner)}

        def name(literal: int) -> str:
            plain = f"n{numbers[literal >> 1]}" if literal > 1 else "false"
            return f"(not {plain})" if literal & 1 else plain

        lines = [f"(declare-const n{number} Bool)" for number in numbers.values()]
        for node in inner:
            kind, a, b = self._gates.nodes[node]
            lines.append(f"(assert (= {name(2 * node)} ({kind} {name(a)} {name(b)})))")
        question = "\n".join([*lines, f"(assert {bad(name)})"])
        if question in self._refuted:
            return
        solver = z3.Then("simplify", "bit-blast", "sat", ctx=self._context).solver()
        solver.set("timeout", max(int(self.seconds * 1000), 1))
        solver.from_string(question)
        answer = solver.check()
        if answer == z3.sat:
            model = solver.model()
            witness = {node: z3.is_true(model[z3.Bool(name(2 * node), self._context)]) for node in ends}
            raise UnprovedError(obligation, "does not hold", witness)
        if answer != z3.unsat:
            if "keyboard" in solver.reason_unknown():
                raise KeyboardInterrupt
            raise UnprovedError(obligation, f"the solver timed out after {self.seconds:g} s")
        self._refuted.add(question)

    def never(self, obligation: str, literal: int, cut: Collection[int] = ()) -> None:
        self.refute(obligation, [literal], cut, lambda name: name(literal))

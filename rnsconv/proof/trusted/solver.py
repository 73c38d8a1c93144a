"""Asks Z3 whether some gates, or some integers, can break a condition."""

from collections.abc import Callable, Collection, Sequence

import z3

from . import words
from .gates import Gates
from .statement import UnprovedError

Name = Callable[[int], str]
"""Gives a literal's SMT-LIB text."""


class Solver:
    def __init__(self, gates: Gates, seconds: float) -> None:
        self.gates, self.seconds = gates, seconds
        # Z3's rlimit for one query: its own steps, which do not depend on the machine. 0 is no limit.
        self.effort = 0
        # The steps of all queries so far.
        self.spent = 0
        self._context = z3.Context()
        self._refuted: set[str] = set()

    def refute(
        self, obligation: str, literals: Sequence[int], cut: Collection[int], bad: Callable[[Name], str]
    ) -> None:
        """Return only if no values make `bad` true. `bad` may name any of the `literals`.

        Nodes in the cut count as free.
        """
        copies = {node: 2 * node for node in cut}
        plain = dict(zip(literals, words.bit_blasted(self.gates, literals, copies), strict=True))
        support, inner = self.gates.cone(plain.values(), cut)
        # Local numbers make operators of one shape one query.
        numbers = {node: number for number, node in enumerate(support + inner)}

        def name(literal: int) -> str:
            text = f"n{numbers[literal >> 1]}" if literal > 1 else "false"
            return f"(not {text})" if literal & 1 else text

        lines = [f"(declare-const n{number} Bool)" for number in numbers.values()]
        for node in inner:
            kind, a, b = self.gates.nodes[node]
            lines.append(f"(assert (= {name(2 * node)} ({kind} {name(a)} {name(b)})))")
        query = "\n".join([*lines, f"(assert {bad(lambda literal: name(plain.get(literal, literal)))})"])
        solver = z3.Then("simplify", "bit-blast", "sat", ctx=self._context).solver()
        if (model := self._model(obligation, solver, query)) is not None:
            witness = {node: z3.is_true(model[z3.Bool(name(2 * node), self._context)]) for node in support}
            raise UnprovedError(obligation, "does not hold", witness)

    def never(self, obligation: str, literal: int, cut: Collection[int] = ()) -> None:
        self.refute(obligation, [literal], cut, lambda name: name(literal))

    def refute_in_integers(self, obligation: str, query: str, pieces: Sequence[range]) -> None:
        """Each piece is an integer that is named after its first node."""
        solver = z3.SolverFor("QF_LIA", self._context)
        if (model := self._model(obligation, solver, query)) is not None:
            numbers = (
                model.eval(z3.Int(f"n{piece.start}", self._context), True).as_long() for piece in pieces
            )
            witness = {
                node: bool(number >> index & 1)
                for piece, number in zip(pieces, numbers, strict=True)
                for index, node in enumerate(piece)
            }
            raise UnprovedError(obligation, "does not hold", witness)

    def _model(self, obligation: str, solver: z3.Solver, query: str) -> z3.ModelRef | None:
        if query in self._refuted:
            return None
        solver.set("timeout", max(int(self.seconds * 1000), 1), "rlimit", self.effort)
        solver.from_string(query)
        answer, counts = solver.check(), solver.statistics()
        if "rlimit count" in list(counts.keys()):
            self.spent = counts.get_key_value("rlimit count")
        if answer == z3.sat:
            return solver.model()
        if answer != z3.unsat:
            if "keyboard" in solver.reason_unknown():
                raise KeyboardInterrupt
            limit = "ran out of effort" if self.effort else f"timed out after {self.seconds:g} s"
            raise UnprovedError(obligation, f"the solver {limit}")
        self._refuted.add(query)
        return None

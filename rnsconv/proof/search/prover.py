"""The search from end to end."""

from ..effort import Effort
from ..evaluation import Array, Evaluation
from ..trusted.checker import Claim, Problem
from ..trusted.facts import Fact
from ..trusted.forms import ZERO
from ..trusted.gates import FALSE, TRUE
from ..trusted.statement import UnprovedError
from . import adders
from .bounds import Bounds
from .congruences import Congruences, StuckError
from .knowledge import Knowledge
from .simplifier import Simplifier

_MOST_TRIES = 400
_MICROSECONDS_FOR_A_NODE = 14


class Prover:
    def __init__(self, problem: Problem, samples: dict[tuple[int, ...], Array], effort: Effort) -> None:
        self.problem, self._rewriter = problem, problem.rewriter
        count = len(next(iter(samples.values())))
        self.known = Knowledge(
            self._rewriter.facts, Evaluation(self._rewriter.facts.gates, count, samples.items()), effort
        )
        self.bounds = Bounds(self.known)

    def simplify(self) -> None:
        for fact in self.problem.given:
            self.known.learn(fact)
        adders.lift(self._rewriter)
        self.known.effort.spend(
            _MICROSECONDS_FOR_A_NODE * len(self.known.gates.nodes) + self._rewriter.diagram_steps * 2
        )
        Simplifier(self._rewriter, self.known, self.bounds).run(list(self.problem.inputs.values()))
        self._rule_out_x()

    def establish(self, claim: Claim) -> Fact:
        known, bounds = self.known, self.bounds
        if claim.values:
            if claim.follows_from(fact := bounds.of(claim.form)):
                return fact
            if found := known.by_solver(claim.form, claim.values):
                return found
            known.suspects.append((claim.form, claim.values))
            return fact
        try:
            return Congruences(known, bounds, self.problem.given).of(claim.form, claim.modulus)
        except StuckError as error:
            raise UnprovedError(
                known.place(error.node) or "the inputs", f"{claim.about} could not be followed past this"
            ) from None

    def _rule_out_x(self) -> None:
        """A gate that no sample moves, such as the one for a table's missing rows, is tried row by row."""
        known, rewriter, gates = self.known, self._rewriter, self.known.gates
        (root,), tries = rewriter.roots[0], 0
        known.samples.plane(root)
        for node in gates.cone([root], known.ends([root]))[1]:
            if (plane := known.samples.plane(2 * node)).bit_count() % known.samples.count:
                continue
            (now,) = rewriter.current([idle := 2 * node + (plane & 1)])
            if now > TRUE and (tries := tries + 1) <= _MOST_TRIES and (address := known.address([now])):
                fact = known.by_rows(known.facts.form([now]), address)
                if fact.values.within(ZERO):
                    rewriter.replace([idle], [FALSE], fact)
        rewriter.commit()

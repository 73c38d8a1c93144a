"""The search from end to end."""

from contextlib import suppress

from ...tb.stimulus.volume import Array
from ..effort import Effort
from ..evaluation import Evaluation
from ..trusted.checker import NO_X, Claim, Problem
from ..trusted.facts import Fact
from ..trusted.forms import ZERO, minus
from ..trusted.gates import FALSE, TRUE
from ..trusted.statement import UnprovedError
from .adders import AdderExtractor
from .bounds import Bounds
from .congruences import Congruences, StuckError
from .defined import Defined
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
        self._defined = Defined(self.known, problem, self._establish)

    def simplify(self) -> None:
        for fact in self.problem.given:
            self.known.learn(fact)
        AdderExtractor(self._rewriter).run()
        self.known.effort.spend(
            _MICROSECONDS_FOR_A_NODE * len(self.known.gates.nodes) + self._rewriter.bdd_steps * 2
        )
        Simplifier(self._rewriter, self.known, self.bounds, self._as_the_value).run(
            list(self.problem.inputs.values())
        )
        self._rule_out_x()

    def establish(self, claim: Claim) -> Fact:
        return self._defined.establish(claim)

    def _establish(self, claim: Claim) -> Fact:
        known, bounds = self.known, self.bounds
        if claim.values:
            if claim.follows_from(fact := bounds.of(claim.form)):
                return fact
            if found := known.by_solver(claim.form, claim.values):
                return found
            known.conjectures.append((claim.form, claim.values))
            if claim.about == NO_X:
                return fact
            low, high, _ = claim.values
            raise UnprovedError(
                self._location(max(claim.form)), f"{claim.about} was not shown to stay within {low}..{high}"
            )
        try:
            given = [*self.problem.given, *self.problem.ties.values()]
            return Congruences(known, bounds, given).of(claim.form, claim.modulus)
        except StuckError as error:
            raise UnprovedError(
                self._location(error.node, max(claim.form)),
                f"{claim.about} could not be traced back to the inputs",
            ) from None

    def _as_the_value(self, bound: Fact) -> Fact:
        """A number with the inputs' residues, less than M from the value, is that value and has its rules."""
        known, facts, given = self.known, self.known.facts, self.problem.given
        if not (value := self.problem.value) or not bound.values.step:
            return bound
        difference = minus(bound.form, value)
        if known.seen(difference).step:
            return bound
        limits, congruences = known.lookup(value), Congruences(known, self.bounds, given)
        equal = facts.combined(difference, [(1, bound), (-1, limits)])
        with suppress(StuckError):
            for modulus in (fact.values.step for fact in given if fact.values.step > 1):
                equal = facts.met(equal, congruences.of(difference, modulus))
        return known.tighter(bound, facts.combined(bound.form, [(1, equal), (1, limits)]))

    def _location(self, *nodes: int) -> str:
        return next(filter(None, map(self.known.location, nodes)), "the design")

    def _rule_out_x(self) -> None:
        """A gate that no sample moves, such as the one for a table's missing rows, is tried row by row."""
        known, rewriter, gates = self.known, self._rewriter, self.known.gates
        (root,), tries = rewriter.roots[0], 0
        known.samples.plane(root)
        for node in gates.cone([root], known.support([root])).inner:
            if (plane := known.samples.plane(2 * node)).bit_count() % known.samples.count:
                continue
            (now,) = rewriter.current([idle := 2 * node + (plane & 1)])
            if now > TRUE and (tries := tries + 1) <= _MOST_TRIES and (address := known.address([now])):
                fact = known.by_enumeration(known.facts.form([now]), address)
                if fact.values.within(ZERO):
                    rewriter.replace([idle], [FALSE], fact)
        rewriter.commit()

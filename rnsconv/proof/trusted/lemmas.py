"""Turns stored lemmas into facts, one by one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...model.hints import Bus, Lemma, Uses
from .facts import Fact, Facts
from .forms import ZERO, Form, Values, linear
from .gates import TRUE
from .relations import holds
from .solver import Name
from .statement import UnprovedError

_ALWAYS_ENUMERATE = 8
# Tables' lemmas hold modulo an odd number, which is slow for a solver and quick to try row by row.
_MOST_TO_ENUMERATE = 13


@dataclass(frozen=True)
class Number:
    literals: tuple[int, ...]
    signed: bool

    def shortest(self) -> "Number":
        """Without the bits that only extend it."""
        bits, signed = list(self.literals), self.signed
        while signed and len(bits) > 1 and bits[-1] == bits[-2]:
            bits.pop()
        while bits and bits[-1] == 0:
            bits.pop()
            signed = False
        return Number(tuple(bits), signed)


Terms = Sequence[tuple[int, Number]]
UNIT = Number((TRUE,), False)


class Lemmas:
    def __init__(self, facts: Facts, resolve: Callable[[Bus], Number]) -> None:
        self._facts, self._resolve = facts, resolve
        self._bounds: dict[Number, Fact] = {}
        # Each lemma's terms, and what is known of their sum.
        self._equations: list[tuple[Terms, Fact]] = []

    def bounds(self, number: Number) -> Fact:
        return self._bounds.get(number.shortest()) or self._facts.trivial_bounds(self._form(number))

    def learn(self, number: Number, fact: Fact) -> None:
        # A fact that adds nothing may still have conditions.
        if not self.bounds(number).values.within(fact.values) or not fact.when:
            self._bounds[number.shortest()] = self._facts.met(self.bounds(number), fact)

    def sum(self, form: Form, uses: Uses, divisor: int = 1) -> Fact:
        return self._facts.combined(form, self._used(uses), divisor)

    def grant(
        self, terms: Terms, modulus: int, slack: tuple[int, int], when: frozenset[int] = frozenset()
    ) -> Fact:
        """On the caller's word: the sum is a multiple of `modulus`, or if that is 0, within `slack`."""
        form = linear(*((k, self.bounds(number).form) for k, number in terms))
        values = self._facts.trivial_bounds(form).values
        fact = Fact(form, values.multiples(modulus) if modulus else values.meet(Values.between(*slack)), when)
        self._equations.append((terms, fact))
        return fact

    def as_logic(self, uses: Uses) -> tuple[int, set[int]]:
        """A literal that is true because those lemmas are, and the nodes that they speak of."""
        gates, broken, nodes = self._facts.gates, [], set()
        for terms, (_, (low, high, _), when) in (self._equations[index] for _, index in uses):
            excuses = [self._holds(terms, 0, (low, high)), *(literal ^ 1 for literal in when)]
            broken.append(gates.any_of(excuses) ^ 1)
            nodes |= {literal >> 1 for _, number in terms for literal in number.literals}
        return gates.any_of(broken) ^ 1, nodes - {0}

    def check(self, lemma: Lemma) -> None:
        facts, modulus, slack = self._facts, abs(lemma.modulus), lemma.slack
        terms = [(k, self._resolve(bus)) for k, bus in lemma.terms] + [(lemma.constant, UNIT)]
        claimed = [(self._resolve(bus), low, high) for bus, low, high in lemma.bounds]
        known = [(k, self.bounds(number)) for k, number in terms]
        form = linear(*((k, fact.form) for k, fact in known))
        if lemma.is_assumed:
            self.grant(terms, modulus, slack, frozenset([self._holds(terms, modulus, slack)]))
            return
        if lemma.given is not None:
            given = list(map(self._resolve, lemma.given))
            self._check_logic(lemma, form, terms, claimed, given)
            when = frozenset().union(*(self.bounds(number).when for number in given))
            self.grant(terms, modulus, slack, when)
            for number, low, high in claimed:
                self.learn(number, Fact(self._form(number), Values.between(low, high), when))
            return
        equation = self.sum(form, lemma.uses, lemma.divisor)
        follows = equation.values.are_multiples(modulus)
        if lemma.exact or not modulus:
            equation = facts.refined(equation, known)
            equation = facts.refined(equation, self._used(lemma.limits)) if lemma.limits else equation
        if not (follows if modulus else equation.values.within(Values.between(*slack))):
            raise UnprovedError(lemma.about, "does not follow from the operators before it")
        if lemma.exact and not equation.values.within(ZERO):
            raise UnprovedError(lemma.about, "may overflow its width")
        self._equations.append((terms, equation))
        for number, low, high in claimed:
            # One number of an equation is bounded by the others.
            for position, (k, other) in enumerate(terms):
                if other == number and k > 0:
                    others = [(-factor, fact) for factor, fact in known[:position] + known[position + 1 :]]
                    self.learn(number, facts.combined(self._form(number), [(1, equation), *others], k))
            if not self.bounds(number).values.within(Values.between(low, high)):
                raise UnprovedError(lemma.about, f"is not known to stay within {low}..{high}")

    def _used(self, uses: Uses) -> list[tuple[int, Fact]]:
        return [(factor, self._equations[index][1]) for factor, index in uses]

    def _holds(self, terms: Terms, modulus: int, bounds: tuple[int, int]) -> int:
        addends = [(k, number.literals, number.signed) for k, number in terms if number != UNIT]
        return holds(
            self._facts.gates, addends, sum(k for k, number in terms if number == UNIT), modulus, bounds
        )

    def _form(self, number: Number) -> Form:
        return self._facts.form(number.literals, number.signed and bool(number.literals))

    def _check_logic(
        self,
        lemma: Lemma,
        form: Form,
        terms: Terms,
        claimed: list[tuple[Number, int, int]],
        given: list[Number],
    ) -> None:
        about, modulus, (least, most) = lemma.about, abs(lemma.modulus), lemma.slack
        facts, cut = self._facts, {literal >> 1 for number in given for literal in number.literals}
        numbers = [number for _, number in terms] + [number for number, _, _ in claimed]
        literals = [literal for number in numbers for literal in number.literals]
        support = set(facts.gates.cone(literals, cut).support)
        if len(support) > (_MOST_TO_ENUMERATE if modulus & modulus - 1 else _ALWAYS_ENUMERATE):
            assumed = [(one, *self.bounds(one).values[:2]) for one in given if one.shortest() in self._bounds]
            literals += [literal for number, _, _ in assumed for literal in number.literals]
            facts.solver.refute(
                about,
                literals,
                cut,
                lambda name: _broken(name, terms, modulus, lemma.slack, claimed, assumed),
            )
            return
        # A row cannot occur if the bits that it fixes put a given number out of bounds by themselves.
        limits = [
            facts.combined({node: k for node, k in fact.form.items() if node in support}, [(1, fact)])
            for fact in map(self.bounds, given)
        ]
        forms = [form, *(self._form(number) for number, _, _ in claimed)]
        nodes, cases, (sums, *columns) = facts.truth_table(forms, cut, limits)
        for case, total, *values in zip(cases, sums, *columns, strict=True):
            inside = (low <= value <= high for value, (_, low, high) in zip(values, claimed, strict=True))
            if (total % modulus if modulus else not least <= total <= most) or not all(inside):
                witness = {node: bool(case >> index & 1) for index, node in enumerate(nodes)}
                raise UnprovedError(about, "does not hold", witness)


def _broken(
    name: Name,
    terms: Terms,
    modulus: int,
    slack: tuple[int, int],
    claimed: list[tuple[Number, int, int]],
    assumed: list[tuple[Number, int, int]],
) -> str:
    """SMT-LIB for: the assumed bounds hold, and the equation or a claimed bound does not."""

    def vector(number: Number, width: int) -> str:
        bits = [f"(ite {name(literal)} #b1 #b0)" for literal in reversed(number.literals)] or ["#b0"]
        whole = f"(concat {' '.join(bits)})" if len(bits) > 1 else bits[0]
        return f"((_ {'sign' if number.signed else 'zero'}_extend {width - len(bits)}) {whole})"

    def constant(value: int, width: int) -> str:
        return f"(_ bv{value % (1 << width)} {width})"

    def within(number: Number, low: int, high: int) -> str:
        width = max(len(number.literals), low.bit_length(), high.bit_length()) + 2
        value = vector(number, width)
        return f"(and (bvsle {constant(low, width)} {value}) (bvsle {value} {constant(high, width)}))"

    # Wide enough that neither side, nor their difference, wraps.
    reach = modulus + max(map(abs, slack)) + sum(abs(k) << len(number.literals) for k, number in terms)
    width = reach.bit_length() + 1
    left, right = (
        f"(bvadd {constant(0, width)} {constant(0, width)} "
        + " ".join(
            f"(bvmul {constant(sign * k, width)} {vector(number, width)})"
            for k, number in terms
            if sign * k > 0
        )
        + ")"
        for sign in (1, -1)
    )
    if not modulus and slack == (0, 0):
        equation = f"(= {left} {right})"
    elif not modulus:
        low, high, difference = *(constant(end, width) for end in slack), f"(bvsub {left} {right})"
        equation = f"(and (bvsle {low} {difference}) (bvsle {difference} {high}))"
    elif modulus > 1 and not modulus & modulus - 1:
        low_bits = f"(_ extract {modulus.bit_length() - 2} 0)"
        equation = f"(= ({low_bits} {left}) ({low_bits} {right}))"
    else:
        equation = f"(= (bvsrem (bvsub {left} {right}) {constant(modulus, width)}) {constant(0, width)})"
    wanted = " ".join([equation, *(within(*bound) for bound in claimed)])
    return f"(and {' '.join(within(*bound) for bound in assumed)} (not (and true {wanted})) true)"

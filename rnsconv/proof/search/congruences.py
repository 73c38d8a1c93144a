"""Shows that a form is constant modulo a number, by backward rewriting from the outputs to the inputs."""

import math
from contextlib import suppress

from ..trusted import words
from ..trusted.facts import Fact
from ..trusted.forms import Form, linear, minus, plus_constant
from ..trusted.statement import UnprovedError
from ..trusted.words import MOST_BITS_IN_A_TABLE
from .bounds import Bounds
from .knowledge import Knowledge, Mux, Uses, centred, scaled, span, without
from .relations import constant_part

_MOST_SPLITS = 64
_MOST_STEPS = 200


class StuckError(UnprovedError):
    def __init__(self, node: int) -> None:
        super().__init__("", "")
        self.node = node


class Congruences:
    def __init__(self, knowledge: Knowledge, bounds: Bounds, given: list[Fact]) -> None:
        self._known, self._facts, self._bounds = knowledge, knowledge.facts, bounds
        self._given = [fact for fact in given if fact.values.step > 1]
        self._splits = 0

    def of(self, form: Form, modulus: int, when: tuple[int, ...] = ()) -> Fact:
        """Raises StuckError with the latest term that would not go."""
        known, facts, uses, rest = self._known, self._facts, Uses(), form
        while True:
            rest, equations = known.normal(rest, past_anchors=True)
            uses += equations
            rest = {node: centred(k, modulus) for node, k in rest.items() if node and k % modulus}
            if not rest or any(fact.values.is_empty for _, fact in uses):
                return facts.combined(form, uses)
            first = known.first(node := max(rest))
            if (mux := known.muxes.get(first)) and first in rest:
                if not (step := self._past_mux(rest, modulus, when, first, mux)):
                    self._splits += 1
                    if self._splits > _MOST_SPLITS:
                        raise StuckError(node)
                    literal = self._to_split(mux.condition, when)
                    cases = (self.of(rest, modulus, (*when, bit)) for bit in (literal, literal ^ 1))
                    step = [(1, facts.by_cases(literal, *cases))]
            else:
                step = self._step(rest, modulus, when, node)
            uses += step
            rest = without(rest, step)

    def _to_split(self, condition: int, when: tuple[int, ...]) -> int:
        """A condition that is part of this one comes first, as the sign that a magnitude was taken by."""
        parts = self._known.support([condition]) - {bit >> 1 for bit in when}
        others = (mux.condition for mux in self._known.muxes.values())
        return next((other for other in others if other >> 1 in parts), condition)

    def _step(self, rest: Form, modulus: int, when: tuple[int, ...], node: int) -> Uses:
        known, first = self._known, self._known.first(node)
        if not (tail := known.tail(node)).values.step:
            return [(rest[node], tail)]
        for literal in when:
            if literal >> 1 == node and self._known.is_bit(node):
                return [(rest[node] * (-1 if literal & 1 else 1), self._facts.assumed(literal))]
        for fact in self._given:
            if (
                max(fact.form) == node
                and not (k := rest[node] * fact.form[node]) * fact.values.step % modulus
            ):
                return [(k, fact)]
        if (address := known.address_of(first)) and (step := self._past_table(rest, modulus, address)):
            return step
        if (node != first or known.is_quotient(first)) and (equation := self._rounded(node)):
            return [(rest[node], equation)]
        if use := constant_part(known, rest, modulus, list(when)):
            return [use]
        for address in self._wider_addresses(node):
            if step := self._past_table(rest, modulus, address):
                return step
        raise StuckError(node)

    def _past_mux(self, rest: Form, modulus: int, when: tuple[int, ...], first: int, mux: Mux) -> Uses:
        """Where the arms are congruent but for a constant, the word is linear in the condition."""
        facts, k, (condition, if_set, if_clear) = self._facts, rest[first], mux
        if condition in when or condition ^ 1 in when:
            equation = if_set if condition in when else if_clear
            arm = minus({first: 1}, equation.form)
            bound = self._bounds.given(when[-1], arm, *when[:-1])
            # An arm that is zero here may stand for its own negative, which takes it off twice.
            for factor in () if bound.values.step else (k, 2 * k):
                with suppress(StuckError):
                    uses = [(k, equation), (factor, bound)]
                    return [*uses, (1, self.of(without(rest, uses), modulus, when))]
            return [(k, equation)]
        own = modulus // math.gcd(k, modulus)
        difference = minus(if_clear.form, if_set.form)
        if len(set(self._known.sampled(difference) % own)) > 1:
            return []
        step = self.of(difference, own, when)
        constant = step.values.low % own
        form = linear((1, if_clear.form), (-constant, facts.form([condition])))
        cases = (
            facts.combined(form, [(1, if_set), (1, step), (-constant, facts.assumed(condition))]),
            facts.combined(form, [(1, if_clear), (constant, facts.assumed(condition ^ 1))]),
        )
        return [(k, facts.by_cases(condition, *cases))]

    def _past_table(self, rest: Form, modulus: int, address: frozenset[int]) -> Uses:
        """All that the address decides is fitted with a weight for each of its bits, and tried row by row."""
        known, facts = self._known, self._facts
        inside = {node: k for node, k in rest.items() if self._is_decided(node, address)}
        if max(rest) not in inside:
            return []
        known.spend_on_enumeration(inside, address)
        nodes, cases, (column,) = facts.truth_table([inside], address, known.limits(address))
        rows, weights = dict(zip(cases, column, strict=True)), []
        for index, node in enumerate(nodes):
            pairs = (
                rows[case | 1 << index] - rows[case]
                for case in cases
                if case | 1 << index in rows and not case >> index & 1
            )
            weights.append((-centred(next(pairs, 0), modulus), facts.form([2 * node])))
        fact = known.by_enumeration(linear((1, inside), *weights), address)
        return [] if fact.values.step % modulus else [(1, fact)]

    def _is_decided(self, node: int, address: frozenset[int]) -> bool:
        """Whether a number depends on no more than the address, and is no part of it."""
        if not address.isdisjoint(self._facts.word_of(node)):
            return False
        own = self._known.address_of(self._known.first(node))
        return bool(own and own <= address) or self._known.is_decided({node: 1}, address)

    def _wider_addresses(self, node: int) -> list[frozenset[int]]:
        """Cuts further back, as for a table of logarithms before one of powers."""
        known, cut, addresses = self._known, {node}, []
        while len(cut) <= 4 * MOST_BITS_IN_A_TABLE and (inner := [n for n in cut if known.gates.fanin(n)]):
            word = self._facts.word_of(max(inner))
            cut = cut - set(word) | known.support(known.gates.fanin(word.start))
            if len(cut) <= MOST_BITS_IN_A_TABLE:
                addresses.append(frozenset(cut))
        return addresses[:2] + addresses[2:][-2:]

    def _rounded(self, node: int) -> Fact | None:
        """An equation for a quotient whose errors add up to less than one, as in the fractional CRT."""
        known, facts = self._known, self._facts
        # `scale` times the node is the uses and the rest.
        scale, uses, rest = 1, Uses(), {node: 1}
        for turn in range(_MOST_STEPS):
            if turn:
                nearest = {
                    n: (2 * k + scale) // (2 * scale)
                    for n, k in rest.items()
                    if n and not (n != known.first(n) and n > known.first(node))
                }
                errors = linear((1, rest), (-scale, nearest))
                large = [n for n, k in errors.items() if n and abs(k) * span(known.tail(n).values) >= scale]
                if not large:
                    form = minus({node: 1}, nearest)
                    fact = facts.combined(form, [*uses, (1, self._bounds.interval(errors))], scale)
                    if fact.values.step:
                        return None
                    return facts.combined(plus_constant(form, -fact.values.low), [(1, fact)])
            latest = max(large) if turn else node
            first = known.first(latest)
            if latest == first and (address := known.address_of(first)):
                factor, step = 1, self._rounded_table(first, rest[first], scale, address)
            elif first in known.equations or known.is_quotient(first):
                factor, step = self._bounds.definition({latest: rest[latest]})
            else:
                return None
            scale, uses = scale * factor, scaled(uses, factor) + step
            rest = without(linear((factor, rest)), step)
        return None

    def _rounded_table(self, first: int, k: int, scale: int, address: frozenset[int]) -> Uses:
        """A table of fractions is a new table of integers, and a small error."""
        known, gates, tail = self._known, self._known.gates, self._facts.tail(first)
        size = max(len(tail) + abs(k).bit_length(), scale.bit_length()) + 1
        product = words.total(gates, [(abs(k), tail)], size, scale // 2)
        quotient, _ = words.divided(gates, product, words.constant(scale, size))
        nearest = words.total(gates, [(1, quotient)], size)[0] >> 1
        known.addresses[nearest] = address
        return [(1, known.by_enumeration({first: k, nearest: -scale if k > 0 else scale}, address))]

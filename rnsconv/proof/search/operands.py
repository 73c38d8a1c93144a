"""Reads the gates in an operand as a table or a multiplexer.

A multiplexer whose arms differ by a constant is one arm plus that constant times its condition.
"""

from collections import Counter
from collections.abc import Iterator

from ..trusted import words
from ..trusted.facts import Fact
from ..trusted.forms import Form, Values, linear, minus, plus_constant
from ..trusted.gates import TRUE, Word
from .bounds import Bounds
from .exact_words import ExactWords
from .knowledge import Knowledge, Mux, Uses, scaled, without
from .wraps import Sum, Wraps, fits


class Operands:
    def __init__(self, knowledge: Knowledge, bounds: Bounds, wraps: Wraps, exact: ExactWords) -> None:
        self._known, self._facts, self._gates = knowledge, knowledge.facts, knowledge.gates
        self._bounds, self._wraps, self._exact = bounds, wraps, exact
        self._linear: dict[tuple[int, ...], Sum] = {}

    def sum_of(self, word: Word) -> Sum:
        """Exactly the word's number, with tables and multiplexers as words of their own."""
        if (word := tuple(word)) not in self._linear:
            form, uses = Form(), Uses()
            for start, run in self._runs(word):
                gates = {bit >> 1 for bit in run if self._known.is_gate(bit >> 1)}
                own = (len(gates) > 1 and self._of_gates(run)) or Sum(self._facts.form(run), [])
                form, uses = linear((1, form), (1 << start, own.form)), uses + scaled(own.uses, 1 << start)
            equations = self._known.equations
            zeros = [
                (k, equations[node])
                for node, k in form.items()
                if node in equations and len(equations[node].form) == 1
            ]
            self._linear[word] = Sum(without(form, zeros), uses + zeros)
        return self._linear[word]

    def is_table(self, word: Word, condition: int) -> bool:
        known = self._known
        if condition <= TRUE:
            return True
        is_comparison = any(node in known.equations for node in map(known.first, known.support([condition])))
        has_arms = len(known.parts(dict.fromkeys(address := known.address(word) or (), 1))) > 1
        return bool(address) and not (is_comparison and has_arms)

    def mux(self, word: Word, condition: int) -> tuple[Sum, Fact]:
        facts, known, size = self._facts, self._known, len(word)
        cut = known.support(word)
        known.spend(12 * size)
        self._known.boundaries.update(facts.form([condition]).keys() - {0}, known.support([condition]))
        arms = {}
        for level in (condition, condition ^ 1):
            arm, equal = facts.cofactor(word, [level], cut)
            total = self.sum_of(arm)
            arms[level] = Sum(total.form, [(1, equal), *total.uses])
        for level in arms:
            difference = minus(arms[level].form, arms[level ^ 1].form)
            step = facts.combined(difference, known.normal(difference)[1])
            if step.values.step % (1 << size):
                step = self._bounds.given(level, difference)
            if not step.values.step % (1 << size):
                return self._stepped(word, level, arms, step)
        first, equation = self._packed(word)
        equations, bounds = [], []
        for level in arms:
            exact, bound = self._exact_given(level, word, arms[level])
            equations.append(facts.combined(minus({first: 1}, bound.form), [(1, exact), (-1, equation)]))
            bounds.append(facts.combined({first: 1}, [(1, equations[-1]), (1, bound)]))
        known.definitions[first], self._known.muxes[first] = equations, Mux(condition, *equations)
        known.learn(facts.by_cases(condition, *bounds))
        self._known.made.append(first)
        return Sum({first: 1}, [(1, equation)]), known.lookup({first: 1})

    def _runs(self, word: Word) -> Iterator[tuple[int, Word]]:
        """From the first gate to the last, less the copies of a sign; and what is on either side."""
        gates = [index for index, bit in enumerate(word) if self._known.is_gate(bit >> 1)]
        start, stop = (gates[0], gates[-1] + 1) if gates else (0, 0)
        while stop - start > 1 and word[stop - 1] == word[stop - 2]:
            stop -= 1
        yield from ((0, word[:start]), (start, word[start:stop]), (stop, word[stop:]))

    def _of_gates(self, word: Word) -> Sum | None:
        known, facts = self._known, self._facts
        address, condition = known.address(word), self._common_condition(word)
        if condition and not self.is_table(word, condition):
            total, bound = self.mux(word, condition)
            bits, congruence = self._exact.bits_for(word, total, bound)
            form = facts.form(bits)
            exact = facts.refined(congruence, [(1, facts.word_range(word))])
            return Sum(form, [(1, exact)])
        if not address:
            return None
        first, equation = self._packed(word)
        if first not in known.addresses:
            known.addresses[first] = address
            known.learn(known.by_enumeration({first: 1}, address))
        return Sum({first: 1}, [(1, equation)])

    def _packed(self, word: Word) -> tuple[int, Fact]:
        """A cell that only gathers the bits, and that they less it are zero."""
        first = words.total(self._gates, [(1, word)], len(word))[0] >> 1
        (congruence,) = self._facts.definition(first)
        return first, self._facts.refined(congruence, [(1, self._facts.word_range(word))])

    def _common_condition(self, word: Word) -> int | None:
        """Of a mask or a multiplexer that is written bit by bit."""
        gates, counts = self._gates, Counter[int]()
        bits = {bit >> 1 for bit in word if self._known.is_gate(bit >> 1)}
        for node in sorted(bits):
            near = {bit >> 1 for bit in gates.fanin(node)}
            near |= {bit >> 1 for one in near if self._known.is_gate(one) for bit in gates.fanin(one)}
            counts.update(sorted(near, reverse=True))
        node, count = counts.most_common(1)[0]
        return 2 * node if count > 1 and 4 * count >= 3 * len(bits) else None

    def _stepped(self, word: Word, level: int, arms: dict[int, Sum], step: Fact) -> tuple[Sum, Fact]:
        """Under `level` the word is the other arm plus a constant."""
        facts, known, size, base = self._facts, self._known, len(word), arms[level ^ 1]
        period = 1 << size
        bit, truths = facts.form([level]), (facts.assumed(level), facts.assumed(level ^ 1))
        is_set = known.sampled(bit) == 1

        def may_fit(other: Sum) -> bool:
            numbers = known.sampled(other.form)
            return all(
                fits(Values.around(side), size)
                for side in (numbers[~is_set], numbers[is_set] + step.values.low)
            )

        others = list(self._wraps.unwrapped(Sum(base.form, []), size))
        # If none fits, one without a wrap loses nothing, for the multiplexer after this one.
        whole = next(
            (one for one in others if all(k % period for node, k in one.form.items() if node)),
            base._replace(uses=[]),
        )
        compared = [other for other in others if self._is_compared(other.form, level, period)][:1]
        for other in compared or [*filter(may_fit, others), whole]:
            if_set, if_clear = (self._bounds.given(literal, other.form) for literal in (level, level ^ 1))
            gap = sum(if_clear.values[:2]) - sum(if_set.values[:2]) >> 1
            constant = min((step.values.low % period, step.values.low % -period), key=lambda k: abs(k - gap))
            form = linear((1, other.form), (constant, bit))
            bound = facts.by_cases(
                level,
                facts.combined(form, [(1, if_set), (constant, truths[0])]),
                facts.combined(form, [(1, if_clear), (-constant, truths[1])]),
            )
            if fits(bound.values, size):
                break
        difference = minus(facts.form(word), form)
        congruence = facts.by_cases(
            level,
            facts.combined(difference, [*arms[level].uses, (1, step), *other.uses, (-constant, truths[0])]),
            facts.combined(difference, [*base.uses, *other.uses, (constant, truths[1])]),
        )
        return Sum(form, [(1, congruence)]), bound

    def _is_compared(self, form: Form, condition: int, period: int) -> bool:
        """Whether the condition compares just this number, but for what earlier ones took off."""
        known = self._known
        own, theirs = (known.normal(one)[0] for one in (form, {known.first(condition >> 1): 1}))
        differences = (linear((1, own), (sign, theirs)) for sign in (1, -1))
        return known.is_bit(condition >> 1) and any(
            all(not node or (known.is_bit(node) and k % period) for node, k in difference.items())
            for difference in differences
        )

    def _exact_given(self, level: int, word: Word, arm: Sum) -> tuple[Fact, Fact]:
        """That the word less some form is zero under `level`, and the bounds of that form."""
        facts, own = self._facts, self._facts.word_range(word)
        for other in reversed(list(self._wraps.unwrapped(arm, len(word)))):
            bound = self._bounds.given(level, other.form)
            if fits(bound.values, len(word)) or other is arm:
                form = plus_constant(other.form, -(bound.values.low >> len(word) << len(word)))
                bound, difference = facts.combined(form, [(1, bound)]), minus(own.form, form)
                return facts.refined(facts.combined(difference, other.uses), [(1, own), (-1, bound)]), bound
        raise AssertionError

"""Makes the words that hold a sum exactly, so that slices of one number are slices of one word."""

from ..trusted import words
from ..trusted.facts import Fact
from ..trusted.forms import ZERO, minus, plus_constant
from ..trusted.gates import Word
from .knowledge import Knowledge, negated, span
from .wraps import Sum, fits

_LONGEST_NORMAL_FORM = 8


class ExactWords:
    def __init__(self, knowledge: Knowledge) -> None:
        self._known, self._facts, self._gates = knowledge, knowledge.facts, knowledge.gates
        # First nodes, by normal form.
        self._words: dict[frozenset[tuple[int, int]], int] = {}

    def bits_for(self, word: Word, total: Sum, bound: Fact) -> tuple[list[int], Fact]:
        """The word's bits as those of an exact sum, and that the two agree."""
        facts, known, size = self._facts, self._known, len(word)
        bound = known.tighter(bound, facts.trivial_bounds(total.form))
        low, high, _ = bound.values
        self._known.boundaries.update(total.form.keys() - {0})
        if low >= high:
            bits, uses = words.constant(low, size), [(1, bound)]
        else:
            # Above `varying` the bits are constant. Across a multiple of the range, they may be a sign.
            varying, turn = (
                (low ^ high).bit_length() if fits(bound.values, size) else size + 1,
                high >> size << size,
            )
            sign = max(high - turn, turn - low - 1).bit_length()
            is_signed = varying > size > sign
            start = turn - (1 << sign) if is_signed else low >> min(varying, size) << min(varying, size)
            bits, equation = self.word_for(facts.combined(plus_constant(total.form, -start), [(1, bound)]))
            uses = [(-1, equation)]
            if is_signed:
                bits = words.resized([*bits[:sign], bits[sign] ^ 1], size, True)
            bits = [*words.resized(bits, min(varying, size)), *words.constant(start, size)[varying:]]
            self._known.boundaries.update(facts.form(bits).keys() - {0})
        return bits, facts.combined(minus(facts.form(word), facts.form(bits)), total.uses + uses)

    def word_for(self, bound: Fact) -> tuple[list[int], Fact]:
        """Bits whose number is the form, which is not negative; and that they less the form are zero."""
        facts, known, form = self._facts, self._known, bound.form
        normal, uses = known.normal(form)
        key, size = frozenset(normal.items()), bound.values.high.bit_length()
        is_new = False
        if list(form.values()) == [1] and 0 not in form:
            (node,), uses = form, []
        elif node := self._words.get(key, 0):
            uses = [*known.normal({node: 1}, True)[1], *negated(known.normal(form, True)[1])]
        else:
            terms = [(k, [2 * bit for bit in piece]) for piece, k in facts.pieces(form).items()]
            node = self._words[key] = words.total(self._gates, terms, size, form.get(0, 0))[0] >> 1
            (congruence,) = facts.definition(node)
            known.equate(node, facts.refined(congruence, [(1, bound)]))
            uses, is_new = [(1, known.equations[node])], True
            self._known.made.append(node)
        equal = facts.combined(minus({node: 1}, form), uses)
        known.learn(facts.combined({node: 1}, [(1, equal), (1, bound)]))
        bits, uses = list(facts.tail(node)), [(1, equal)]
        if len(bits) > size:
            zero = facts.met(
                known.tail(node + size), facts.combined({node + size: 1}, [(1, equal), (1, bound)], 1 << size)
            )
            known.equate(node + size, zero)
            uses.append((-1 << size, zero))
        bits = bits[:size]
        # Montgomery's step makes the low bits constant, so that the rest is an exact quotient.
        whole = facts.combined({node: 1}, known.normal({node: 1})[1])
        fixed = min((whole.values.step & -whole.values.step).bit_length() - 1, len(bits) - 1)
        if fixed > 0 and node == known.first(node):
            low_bits = facts.form(bits[:fixed])
            constant = facts.met(facts.trivial_bounds(low_bits), facts.combined(low_bits, [(1, whole)]))
            if facts.trivial_bounds(form).values.step % (1 << fixed):
                bits[:fixed] = words.constant(constant.values.low, fixed)
                uses.append((-1, constant))
            if known.normal({node + fixed: 1})[0] == {node + fixed: 1}:
                normal, equations = known.normal({node: 1})
                quotient = {n: k >> fixed for n, k in normal.items()}
                exact = minus({node + fixed: 1}, quotient)
                known.equate(
                    node + fixed, facts.combined(exact, [*equations, (-1, constant)], 1 << fixed), False
                )
        latest = max(normal)
        is_reduced = known.is_bit(latest) and span(bound.values) < abs(form.get(latest, 0))
        if is_reduced and is_new and len(normal) > _LONGEST_NORMAL_FORM:
            known.anchor(node)
        result = facts.combined(minus(facts.form(bits), form), uses)
        assert result.values.within(ZERO)
        return bits, result

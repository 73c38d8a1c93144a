"""Goes through a design from its inputs, and makes each word an exact sum of earlier ones, with bounds.

A sum that cannot overflow loses its wrap, and a remainder becomes the dividend less a multiple.
"""

from collections.abc import Callable, Sequence

from ..trusted import words
from ..trusted.facts import Fact, Rewriter
from ..trusted.forms import Form, linear, minus, plus_constant
from ..trusted.gates import BIT, FALSE, QUOTIENT, REMAINDER, SUM, Cell, Word, trimmed
from .bounds import Bounds
from .exact_words import ExactWords
from .knowledge import Knowledge, Uses, negated, scaled
from .operands import Operands
from .order import topological_order
from .wraps import Sum, Wraps

_BITS_OF_A_SMALL_TABLE = 10


class Simplifier:
    def __init__(
        self, rewriter: Rewriter, knowledge: Knowledge, bounds: Bounds, as_the_value: Callable[[Fact], Fact]
    ) -> None:
        """`as_the_value` tightens the bounds of a word that is the converted value."""
        self._as_the_value = as_the_value
        self._rewriter, self._known, self._bounds = rewriter, knowledge, bounds
        self._facts, self._gates = knowledge.facts, knowledge.gates
        self._wraps, self._exact = Wraps(knowledge, bounds), ExactWords(knowledge)
        self._operands = Operands(knowledge, bounds, self._wraps, self._exact)
        self._alive: set[int] = set()

    def run(self, inputs: Sequence[Word]) -> None:
        rewriter, gates, known = self._rewriter, self._gates, self._known
        for word in inputs:
            plain = [bit & ~1 for bit in word]
            self._settle(plain, Sum(self._facts.form(plain), []))
        cone = gates.cone(bit for word in rewriter.roots for bit in word).inner
        used = {
            gates.nodes[node][1]: gates.nodes[node][2] + 1 for node in cone if gates.nodes[node][0] == BIT
        }
        read = {bit >> 1 for first in used for bit in gates.fanin(first)}
        self._alive = alive = {0, *cone, *(bit >> 1 for word in inputs for bit in word)}
        muxes = {
            trimmed([bit if bit >> 1 in alive else FALSE for bit in word]): condition
            for condition, word in gates.muxes
        }
        units = {
            tuple(range(2 * first, 2 * (first + size), 2)): gates.fanin(first) for first, size in used.items()
        }
        units |= {word: word for word in muxes if known.has_gates(word)}
        for word in topological_order(gates, units, rewriter.roots):
            if word not in muxes or units[word] != word:
                self._cell(word)
                continue
            now, (condition,) = rewriter.current(word), rewriter.current([muxes[word]])
            if not known.has_gates(now):
                continue
            if not self._operands.is_table(now, condition):
                self._settle(word, *self._operands.mux(now, condition))
            elif any(bit >> 1 in read for bit in word):
                self._settle(word, self._operands.sum_of(now))
        for word in rewriter.roots[1:]:
            now = rewriter.current(word)
            if known.has_gates(now):
                self._settle(word, *self._wraps.narrowest(self._operands.sum_of(now), len(word)))
        rewriter.commit()

    def _cell(self, word: Word) -> None:
        facts, gates, known = self._facts, self._gates, self._known
        gates.location = gates.cells[word[0] >> 1].location
        known.spend(100 + 4 * len(word))
        now = self._rewriter.current(word)
        if gates.nodes[now[0] >> 1][0] != BIT or gates.nodes[now[0] >> 1][2] or self._is_wiring(word):
            return
        cell, first = gates.cells[now[0] >> 1], now[0] >> 1
        size = min(len(word), cell.width)
        if cell.operation == SUM:
            (congruence,) = facts.definition(first)
            sums = list(
                zip(cell.factors, (self._operands.sum_of(operand) for operand in cell.operands), strict=True)
            )
            form = linear((cell.constant, {0: 1}), *((k, one.form) for k, one in sums))
            uses = [(-1, congruence), *(use for k, one in sums for use in scaled(one.uses, k))]
            self._settle(word[:size], *self._wraps.narrowest(Sum(form, uses), size))
        elif cell.operation in (QUOTIENT, REMAINDER) and (divisor := words.number(cell.operands[1])):
            quotient, rest, uses = self._divided(cell.operands[0], divisor)
            own, form = facts.definition(first), quotient if cell.operation == QUOTIENT else rest.form
            difference = minus({first: 1}, form)
            if cell.operation == QUOTIENT:
                equal = facts.combined(difference, [(-1, own[0]), (1, rest), *uses], divisor)
            else:
                congruent = facts.combined(difference, [(-1, own[0]), *uses])
                equal = facts.refined(congruent, [(1, own[1]), (-1, rest)])
            self._settle(word[:size], Sum(form, [(1, equal)]))
        elif address := known.address(gates.fanin(first)):
            known.addresses[first] = address
            known.boundaries.update(facts.form([2 * node for node in sorted(address)]).keys() - {0})
            known.learn(known.by_enumeration(form := facts.form(now[:size]), address))
            self._settle(word[:size], Sum(form, []), known.lookup(form))

    def _is_wiring(self, word: Word) -> bool:
        """A division by what has turned out to be a power of two."""
        cell = self._gates.cells[word[0] >> 1]
        if cell.operation not in (QUOTIENT, REMAINDER):
            return False
        return (words.number(self._rewriter.current(cell.operands[1])) or 0).bit_count() == 1

    def _divided(self, dividend: Word, divisor: int) -> tuple[Form, Fact, Uses]:
        """The quotient, the bounds of the remainder, and what the dividend has beside those two."""
        facts, known, total = self._facts, self._known, self._operands.sum_of(dividend)
        bound = known.tighter(self._bounds.of(total.form), facts.trivial_bounds(total.form))
        bound = known.tighter(
            bound,
            facts.combined(total.form, [(1, facts.word_range(dividend)), *negated(total.uses)]),
        )
        if (fixed := bound.values.low // divisor) == bound.values.high // divisor:
            rest = facts.combined(plus_constant(total.form, -fixed * divisor), [(1, bound)])
            return linear((fixed, {0: 1})), rest, total.uses
        bits, equation = self._exact.word_for(bound)
        cell = Cell(QUOTIENT, (tuple(bits), tuple(words.constant(divisor, divisor.bit_length()))), len(bits))
        first = self._gates.cell(cell)[0] >> 1
        rest = facts.combined(
            linear((1, total.form), (-divisor, {first: 1})), [(1, facts.definition(first)[0]), (-1, equation)]
        )
        known.definitions[first] = [rest]
        known.boundaries.update(total.form.keys() - {0})
        known.learn(rest)
        # The remainders of a few bits, which are a table, seldom reach the divisor.
        pieces = facts.pieces(known.normal(total.form)[0]).items()
        address = frozenset(node for piece, k in pieces if k for node in piece)
        if len(address) <= _BITS_OF_A_SMALL_TABLE and known.is_decided(rest.form, address):
            known.learn(known.by_enumeration(rest.form, address))
        known.learn(facts.combined({first: 1}, [(1, bound), (-1, rest)], divisor))
        self._known.made.append(first)
        return {first: 1}, rest, total.uses

    def _settle(self, word: Word, total: Sum, bound: Fact | None = None) -> None:
        now, bound = self._rewriter.current(word), bound or self._bounds.of(total.form)
        bound = self._as_the_value(bound)
        if word[0] >> 1 in self._alive:
            bound = self._wraps.without_idle_wrap(bound, len(word))
        self._rewriter.replace(word, *self._exact.bits_for(now, total, bound))

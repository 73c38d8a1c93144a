"""Finds the sum that a truncated word stands for, by leaving out the wraps of the operators before it."""

from collections.abc import Iterator
from typing import NamedTuple

from ..trusted.facts import Fact
from ..trusted.forms import Form, Values, linear
from ..trusted.gates import XOR
from .bounds import Bounds
from .knowledge import CARRY_SAVE, Knowledge, Uses, centred, span, without
from .relations import cancelling

_MOST_UNWRAPPINGS = 12


class Sum(NamedTuple):
    """A word's number is `form` plus `uses`, give or take a multiple of the word's range."""

    form: Form
    uses: Uses


def fits(values: Values, size: int) -> bool:
    """Whether all wrap equally often in a word of that size."""
    return values.low >> size == values.high >> size or values.is_empty


class Wraps:
    def __init__(self, knowledge: Knowledge, bounds: Bounds) -> None:
        self._known, self._facts, self._gates = knowledge, knowledge.facts, knowledge.gates
        self._bounds = bounds

    def narrowest(self, total: Sum, size: int) -> tuple[Sum, Fact]:
        """Of the forms that agree with the sum in its low bits, the narrowest."""
        known, best = self._known, (total, self._bounds.interval(total.form))
        if (size <= 2 or (self._gates.location == CARRY_SAVE and size < 12)) and fits(best[1].values, size):
            return best
        cancelling(known, total.form, 1 << size)
        best = total, self._bounds.of(total.form)
        for count, other in enumerate(self.unwrapped(total, size)):
            # Even a sum that fits may be narrower without a sign that was extended.
            if count > 1 and fits(best[1].values, size):
                break
            if other is not total and span(known.seen(other.form)) < span(best[1].values):
                bound = self._bounds.of(other.form)
                best = (other, bound) if span(bound.values) < span(best[1].values) else best
        return best

    def without_idle_wrap(self, bound: Fact, size: int) -> Fact:
        """Intervals may allow an overflow that no sample has. The solver gets a short try at it."""
        if fits(bound.values, size) or size <= 2 or span(bound.values) >= 4 << size:
            return bound
        seen = self._known.seen(bound.form)
        if not fits(seen, size):
            return bound
        start = seen.low >> size << size
        narrower = bound.values.meet(Values.between(start, start + (1 << size) - 1))
        return self._known.by_solver(bound.form, narrower, is_guess=True) or bound

    def unwrapped(self, total: Sum, size: int) -> Iterator[Sum]:
        """The sum, then with ever more of the wraps before it left out: they are multiples of its range."""
        known, period, (form, uses) = self._known, 1 << size, total
        yield total
        for _ in range(_MOST_UNWRAPPINGS):
            before = form
            # Rows of full adders go at once: only together are they a sum of words.
            while due := [use for node, k in form.items() if (use := self._counted(node, k, period))]:
                form, uses = without(form, due), uses + due
            wraps = [
                node
                for node, k in form.items()
                if node and abs(k) > period // 2 and self._is_wrap(node, k, period)
            ]
            if form is not before:
                form = {node: k for node, k in form.items() if k % period or not known.is_carry_save(node)}
                form = {node: k for node, k in form.items() if k % period or not known.is_gate(node)}
                form = self._with_centred(
                    form, [n for n in form if n in wraps and known.is_carry_save(n)], period
                )
            elif wraps:
                first = known.first(max(wraps))
                form = self._with_centred(
                    form, [node for node in wraps if known.first(node) == first], period
                )
            elif sums := [
                first
                for first, part in known.parts(form).items()
                if list(part) == [first] and self._has_wraps(first, part[first], period)
            ]:
                due = [(form[max(sums)], known.equations[max(sums)])]
                form, uses = without(form, due), uses + due
                continue
            else:
                return
            yield Sum(form, uses)

    def _is_wrap(self, node: int, k: int, period: int) -> bool:
        return not k % period or node != self._known.first(node) or abs(centred(k, period)) < period >> 2

    def _has_wraps(self, first: int, k: int, period: int) -> bool:
        known = self._known
        return first in known.equations and any(
            node and not factor * k % period for node, factor in known.normal({first: 1})[0].items()
        )

    def _with_centred(self, form: Form, nodes: list[int], period: int) -> Form:
        return linear((1, form | {node: centred(form[node], period) for node in nodes}))

    def _counted(self, node: int, k: int, period: int) -> tuple[int, Fact] | None:
        known = self._known
        if node and k % period and known.is_carry_save(node) and node in known.equations:
            return k, known.equations[node]
        if self._gates.nodes[node][0] == XOR and k % period == period // 2:
            return -k, self._facts.definition(node)[0]
        return None

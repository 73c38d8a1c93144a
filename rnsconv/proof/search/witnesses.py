"""Inputs that may show a fault, from what a failed proof has left.

They aim at what the bounds allow and no sample does: a rare carry, a comparison of equal numbers, a sum at
its largest. Whether one is converted wrongly is for the caller to see.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from random import Random

import numpy as np

from ..evaluation import Evaluation
from ..trusted.forms import Form, Values, linear, minus
from ..trusted.gates import AND, Word
from .bounds import Bounds
from .knowledge import ADDER, Knowledge, span
from .lattice import Row, solution

Codes = list[int]
"""The bits of each input, as a number."""

_MOST_ROWS = 72
_TRIES, _BATCH = 3, 12
_ROUNDS, _MUTANTS = 2, 12_000


class Witnesses:
    def __init__(self, known: Knowledge, bounds: Bounds, inputs: Mapping[tuple[int, ...], Values]) -> None:
        """Each input comes with the values of its leaves."""
        self._known, self._facts, self._bounds, self._inputs = known, known.facts, bounds, inputs
        self._rng = Random(0)

    def __iter__(self) -> Iterator[list[Codes]]:
        """In batches, the likeliest first."""
        known = self._known
        yield [self._completed(model) for model in known.models for _ in range(_TRIES)]
        outside = [row for form, values in known.conjectures for row in self._beyond(form, values)]
        yield self._solved([[row] for row in outside] * _TRIES)
        yield self._solved(list(itertools.islice(self._unfinished(), _BATCH)) * _TRIES)
        # A sum of many tables is no linear matter, but each of them can be raised by itself.
        widest = max(known.made, key=self._lookups_in, default=0)
        if widest and self._lookups_in(widest) > 2:
            yield from (self._climbed({widest: sign}) for sign in (1, -1))
        # By turns, so that no kind uses up the effort.
        kinds = [
            self._long_carries(),
            self._rare_carries(),
            self._rare_gates(),
            self._equalities(),
            self._extremes(),
        ]
        while batch := [aim for aims in kinds for aim in itertools.islice(aims, _BATCH)]:
            yield self._solved(batch)

    def _lookups_in(self, node: int) -> int:
        known = self._known
        firsts = known.parts(known.normal({node: 1})[0])
        return sum(bool(known.addresses.get(first)) or known.is_quotient(first) for first in firsts)

    def _beyond(self, form: Form, values: Values) -> list[Row]:
        low, high, _ = self._bounds.interval(form).values
        return [
            row
            for row in (Row(form, values.high + 1, high), Row(form, low, values.low - 1))
            if row.low <= row.high
        ]

    def _tails(self) -> list[int]:
        """The upper parts of words that something reads or drops."""
        return sorted(node for node in self._known.boundaries if node != self._known.first(node))

    def _unfinished(self) -> Iterator[list[Row]]:
        """Words that every sample leaves below their modulus, and the bounds do not."""
        known = self._known
        for node in filter(known.equations.__contains__, known.made):
            form, (low, high, _) = known.equations[node].form, known.tail(node).values
            count = max(form.keys() - {node})
            if (
                self._is_count(count)
                and span(known.seen({node: 1})) < (modulus := abs(form[count])) <= high - low
            ):
                yield from ([row] for row in self._beyond({node: 1}, Values.between(0, modulus - 1)))

    def _long_carries(self) -> Iterator[list[Row]]:
        """A run of zeros in a sum is one that a carry has passed through."""
        known, rng = self._known, self._rng
        sums = [node for node in self._known.made if known.gates.cells[known.first(node)].location == ADDER]
        for _ in range(_BATCH * 8 if sums else 0):
            word = self._facts.word_of(rng.choice(sums))
            length = (1 << rng.randrange(3, (len(word) - 2).bit_length())) + 1
            start = rng.randrange(word.start, word.stop - length + 1)
            yield [Row(self._facts.form(range(2 * start, 2 * (start + length), 2)), 0, 0)]

    def _rare_carries(self) -> Iterator[list[Row]]:
        for node in self._tails():
            if span(self._known.tail(node).values) < 64:
                yield from ([row] for row in self._beyond({node: 1}, self._known.seen({node: 1})) * _TRIES)

    def _rare_gates(self) -> Iterator[list[Row]]:
        known, gates = self._known, self._known.gates
        tops = [2 * node for node in known.boundaries if known.is_gate(node)]
        for node in reversed(gates.cone(tops, known.support(tops)).inner):
            if gates.nodes[node][0] == AND and not known.samples.plane(2 * node):
                bits, pending = [], [2 * node]
                while pending:
                    if (bit := pending.pop()) & 1 or gates.nodes[bit >> 1][0] != AND:
                        bits.append(bit)
                    else:
                        pending += gates.fanin(bit >> 1)
                yield from [[Row(self._facts.form([bit]), 1, 1) for bit in bits]] * _TRIES

    def _equalities(self) -> Iterator[list[Row]]:
        for _ in range(_TRIES):
            for node in self._tails():
                first = self._known.first(node)
                if span(values := self._known.tail(node).values) in (1, 2) and node - first > 8:
                    edges = range(
                        values.low + 1 << node - first, values.high + 1 << node - first, 1 << node - first
                    )
                    yield from ([Row({first: 1}, at, at)] for edge in edges for at in (edge, edge - 1))

    def _extremes(self) -> Iterator[list[Row]]:
        for node in self._known.made:
            low, high, _ = self._known.tail(node).values
            if (margin := high - low >> 8) > 0:
                yield from (
                    [Row({node: 1}, *ends)] for ends in ((high, high), (low, low), (high - margin, high))
                )

    def _solved(self, aims: Sequence[list[Row]]) -> list[Codes]:
        found: list[Codes] = []
        for aim in aims:
            if found and self._known.effort.left < 0.1:
                break
            rows, slices = self._system(aim)
            if rows and (point := solution(rows, self._rng, self._known.effort)):
                pairs = zip(slices, point, strict=False)
                bits = {node: bool(value >> i & 1) for piece, value in pairs for i, node in enumerate(piece)}
                found += [self._completed(bits) for _ in range(_TRIES)]
        return found

    def _system(self, aim: list[Row]) -> tuple[list[Row], list[range]]:
        """Rows that tie the aim to the inputs, unless too many; and the inputs' slices, which come first."""
        known, facts = self._known, self._facts
        rows, boundaries, visited = list(aim), defaultdict[int, set[int]](set), set[int]()
        pending = [(row.form, 0) for row in aim]
        while pending and len(rows) + len(boundaries) <= _MOST_ROWS:
            form, modulus = pending.pop()
            for first, part in self._unreduced(form, modulus).items():
                boundaries[first] |= {first, *part}
                if first not in visited:
                    visited.add(first)
                    more = self._defining(first)
                    rows += more
                    pending += [({n: k for n, k in row.form.items() if n < first}, 0) for row in more]
                    if first in known.equations:
                        pending.append((minus({first: 1}, known.equations[first].form), self._modulus(first)))
        slices, of_inputs = list[range](), list[Row]()
        for first, nodes in boundaries.items():
            pieces = facts.pieces({}, nodes)
            own = [Row(fact.form, *fact.values[:2]) for fact in map(known.piece, pieces)]
            if known.gates.fanin(first):
                rows += own
            else:
                slices, of_inputs = slices + list(pieces), of_inputs + own
            rows += [Row({first: 1}, *known.tail(first).values[:2])] if len(pieces) > 1 else []
        if pending or len(of_inputs + rows) > _MOST_ROWS:
            return [], []
        return [
            Row(known.normal(row.form, past_anchors=True)[0], *row[1:]) for row in of_inputs + rows
        ], slices

    def _unreduced(self, form: Form, modulus: int) -> dict[int, Form]:
        """The words that a form needs rows for, if it matters only modulo `modulus`."""
        known, kept = self._known, dict[int, Form]()
        while parts := known.parts(
            form := {n: k for n, k in form.items() if n and (not modulus or k % modulus)}
        ):
            part = parts[first := max(parts)]
            known.spend(len(form))
            own = self._modulus(first) if list(part) == [first] and first in known.equations else None
            if own == 0 or (own and modulus and not part[first] * own % modulus):
                form = linear((1, form), (-part[first], known.equations[first].form))
            else:
                kept[first], form = part, minus(form, part)
        return kept

    def _is_count(self, node: int) -> bool:
        """Whether it may say how often a modulus was taken off: a carry, a quotient or a condition."""
        known = self._known
        return bool(node != known.first(node) or known.is_quotient(node) or known.is_gate(node))

    def _modulus(self, first: int) -> int:
        """What a word was reduced by, if its bounds alone say how often that was taken off. Else 0."""
        known = self._known
        form = {node: k for node, k in known.equations[first].form.items() if node != first}
        latest = max(form, default=0)
        modulus = abs(form[latest]) if latest and self._is_count(latest) else 0
        return modulus if modulus and span(known.tail(first).values) <= modulus * 9 // 8 else 0

    def _defining(self, first: int) -> list[Row]:
        """Of a word that has no equation."""
        known, rng = self._known, self._rng
        if known.is_quotient(first):
            return [Row(fact.form, *fact.values[:2]) for fact in known.definitions[first]]
        case = rng.randrange(known.samples.count)
        if mux := self._known.muxes.get(first):
            level = known.samples.plane(mux.condition) >> case & 1
            arm = mux.if_set if level else mux.if_clear
            return [Row(arm.form, 0, 0), Row(self._facts.form([mux.condition]), level, level)]
        if known.is_gate(first) and known.gates.nodes[first][0] == AND:
            return [Row(fact.form, 0, 1) for fact in self._facts.definition(first)]
        if address := known.address_of(first):
            # One row of the table, as in a sample.
            forms = [{first: 1}, *(fact.form for fact in known.limits(address))]
            return [Row(form, *[known.sampled(form)[case]] * 2) for form in forms]
        return []

    def _completed(self, bits: Mapping[int, bool]) -> Codes:
        """Random where the bits say nothing."""
        codes = []
        for word, (low, high, _) in self._inputs.items():
            guess = self._rng.randint(low, high)
            codes.append(sum(bits.get(bit >> 1, guess >> i & 1) << i for i, bit in enumerate(word)))
        return codes

    def _climbed(self, form: Form) -> list[Codes]:
        """Steps on the way to the form's largest value. Each changes the best few bits of every input."""
        rng, places, trail = self._rng, [], [self._completed({})]
        for i, word in enumerate(self._inputs):
            first = word[0] >> 1
            for piece in self._facts.pieces(
                {first: 1}, self._known.boundaries.intersection(self._facts.word_of(first))
            ):
                places += [(i, node - first, min(piece.stop - node, 8)) for node in piece[::8]]
        for _ in range(_ROUNDS):
            if self._known.effort.left < 2:
                break
            changes = [(i, start, flips) for i, start, size in places for flips in range(1, 1 << size)]
            changes = rng.sample(changes, min(len(changes), _MUTANTS))
            start, *scores = self._scores(
                form, [trail[-1], *(self._changed(trail[-1], [one]) for one in changes)]
            )
            best = {one[:2]: one for score, one in sorted(zip(scores, changes, strict=True)) if score > start}
            steps = [self._changed(trail[-1], list(best.values())[count:]) for count in range(len(best) + 1)]
            trail += [steps[i] for i in np.argsort(self._scores(form, steps), kind="stable")]
        return trail

    def _changed(self, codes: Codes, changes: Sequence[tuple[int, int, int]]) -> Codes:
        codes, ranges = list(codes), list(self._inputs.values())
        for i, start, flips in changes:
            codes[i] = (codes[i] ^ flips << start) % (ranges[i].high + 1)
        return codes

    def _scores(self, form: Form, cases: Sequence[Codes]) -> list[int]:
        columns = (np.array(column, object) for column in zip(*cases, strict=True))
        plain: list[Word] = [[bit & ~1 for bit in word] for word in self._inputs]
        evaluation = Evaluation(self._known.gates, len(cases), zip(plain, columns, strict=True))
        terms = (
            k * evaluation.numbers(self._facts.tail(node)).astype(object) for node, k in form.items() if node
        )
        scores = list(sum(terms, np.zeros(len(cases), object)))
        self._known.effort.spend(evaluation.microseconds + 8 * len(cases))
        return scores

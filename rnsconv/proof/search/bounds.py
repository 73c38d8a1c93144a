"""Bounds a form: by intervals, by putting definitions in until terms cancel, and case by case."""

import math
from collections.abc import Sequence

from ..trusted.facts import Fact
from ..trusted.forms import Form, linear, minus
from ..trusted.gates import AND, TRUE
from .knowledge import ALWAYS, Case, Direction, Knowledge, Uses, scaled, span, without

_MOST_STEPS, _STEPS_IN_A_CASE = 40, 3
_MOST_GATES_IN_A_CONDITION = 32
_MOST_SPLITS = 80


class Bounds:
    def __init__(self, knowledge: Knowledge) -> None:
        self._known, self._facts = knowledge, knowledge.facts
        self._compared: dict[int, Direction] = {}
        self._splits = 0

    def of(self, form: Form) -> Fact:
        """The dearer ways are taken only where the samples show that they could help."""
        known, fact = self._known, self.interval(form)
        if (
            not fact.values.step
            or sum(map(known.is_adder_cell, form)) > _MOST_STEPS
            or (seen := span(known.seen(form))) == span(fact.values)
        ):
            return fact
        is_close = 4 * span(fact.values) < 5 * seen
        if (bit := self._latest_condition(form)) and (bit in form or not is_close):
            cases = (self.given(literal, form) for literal in (2 * bit, 2 * bit + 1))
            fact = known.tighter(fact, self._facts.by_cases(2 * bit, *cases))
        if any(node in known.equations and node != known.first(node) for node in form):
            fact = self._substituted(fact)
        return fact if 4 * span(fact.values) < 5 * seen else self._expanded(fact, ALWAYS, _MOST_STEPS)

    def given(self, literal: int, form: Form, *others: int) -> Fact:
        """While the literal is true, and the others too."""
        self._splits = 0
        return self._assuming(ALWAYS, [(bit, self._facts.assumed(bit)) for bit in (*others, literal)], form)

    def interval(self, form: Form, case: Case = ALWAYS) -> Fact:
        known, parts = self._known, self._known.parts(form)
        uses = [(1, fact) for fact in self._tables(parts)]
        uses += [(1, self._part(part, case)) for part in known.parts(without(form, uses)).values()]
        return known.tighter(self._facts.combined(form, uses), known.lookup(form, case))

    def _part(self, part: Form, case: Case) -> Fact:
        """Of one word."""
        known, facts = self._known, self._facts
        word = facts.word_of(min(part))
        if len(part) == 1 and all(cut <= min(part) or cut >= word.stop for cut in case.boundaries):
            ((node, k),) = part.items()
            return facts.combined(part, [(k, known.tail(node, case))])
        pieces = facts.pieces(part, [cut for cut in case.boundaries if cut in word])
        fact = facts.combined(part, [(k, known.piece(piece, case)) for piece, k in pieces.items() if k])
        if len(pieces) > 1:
            # Where the top slice is at its largest, the others are not.
            (lowest, *_, top), weight = pieces, list(pieces.values())[-1]
            whole = known.tail(lowest.start, case)
            fact = known.tighter(fact, facts.combined(part, [(weight, whole)], 1 << top.start - lowest.start))
        return known.tighter(fact, known.lookup(part, case))

    def _tables(self, parts: dict[int, Form]) -> list[Fact]:
        """Tables that share an address, with the terms in that address, are bounded together."""
        known, groups = self._known, dict[frozenset[int], list[Form]]()
        tables = [(address, part) for first, part in parts.items() if (address := known.address_of(first))]
        for address, part in sorted(tables, key=lambda table: -len(table[0])):
            groups.setdefault(next((wider for wider in groups if address <= wider), address), []).append(part)
        joint, taken = [], set[int]()
        for address, members in groups.items():
            own = address - taken
            for first in {known.first(node) for node in own} & parts.keys():
                word = self._facts.word_of(first)
                boundaries = [node for node in word if (node in own) != (node - 1 in own)]
                pieces = self._facts.pieces(parts[first], boundaries).items()
                slices = [
                    (k, self._facts.form([2 * n for n in piece])) for piece, k in pieces if piece.start in own
                ]
                members += filter(None, [linear(*slices)] if not known.address_of(first) else [])
            if len(members) > 1:
                joint.append(known.by_enumeration(linear(*((1, member) for member in members)), address))
                taken |= address
        return joint

    def _substituted(self, fact: Fact) -> Fact:
        """With equations alone, for blocks whose carries cancel."""
        known, uses, rest = self._known, Uses(), fact.form
        for _ in range(_MOST_STEPS // 2):
            if not (node := max(rest.keys() & known.equations.keys(), default=0)):
                break
            uses.append((rest[node], known.equations[node]))
            rest = without(rest, uses[-1:])
            fact = known.tighter(fact, self._facts.combined(fact.form, [*uses, (1, self.interval(rest))]))
        return fact

    def _expanded(self, fact: Fact, case: Case, steps: int) -> Fact:
        """Affine arithmetic: the latest word gives way to its definition, and its low bits to an error."""
        known, facts, form = self._known, self._facts, fact.form
        # `scale` times the form is the uses and the rest.
        scale, uses, rest = 1, Uses(), form
        while steps and (parts := {f: p for f, p in known.parts(rest).items() if self._has_definition(f)}):
            part = parts[max(parts)]
            others = minus(rest, part)
            if case is ALWAYS and span(known.seen(others)) <= span(known.seen(rest)):
                factor, step = 1, [(1, self._part(part, case))]
            else:
                factor, step = self.definition(part, case)
            scale, uses = scale * factor, scaled(uses, factor) + step
            rest = without(linear((factor, rest)), step)
            steps -= 1
            fact = known.tighter(fact, facts.combined(form, [*uses, (1, self.interval(rest, case))], scale))
        return fact

    def definition(self, part: Form, case: Case = ALWAYS) -> tuple[int, Uses]:
        """A factor, and facts that add up to that many times a word's terms less something simpler."""
        known, first = self._known, self._known.first(top := max(part))
        if top in known.equations:
            return 1, [(part[top], known.equations[top])]
        if top == first:
            division = known.definitions[first][0]
            common = math.gcd(divisor := -division.form[first], part[first])
            return divisor // common, [(-part[first] // common, division)]
        *lower, (_, weight) = self._facts.pieces(part, [first]).items()
        factor = (1 << top - first) // math.gcd(weight, 1 << top - first)
        whole = weight * factor >> top - first
        return factor, [
            (k * factor - (whole << piece.start - first), known.piece(piece, case)) for piece, k in lower
        ]

    def _has_definition(self, first: int) -> bool:
        known = self._known
        return (first in known.equations and not known.is_adder_cell(first)) or known.is_quotient(first)

    def _latest_condition(self, form: Form) -> int | None:
        bit = max(self._known.normal(form)[0], default=0)
        return bit if bit and self._is_condition(bit) else None

    def _is_condition(self, node: int) -> bool:
        return self._known.is_bit(node) and not self._known.is_adder_cell(node)

    def _assuming(self, case: Case, pending: Sequence[tuple[int, Fact]], form: Form) -> Fact:
        """Each pending literal is true, as its fact says. A gate's truth is taken on to its inputs."""
        known, facts = self._known, self._facts
        if not pending:
            return self._in_case(form, case)
        (literal, truth), *rest = pending
        node, case = literal >> 1, Case(dict(case.known), case.boundaries | truth.form.keys())
        if (truth := facts.met(truth, known.lookup(truth.form, case))).values.is_empty:
            return facts.combined(form, [(1, truth)])
        known.learn(truth, case)
        self._splits += 1
        if not known.is_gate(node):
            first = known.first(node)
            whole = known.tighter(known.lookup({first: 1}, case), self._part({first: 1}, case))
            if whole.values.is_empty:
                return facts.combined(form, [(1, whole)])
            known.learn(whole, case)
            operands = known.equations[first].form.keys() if first in known.equations else ()
            return self._assuming(Case(case.known, case.boundaries.union(operands)), rest, form)
        kind, a, b = known.gates.nodes[node]
        if self._splits > _MOST_SPLITS or len(known.support([literal])) > _MOST_GATES_IN_A_CONDITION:
            return self._assuming(case, rest, form)
        total, *halves = facts.definition(node)
        gate = facts.combined({node: 1}, [(-1 if literal & 1 else 1, truth)])

        def follows(bit: int, uses: Uses) -> tuple[int, Fact]:
            fact = facts.met(facts.combined(facts.form([bit]), uses), facts.word_range([bit]))
            flips = fact.values.high < 1
            return bit ^ flips, facts.combined(facts.form([bit ^ flips]), [(-1 if flips else 1, fact)])

        if kind == AND and not literal & 1:
            inputs = [follows(bit, [(1, half), (1, gate)]) for bit, half in zip((a, b), halves, strict=True)]
            return self._assuming(case, [*inputs, *rest], form)
        cases = []
        for level in (a, a ^ 1):
            assumed = facts.assumed(level)
            uses = [(1, total), (-1 if level == a else 1, assumed), (-total.form[node], gate)]
            other = [follows(b, uses)] if level == a or kind != AND else []
            cases.append(self._assuming(case, [(level, assumed), *other, *rest], form))
        return facts.by_cases(a, *cases)

    def _in_case(self, form: Form, case: Case) -> Fact:
        known, facts = self._known, self._facts
        normal, equations = known.normal(form)
        # The conditions in the form that are about the same numbers as those of the case.
        bits = [
            node
            for node in normal
            if node and (node in case.boundaries or self._comparison(node) in case.known)
        ]
        tails = {node: known.tail(node, case) for node in bits}
        fixed = [(normal[node], fact) for node, fact in tails.items() if not fact.values.step]
        if self._splits < _MOST_SPLITS:
            still_open = (
                n for n, fact in tails.items() if fact.values.step and self._comparison(n) in case.known
            )
            if literal := 2 * max(still_open, default=0):
                cases = (
                    self._assuming(case, [(bit, facts.assumed(bit))], form)
                    for bit in (literal, literal ^ TRUE)
                )
                return facts.by_cases(literal, *cases)
        rest = without(form, fixed)
        fact = self.interval(rest, case)
        if fact.values.step and known.direction(rest) not in case.known:
            fact = self._expanded(fact, case, _STEPS_IN_A_CASE)
        return known.tighter(
            facts.combined(form, [(1, fact), *fixed]), facts.combined(form, equations + fixed)
        )

    def _comparison(self, node: int) -> Direction | None:
        """What a word's MSB says something about."""
        if node not in self._compared and self._is_condition(node):
            self._compared[node] = self._known.direction({self._known.first(node): 1})
        return self._compared.get(node)

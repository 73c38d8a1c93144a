"""What has been shown so far about the numbers in a design, and how they behave on some sample inputs."""

import math
from collections import ChainMap, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...tb.stimulus.volume import Array
from ..effort import Effort, OutOfEffortError
from ..evaluation import Evaluation
from ..trusted.facts import Fact, Facts
from ..trusted.forms import ZERO, Form, Values, linear, minus
from ..trusted.gates import AND, QUOTIENT, SUM, XOR, Word
from ..trusted.statement import UnprovedError
from ..trusted.words import MOST_BITS_IN_A_TABLE

Uses = list[tuple[int, Fact]]
Direction = frozenset[tuple[int, int]]
"""Equal for forms that differ only by a factor and a constant, once their equations are put in."""

# Of a full adder's cell.
FULL_ADDER_BITS = 2
# The locations of cells that the source has as gates: full adders and short chains of them, and long chains.
CARRY_SAVE, ADDER = "a row of full adders", "an adder of gates"
_MICROSECONDS_FOR_A_TERM, _MICROSECONDS_FOR_A_STEP = 2.5, 2.5
# In Z3's own steps.
_EFFORT_FOR_A_GUESS, _EFFORT_FOR_A_QUERY, _EFFORT_IN_ALL = 60_000, 500_000, 2_000_000
_DEPTHS = (1, 2, 5, 12, 60)


@dataclass(frozen=True)
class Case:
    """What holds while some conditions do."""

    known: dict[Direction, Fact] = field(default_factory=dict)
    # The nodes at which those facts slice words.
    boundaries: frozenset[int] = frozenset()


ALWAYS = Case()


class Mux(NamedTuple):
    """A multiplexer that is not linear. Each equation holds under one level of the condition."""

    condition: int
    if_set: Fact
    if_clear: Fact


class Knowledge:
    def __init__(self, facts: Facts, samples: Evaluation, effort: Effort) -> None:
        self.effort, facts.solver.effort = effort, _EFFORT_FOR_A_GUESS
        self.facts, self.gates, self.samples = facts, facts.gates, samples
        # A node less what it equals: in the numbers just before it, and in those that have no equation.
        self.equations: dict[int, Fact] = {}
        self._normal: dict[int, Fact] = {}
        self._anchored: dict[int, Fact] = {}
        self._known: dict[Direction, Fact] = {}
        # By a word's first node: all else that defines it, and for a table the bits of its address.
        self.definitions: dict[int, list[Fact]] = defaultdict(list)
        self.addresses: dict[int, frozenset[int] | None] = {}
        self.muxes: dict[int, Mux] = {}
        # Every word that was made, in order; and the nodes at which anything slices those, or reads a gate.
        self.made: list[int] = []
        self.boundaries: set[int] = set()
        # These two only save time.
        self._directions: dict[Direction, tuple[Direction, int, Uses]] = {}
        self._lookups: dict[Direction, tuple[Fact | None, Fact]] = {}
        self._sampled: dict[int, Array] = {}
        # Bits that do not cancel; and bounds that hold on every sample, but were not proved.
        self.unrelated: set[frozenset[int]] = set()
        self.conjectures: list[tuple[Form, Values]] = []
        # The solver's answers to claims that did not follow.
        self.models: list[dict[int, bool]] = []
        self._solver_steps = 0

    def first(self, node: int) -> int:
        return self.facts.word_of(node).start

    def is_gate(self, node: int) -> bool:
        return self.gates.nodes[node][0] in (AND, XOR)

    def has_gates(self, word: Word) -> bool:
        return any(self.is_gate(bit >> 1) for bit in word)

    def is_bit(self, node: int) -> bool:
        """Whether it stands for a single bit: a gate, or a word's MSB."""
        return len(self.facts.tail(node)) == 1

    def is_adder_cell(self, node: int) -> bool:
        cell = self.gates.cells.get(self.first(node))
        return bool(cell and cell.operation == SUM and cell.width <= FULL_ADDER_BITS)

    def is_carry_save(self, node: int) -> bool:
        cell = self.gates.cells.get(self.first(node))
        return self.is_adder_cell(node) or bool(cell and cell.location == CARRY_SAVE)

    def is_quotient(self, first: int) -> bool:
        cell = self.gates.cells.get(first)
        return bool(cell and cell.operation == QUOTIENT and self.definitions[first])

    def parts(self, form: Form) -> dict[int, Form]:
        """The form's terms for each word, by the word's first node."""
        parts: dict[int, Form] = defaultdict(dict)
        for node, k in form.items():
            if node:
                parts[self.first(node)][node] = k
        return parts

    def location(self, node: int) -> str:
        """Of the node's cell, or of the nearest one before it."""
        cells = (self.gates.cells.get(self.first(one)) for one in reversed(self.gates.cone([2 * node]).inner))
        return next((cell.location for cell in cells if cell and cell.location[-1:].isdigit()), "")

    def spend(self, terms: int) -> None:
        self.effort.spend(_MICROSECONDS_FOR_A_TERM * (terms + 12))
        if self.effort.left < 0:
            raise OutOfEffortError(self.gates.location)

    def equate(self, node: int, equation: Fact, is_local: bool = True) -> None:
        """The equation has the node once, as its latest."""
        equation = self.facts.combined(
            linear((equation.form[node], equation.form)), [(equation.form[node], equation)]
        )
        assert equation.values.within(ZERO) and equation.form[node] == 1
        rest, uses = self.normal(minus(equation.form, {node: 1}))
        self._directions.clear()
        self._lookups.clear()
        self.equations |= {node: equation} if is_local else {}
        self._normal[node] = self.facts.combined(rest | {node: 1}, [(1, equation), *negated(uses)])

    def anchor(self, node: int) -> None:
        """Keeps a long equation out of normal forms, which would grow with each step of a long division."""
        bound = self.lookup({node: 1})
        self._anchored[node] = self._normal.pop(node)
        self._directions.clear()
        self._lookups.clear()
        self.learn(bound)

    def normal(self, form: Form, past_anchors: bool = False) -> tuple[Form, Uses]:
        """The form with every equation put in, and the multiples of those that make up the difference."""
        uses, equations = Uses(), ChainMap(self._normal, self._anchored) if past_anchors else self._normal
        while due := [(k, equations[node]) for node, k in form.items() if node in equations]:
            uses += due
            form = without(form, due)
            self.spend(sum(len(fact.form) for _, fact in due))
        return form, uses

    def direction(self, form: Form) -> Direction:
        return self._directed(form)[0]

    def learn(self, fact: Fact, case: Case | None = None) -> None:
        key, scale, uses = self._directed(fact.form)
        if not key:
            return
        sign, known = (1 if scale > 0 else -1), case.known if case else self._known
        own = self.facts.combined(
            dict(key), [(sign, fact), *((-sign * k, used) for k, used in uses)], abs(scale)
        )
        earlier = known.get(key) or self._known.get(key)
        known[key] = self.tighter(earlier, own) if earlier else own

    def lookup(self, form: Form, case: Case = ALWAYS) -> Fact:
        key, scale, uses = self._directed(form)
        known, terms = case.known.get(key) or self._known.get(key), frozenset(form.items())
        self.spend(len(form))
        if terms not in self._lookups or self._lookups[terms][0] is not known:
            fact = self.facts.trivial_bounds(form)
            if known or not key:
                self.spend(len(key))
                fact = self.tighter(
                    fact, self.facts.combined(form, [(scale, known), *uses] if known else uses)
                )
            self._lookups[terms] = known, fact
        return self._lookups[terms][1]

    def tighter(self, first: Fact, second: Fact) -> Fact:
        """Both together, without a condition that adds nothing."""
        if first.values.within(second.values):
            return first
        return second if second.values.within(first.values) else self.facts.met(first, second)

    def tail(self, node: int, case: Case = ALWAYS) -> Fact:
        first, own = self.first(node), self.lookup({node: 1}, case)
        if node == first:
            return own
        whole = self.lookup({first: 1}, case)
        return self.tighter(own, self.facts.combined({node: 1}, [(1, whole)], 1 << node - first))

    def piece(self, piece: range, case: Case = ALWAYS) -> Fact:
        if piece.stop == self.facts.word_of(piece.start).stop:
            return self.tail(piece.start, case)
        form = {piece.start: 1, piece.stop: -1 << len(piece)}
        tails = [(k, self.tail(node, case)) for node, k in form.items()]
        return self.tighter(self.lookup(form, case), self.facts.combined(form, tails))

    def sampled(self, form: Form) -> Array:
        total = np.full(self.samples.count, form.get(0, 0), object)
        for node, k in form.items():
            if node and node not in self._sampled:
                self._sampled[node] = self.samples.numbers(self.facts.tail(node)).astype(object)
            if node:
                total += k * self._sampled[node]
        self.spend(len(form) * self.samples.count // 10)
        return total

    def seen(self, form: Form) -> Values:
        numbers = self.sampled(form)
        return Values.between(numbers.min(), numbers.max())

    def support(self, word: Word, most: float = math.inf) -> set[int]:
        """The bits of words in these gates' fan-in, or enough to show that they are more than `most`."""
        support, seen, pending = set[int](), {0}, [bit >> 1 for bit in word]
        while pending and len(support) <= most:
            if (node := pending.pop()) not in seen:
                seen.add(node)
                if self.is_gate(node):
                    pending += (bit >> 1 for bit in self.gates.fanin(node))
                else:
                    support.add(node)
        self.spend(len(seen) // 4)
        return support

    def address(self, word: Word) -> frozenset[int] | None:
        """Few bits that decide the word, if there are such."""
        best = support = self.support(word, most := 4 * MOST_BITS_IN_A_TABLE)
        # A table's own logic may have been taken for half adders.
        while len(support) <= most and (inner := set(filter(self.is_adder_cell, support))):
            support = support - inner | self.support(
                [bit for node in inner for bit in self.gates.fanin(node)], most
            )
            best = min(best, support, key=len)
        return frozenset(best) if len(best) <= MOST_BITS_IN_A_TABLE else None

    def address_of(self, first: int) -> frozenset[int] | None:
        if first not in self.addresses and self.is_gate(first):
            self.addresses[first] = self.address([2 * first])
        return self.addresses.get(first)

    def limits(self, address: Iterable[int]) -> list[Fact]:
        """What rules rows out."""
        nodes, limits = set(address), []
        for node in sorted(nodes):
            if node - 1 not in nodes or node == self.first(node):
                stop = next(
                    end for end in range(node, node + 99) if end not in nodes or self.first(end) > node
                )
                limits.append(self.piece(range(node, stop)))
        return [fact for fact in limits if fact.values != self.facts.trivial_bounds(fact.form).values]

    def is_decided(self, form: Form, address: frozenset[int]) -> bool:
        bits = [2 * node for piece, k in self.facts.pieces(form).items() if k for node in piece]
        return address.issuperset(self.gates.cone(bits, address).support)

    def spend_on_enumeration(self, form: Form, address: frozenset[int]) -> None:
        inner = self.gates.cone([2 * node for node in form], address).inner
        cells = len({self.first(node) for node in inner if not self.is_gate(node)})
        self.spend(300 + len(inner) + (len(form) + 4 + 4 * cells << len(address)) // 8)

    def by_enumeration(self, form: Form, address: frozenset[int]) -> Fact:
        self.spend_on_enumeration(form, address)
        return self.facts.by_enumeration(form, address, self.limits(address))

    def by_solver(
        self, form: Form, values: Values, when: Sequence[int] = (), is_guess: bool = False
    ) -> Fact | None:
        """With ever more of the logic before the form, until the claim follows."""
        solver, count = self.facts.solver, 0
        for depth in _DEPTHS[:3] if is_guess else _DEPTHS:
            given = self.context(linear((1, form), *((1, {bit >> 1: 1}) for bit in when)), depth)
            if len(given) == count or self._solver_steps > _EFFORT_IN_ALL >> is_guess:
                break
            count, solver.effort = len(given), _EFFORT_FOR_A_GUESS if is_guess else _EFFORT_FOR_A_QUERY
            before = solver.spent
            self.spend(2000 + 20 * sum(len(fact.form) for fact in given))
            try:
                return self.facts.by_solver("", form, values, given, when)
            except UnprovedError as error:
                if not error.witness:
                    break
                self.models.append(error.witness)
            finally:
                self._solver_steps += solver.spent - before
                self.effort.spend(_MICROSECONDS_FOR_A_STEP * (solver.spent - before))
        return None

    def context(self, form: Form, depth: int) -> list[Fact]:
        """The facts about the form's words, and about those up to `depth` operators before them."""
        given, levels = [], dict.fromkeys(self.parts(form), 0)
        pending = list(levels)
        for first in pending:
            is_gate = self.is_gate(first)
            own = [] if is_gate else [self.lookup({first: 1})]
            if levels[first] < depth and len(pending) < 30 * depth:
                own += self.facts.definition(first) if is_gate else self.definitions[first]
                own += [self.equations[node] for node in self.facts.word_of(first) if node in self.equations]
            given += own
            nodes = {node for fact in own for node in (*fact.form, *(bit >> 1 for bit in fact.when))}
            for other in sorted(self.parts(dict.fromkeys(nodes, 1)).keys() - levels.keys()):
                levels[other] = levels[first] + (not is_gate)
                pending.append(other)
        return given

    def _directed(self, form: Form) -> tuple[Direction, int, Uses]:
        if (key := frozenset(form.items())) not in self._directions:
            normal, uses = self.normal(form)
            terms = [term for term in normal.items() if term[0]]
            self.spend(len(terms))
            scale = math.gcd(*(k for _, k in terms)) * (-1 if terms and max(terms)[1] < 0 else 1)
            self._directions[key] = frozenset((node, k // scale) for node, k in terms), scale, uses
        return self._directions[key]


def without(form: Form, uses: Uses) -> Form:
    return linear((1, form), *((-k, fact.form) for k, fact in uses))


def negated(uses: Uses) -> Uses:
    return scaled(uses, -1)


def scaled(uses: Uses, factor: int) -> Uses:
    return [(k * factor, fact) for k, fact in uses]


def centred(number: int, modulus: int) -> int:
    return (number + modulus // 2) % modulus - modulus // 2


def span(values: Values) -> int:
    return values.high - values.low

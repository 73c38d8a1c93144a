"""The rules by which a proof about numbers is built. Nothing outside this package makes a `Fact`.

So whatever chooses the steps, stored hints or a search, a wrong choice can only fail a proof.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from . import words
from .bdd import are_equal
from .forms import ZERO, Form, Values, linear, minus
from .gates import AND, BIT, LEAF, QUOTIENT, REMAINDER, SUM, TRUE, Word, exhaustive_patterns, weighted
from .solver import Solver
from .words import MOST_BITS_IN_A_TABLE

_BDD_STEPS = 2_000_000


class Fact(NamedTuple):
    """For every allowed input under which the literals in `when` are true, the form has one of the values."""

    form: Form
    values: Values
    when: frozenset[int] = frozenset()


class Facts:
    def __init__(self, solver: Solver) -> None:
        self.solver, self.gates = solver, solver.gates
        self._inputs: dict[int, range] = {}

    def input(self, width: int) -> list[int]:
        word = [self.gates.leaf() for _ in range(width)]
        nodes = range(len(self.gates.nodes) - width, len(self.gates.nodes))
        self._inputs |= dict.fromkeys(nodes, nodes)
        return word

    def word_of(self, node: int) -> range:
        kind, first, _ = self.gates.nodes[node]
        if kind == BIT:
            return range(first, first + self.gates.cells[first].width)
        return self._inputs.get(node) or range(node, node + 1)

    def tail(self, node: int) -> range:
        """The literals of the number that a node stands for."""
        return range(2 * node, 2 * self.word_of(node).stop, 2)

    def form(self, word: Word, signed: bool = False) -> Form:
        weights = [1 << index for index in range(len(word))]
        if signed:
            weights[-1] *= -1
        form: Form = defaultdict(int)
        for literal, weight in zip(word, weights, strict=True):
            if literal & 1:
                form[0] += weight
                weight = -weight
            if node := literal >> 1:
                form[node] += weight
                if node + 1 < self.word_of(node).stop:
                    form[node + 1] -= 2 * weight
        return linear((1, form))

    def pieces(self, form: Form, boundaries: Iterable[int] = ()) -> dict[range, int]:
        """The form less its constant, as multiples of disjoint slices. `boundaries` start some too."""
        pieces, weight, nodes = {}, 0, sorted({*form, *boundaries} - {0})
        for node, following in itertools.pairwise([*nodes, 0]):
            stop, weight = self.word_of(node).stop, weight + form.get(node, 0)
            goes_on = node < following < stop
            pieces[range(node, following if goes_on else stop)] = weight
            weight = weight << following - node if goes_on else 0
        return pieces

    def trivial_bounds(self, form: Form) -> Fact:
        low = high = form.get(0, 0)
        pieces = self.pieces(form) if len(form) > (0 in form) else {}
        for piece, weight in pieces.items():
            most = (weight << len(piece)) - weight
            low, high = low + min(most, 0), high + max(most, 0)
        return Fact(form, Values(low, high, math.gcd(*pieces.values())))

    def word_range(self, word: Word) -> Fact:
        return self.trivial_bounds(self.form(word))

    def combined(self, form: Form, uses: Sequence[tuple[int, Fact]], divisor: int = 1) -> Fact:
        """`divisor` times the form is the sum of these multiples of facts, and of whatever bits are left."""
        _insist(divisor > 0)
        rest = linear((divisor, form), *((-k, fact.form) for k, fact in uses))
        values, when = self.trivial_bounds(rest).values, frozenset[int]()
        for k, fact in uses:
            values, when = values.plus(k, fact.values), when | fact.when
        return Fact(form, values.divided(divisor) if divisor > 1 else values, when)

    def met(self, first: Fact, second: Fact) -> Fact:
        _insist(first.form == second.form)
        return Fact(first.form, first.values.meet(second.values), first.when | second.when)

    def refined(self, fact: Fact, uses: Sequence[tuple[int, Fact]]) -> Fact:
        """The fact, narrowed by what these multiples of others say of its form."""
        return self.met(fact, self.combined(fact.form, uses))

    def assumed(self, literal: int) -> Fact:
        return Fact(self.form([literal]), Values(1, 1, 0), frozenset([literal]))

    def by_cases(self, literal: int, if_set: Fact, if_clear: Fact) -> Fact:
        _insist(if_set.form == if_clear.form)
        when = if_set.when - {literal} | if_clear.when - {literal ^ 1}
        return Fact(if_set.form, if_set.values.hull(if_clear.values), when)

    def cofactor(self, word: Word, literals: Sequence[int], cut: Collection[int]) -> tuple[list[int], Fact]:
        """The word's cofactor, back to `cut`, if the literals are true; and the fact that it does."""
        kept = {node: 2 * node for node in cut}
        simpler = self.gates.substituted(word, kept | {bit >> 1: TRUE ^ bit & 1 for bit in literals})
        return simpler, Fact(minus(self.form(word), self.form(simpler)), ZERO, frozenset(literals))

    def definition(self, node: int) -> list[Fact]:
        """What the gate or the cell behind a node computes, as far as that is linear."""
        kind, first, second = self.gates.nodes[node]
        if kind == LEAF:
            return []
        if kind != BIT:
            a, b, out = self.form([first]), self.form([second]), {node: 1}
            if kind == AND:
                differences = [
                    linear((1, a), (1, b), (-2, out)),
                    *(minus(x, out) for x in (a, b)),
                ]
                return [Fact(form, Values(0, 1, 1)) for form in differences]
            return [Fact(linear((1, a), (1, b), (-1, out)), Values(0, 2, 2))]
        cell, out = self.gates.cells[first], {first: 1}
        operands = list(map(self.form, cell.operands))
        if cell.operation == SUM:
            terms = zip(cell.factors, operands, strict=True)
            return [self._multiple(linear((-1, out), (cell.constant, {0: 1}), *terms), 1 << cell.width)]
        if cell.operation not in (QUOTIENT, REMAINDER) or not (divisor := words.number(cell.operands[1])):
            return []
        if cell.operation == QUOTIENT and cell.width >= len(cell.operands[0]):
            return [Fact(linear((1, operands[0]), (-divisor, out)), Values.between(0, divisor - 1))]
        if cell.operation == REMAINDER and cell.width >= min(map(len, cell.operands)):
            congruence = self._multiple(minus(operands[0], out), divisor)
            return [congruence, Fact(out, Values.between(0, divisor - 1))]
        return []

    def truth_table(
        self, forms: Sequence[Form], cut: Collection[int], given: Sequence[Fact]
    ) -> tuple[list[int], list[int], list[list[int]]]:
        """The nodes that the forms depend on back to `cut`, the numbers in those that the given facts allow,
        and each form's value for each such number."""
        weights = [self._by_bit(form) for form in (*forms, *(fact.form for fact in given))]
        nodes = list({node: 0 for bits in weights for node in bits})
        literals = [2 * node or TRUE for node in nodes]
        support = sorted(self.gates.cone(literals, cut).support)
        _insist(len(support) <= MOST_BITS_IN_A_TABLE)
        count, counting = (
            1 << len(support),
            dict(zip(support, exhaustive_patterns(len(support)), strict=True)),
        )
        patterns = dict(zip(nodes, self.gates.simulated(literals, counting, count), strict=True))
        columns = [
            weighted([patterns[node] for node in bits], list(bits.values()), count) for bits in weights
        ]
        cases = np.arange(count)
        for (_, (low, high, step), _), column in zip(given, columns[len(forms) :], strict=True):
            own = column[cases]
            cases = cases[(low <= own) & (own <= high) & ((own - low) % (step or 1) == 0)]
        return support, cases.tolist(), [list(column[cases]) for column in columns[: len(forms)]]

    def by_enumeration(self, form: Form, cut: Collection[int], given: Sequence[Fact]) -> Fact:
        _, _, (column,) = self.truth_table([form], cut, given)
        return Fact(form, Values.around(column), frozenset().union(*(fact.when for fact in given)))

    def by_solver(
        self, about: str, form: Form, values: Values, given: Sequence[Fact], when: Word = ()
    ) -> Fact:
        """In linear integer arithmetic. Raises UnprovedError if the given facts do not come to that."""
        _insist(values == Values.between(*values, values.low))
        conditions = {literal: self.form([literal]) for fact in given for literal in fact.when}
        conditions |= {literal: self.form([literal]) for literal in when}
        forms = [form, *conditions.values(), *(fact.form for fact in given)]
        pieces = self.pieces({}, [node for each in forms for node in each])

        def term(form: Form) -> str:
            boundaries = [cut for node in form if node for cut in self.word_of(node) if cut in starts]
            products = (
                f"(* {_integer(k)} n{piece.start})" for piece, k in self.pieces(form, boundaries).items() if k
            )
            return f"(+ 0 {_integer(form.get(0, 0))} {' '.join(products)})"

        def holds(form: Form, values: Values, multiplier: str | None) -> str:
            text, low = term(form), _integer(values.low)
            inside = f"(<= {low} {text}) (<= {text} {_integer(values.high)})"
            if values.step > 1 and multiplier:
                inside += f" (= {text} (+ {low} (* {values.step} {multiplier})))"
            elif values.step > 1:
                inside += f" (= (mod {text} {values.step}) {values.low % values.step})"
            return f"(and {inside})"

        def are_true(literals: Iterable[int]) -> str:
            return f"(and true {' '.join(f'(= 1 {term(conditions[literal])})' for literal in literals)})"

        starts = {piece.start for piece in pieces}
        lines = [f"(declare-const n{piece.start} Int)" for piece in pieces]
        lines += [f"(assert (<= 0 n{piece.start} {(1 << len(piece)) - 1}))" for piece in pieces]
        for index, fact in enumerate(given):
            lines.append(f"(declare-const k{index} Int)")
            lines.append(f"(assert (=> {are_true(sorted(fact.when))} {holds(*fact[:2], f'k{index}')}))")
        lines.append(f"(assert (and {are_true(when)} (not {holds(form, values, None)})))")
        self.solver.refute_in_integers(about, "\n".join(lines), list(pieces))
        return Fact(form, values, frozenset(when))

    def _multiple(self, form: Form, modulus: int) -> Fact:
        return Fact(form, self.trivial_bounds(form).values.multiples(modulus))

    def _by_bit(self, form: Form) -> Mapping[int, int]:
        pieces = self.pieces(form).items()
        return {0: form.get(0, 0)} | {
            node: k << i for piece, k in pieces if k for i, node in enumerate(piece)
        }


class Rewriter:
    """Replaces bits by others that are shown to be equal, and makes the logic behind `roots` again."""

    def __init__(self, facts: Facts, roots: Sequence[Word]) -> None:
        self.facts, self.roots = facts, roots
        self.copies: dict[int, int] = {}
        self.bdd_steps = 0
        # Why nothing can be proved any more, if so.
        self.unproved_rewrite: str | None = None

    def current(self, word: Word) -> list[int]:
        return self.facts.gates.copied(word, self.copies, self.facts.gates)

    def replace(self, word: Word, by: Word, fact: Fact) -> None:
        """The fact is that the two numbers differ by a multiple of their range, so by nothing."""
        difference = minus(self.facts.form(self.current(word)), self.facts.form(by))
        _insist(fact.form == difference and not fact.when)
        _insist(fact.values.are_multiples(1 << len(word)))
        self._replace(word, by)

    def replace_if_equal(self, word: Word, by: Word, cut: Word) -> bool:
        """As logic of the bits in `cut`, which must come LSB first."""
        order, left = [bit >> 1 for bit in cut if bit > TRUE], _BDD_STEPS - self.bdd_steps
        is_equal, steps = are_equal(
            self.facts.gates, self.current(word), by, order, max(min(left, 4 * len(order) ** 2), 2000)
        )
        self.bdd_steps += steps
        if is_equal:
            self._replace(word, by)
        return is_equal

    def replace_unproved(self, word: Word, by: Word, what: str) -> None:
        """Gives up the proof, for a simpler design in which to look for inputs that tell the two apart."""
        self.unproved_rewrite = self.unproved_rewrite or what
        self._replace(word, by)

    def commit(self) -> None:
        self.roots, self.copies = [self.current(word) for word in self.roots], {}

    def _replace(self, word: Word, by: Word) -> None:
        self.copies |= {old >> 1: new ^ old & 1 for old, new in zip(word, by, strict=True) if old > TRUE}


def _integer(number: int) -> str:
    return f"(- {-number})" if number < 0 else str(number)


def _insist(holds: bool) -> None:
    """Not an assertion, since Python can be told to skip those."""
    if not holds:
        raise ValueError("a rule of the proof was used where it does not apply")

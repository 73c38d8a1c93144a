"""Guesses from the samples that a few carries and flags cancel each other, and has the solver confirm it."""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress

from ..trusted.facts import Fact
from ..trusted.forms import ZERO, Form, Values, linear, minus, plus_constant
from ..trusted.statement import UnprovedError
from .knowledge import Knowledge, centred, negated

_MOST_TERMS = 24
_MOST_GUESSES = 3


def cancelling(known: Knowledge, form: Form, modulus: int) -> None:
    """Logic that predicts a carry, as in a carry-select adder, gets an equation with the carries."""
    _carry_of_low_halves(known, known.normal(form)[0])
    if not any(known.is_gate(node) for node in known.normal(form)[0]):
        return
    tried = set[int]()
    while True:
        normal = known.normal(form)[0]
        flags = {n: k for n, k in normal.items() if n and k % modulus and known.is_bit(n)}
        if not (
            gate := max((node for node in flags if known.is_gate(node) and node not in tried), default=0)
        ):
            return
        tried.add(gate)
        column = {node: k // abs(flags[gate]) for node, k in flags.items() if abs(k) == abs(flags[gate])}
        if not 1 < len(column) <= _MOST_TERMS or frozenset(column) in known.unrelated:
            continue
        known.unrelated.add(frozenset(column))
        if (seen := known.seen(column)).step:
            continue
        if fact := known.by_solver(column, seen, is_guess=True):
            equation = plus_constant(column, -seen.low)
            known.equate(max(column), known.facts.combined(equation, [(1, fact)]))


def _carry_of_low_halves(known: Knowledge, form: Form) -> None:
    """Montgomery's low halves add up to zero or to their range, so a design may add a flag in their place."""
    facts, latest = known.facts, sorted(form.keys() - {0})[-5:]
    if not (gate := max((node for node in latest if known.is_bit(node)), default=0)):
        return
    highs = [
        node for node in latest if abs(form[node]) == abs(form[gate]) and known.first(node) < node != gate
    ]
    for a, b in itertools.combinations(highs, 2):
        if (size := a - known.first(a)) != b - known.first(b) or known.first(a) == known.first(b):
            continue
        lows = linear((1, {known.first(a): 1, known.first(b): 1}), (-1 << size, {a: 1, b: 1}))
        normal, equations = known.normal(lows)
        multiple = facts.combined(lows, equations)
        for flag in map(facts.form, ([2 * gate], [2 * gate + 1])):
            carry = linear((1, lows), (-1 << size, flag))
            if not multiple.values.are_multiples(1 << size) or known.seen(carry) != ZERO:
                continue
            # The flag's own logic decides it. The products before it would only slow the solver.
            with suppress(UnprovedError):
                fact = facts.by_solver("", carry, ZERO, [multiple, *known.context({gate: 1}, 1)])
                exact = minus({node: k >> size for node, k in normal.items()}, flag)
                known.equate(
                    max(exact), facts.combined(exact, [(1, fact), *negated(equations)], 1 << size), False
                )
                return


def constant_part(known: Knowledge, form: Form, modulus: int, when: list[int]) -> tuple[int, Fact] | None:
    """A multiple of a fact that has the form's latest term, and that is constant modulo `modulus`."""
    cases = known.sampled({0: 1}) == 1
    for literal in when:
        cases &= known.sampled(known.facts.form([literal])) == 1
    guesses = 0
    for part in _parts(form, modulus):
        common = math.gcd(modulus, *part.values())
        own = modulus // common
        unit = next((k // common for k in reversed(part.values()) if math.gcd(k // common, own) == 1), 1)
        small = {node: centred(k // common * pow(unit, -1, own), own) for node, k in part.items()}
        numbers = known.sampled(small)[cases]
        if not len(numbers) or len(set(numbers % own)) > 1:
            continue
        anything = known.facts.trivial_bounds(small).values
        congruent = Values.between(anything.low, anything.high, own, numbers[0])
        exact = [Values.around(numbers)] if len(set(numbers)) == 1 else []
        for values in (*exact, congruent) if anything.high - anything.low >= own else (congruent,):
            if fact := known.by_solver(small, values, when):
                return unit * common, fact
        known.conjectures.append((small, Values.around(numbers)))
        if (guesses := guesses + 1) == _MOST_GUESSES:
            break
    return None


def _parts(form: Form, modulus: int) -> Iterator[Form]:
    """The terms of the latest one's weight, then ever more of the latest terms."""
    nodes = sorted(form, reverse=True)
    weight = abs(centred(form[nodes[0]], modulus))
    column = {node: form[node] for node in nodes if abs(centred(form[node], modulus)) == weight}
    yield column
    for count in range(1, min(len(nodes), _MOST_TERMS) + 1):
        if (part := {node: form[node] for node in nodes[:count]}) != column:
            yield part

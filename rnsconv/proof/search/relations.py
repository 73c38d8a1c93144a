"""Guesses from the samples that a few carries and flags cancel each other, and has the solver confirm it."""

import math
from collections.abc import Iterator

from ..trusted.facts import Fact
from ..trusted.forms import Form, Values, linear
from .knowledge import Knowledge, centred

_MOST_TERMS = 24
_MOST_GUESSES = 3


def cancelling(known: Knowledge, form: Form, modulus: int) -> None:
    """Logic that predicts a carry, as in a carry-select adder, gets an equation with the carries."""
    if not any(known.is_gate(node) for node in known.normal(form)[0]):
        return
    tried = set[int]()
    while True:
        normal = known.normal(form)[0]
        flags = {n: k for n, k in normal.items() if n and k % modulus and len(known.facts.tail(n)) == 1}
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
            equation = linear((1, column), (-seen.low, {0: 1}))
            known.equate(max(column), known.facts.combined(equation, [(1, fact)]))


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
        anything = known.facts.of_any_bits(small).values
        congruent = Values.between(anything.low, anything.high, own, numbers[0])
        exact = [Values.around(numbers)] if len(set(numbers)) == 1 else []
        for values in (*exact, congruent) if anything.high - anything.low >= own else (congruent,):
            if fact := known.by_solver(small, values, when):
                return unit * common, fact
        known.suspects.append((small, Values.around(numbers)))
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

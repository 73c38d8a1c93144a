"""A specification's relations and definitions, as logic."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...model.fields import Field
from ...model.specification import Specification
from ...model.specification.relations import Relation, Terms
from . import words
from .gates import FALSE, Gates, Word

Addends = Sequence[tuple[int, Word, bool]]
"""Each is a factor, a word, and whether that is two's complement."""


@dataclass(frozen=True)
class _Truth:
    gates: Gates
    literal: int

    def __and__(self, other: "_Truth") -> "_Truth":
        return _Truth(self.gates, self.gates.and_(self.literal, other.literal))

    def __or__(self, other: "_Truth") -> "_Truth":
        return _Truth(self.gates, self.gates.or_(self.literal, other.literal))

    def __invert__(self) -> "_Truth":
        return _Truth(self.gates, self.literal ^ 1)


def right(gates: Gates, spec: Specification, bits: Mapping[Field, Word]) -> int:
    """The literal for: the outputs are right. `bits` has the ports and the defined numbers."""

    def truth(relation: Relation) -> _Truth:
        addends = _addends(relation.terms, bits)
        return _Truth(gates, holds(gates, addends, relation.constant, relation.modulus, relation.bounds))

    verdict: _Truth = spec.right(truth)
    return verdict.literal


def with_defined(gates: Gates, spec: Specification, ports: Mapping[Field, Word]) -> dict[Field, Word]:
    bits = dict(ports)
    for one in spec.definitions:
        field, addends = one.field, _addends(one.terms, bits)
        if one.is_quotient:
            quotient, _, lift = _divided(gates, addends, one.constant, one.divisor)
            bits[field] = words.total(gates, [(1, quotient)], field.width, -lift)
        else:
            _, rest, _ = _divided(gates, addends, one.constant - field.low, one.divisor)
            bits[field] = words.total(gates, [(1, rest)], field.width, field.low)
    return bits


def holds(gates: Gates, addends: Addends, constant: int, modulus: int, bounds: tuple[int, int]) -> int:
    """Whether the sum is a multiple of `modulus`, or if that is 0, within `bounds`."""
    if modulus:
        return gates.any_of(_divided(gates, addends, constant, modulus)[1]) ^ 1
    terms, start, lowest, highest = _unsigned(addends, constant)
    low, high = max(bounds[0], lowest), min(bounds[1], highest)
    value = words.total(gates, terms, (highest - lowest).bit_length() or 1, start - lowest)
    return words.outside(gates, value, low - lowest, high - lowest) ^ 1 if low <= high else FALSE


def _addends(terms: Terms, bits: Mapping[Field, Word]) -> Addends:
    return [(k, bits[field], field.signed) for k, field in terms]


def _unsigned(addends: Addends, constant: int) -> tuple[list[tuple[int, Word]], int, int, int]:
    """The same sum in unsigned words and a constant, with its least and its most."""
    terms: list[tuple[int, Word]] = []
    for k, word, is_signed in addends:
        if word and is_signed:
            # With the sign inverted, a signed number is a word less a constant.
            word, constant = [*word[:-1], word[-1] ^ 1], constant - (k << len(word) - 1)
        terms.append((k, word))
    spans = [k * ((1 << len(word)) - 1) for k, word in terms]
    below = sum(span for span in spans if span < 0)
    return terms, constant, constant + below, constant + sum(spans) - below


def _divided(gates: Gates, addends: Addends, constant: int, divisor: int) -> tuple[Word, Word, int]:
    """The quotient and remainder of the sum plus `lift` divisors, which is never negative; and `lift`."""
    terms, start, lowest, highest = _unsigned(addends, constant)
    lift = -(lowest // divisor)
    size = max(highest + lift * divisor, divisor).bit_length()
    value = words.total(gates, terms, size, start + lift * divisor)
    return *words.divided(gates, value, words.constant(divisor, divisor.bit_length())), lift

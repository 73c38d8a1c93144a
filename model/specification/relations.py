"""The linear statements that a specification is made of."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..fields import Channel, Field, Numbers, remainder

Terms = tuple[tuple[int, Field], ...]
Bounds = tuple[int, int]


@dataclass(frozen=True)
class Relation:
    """`constant` plus the terms is a multiple of `modulus`, or if that is 0, within `bounds`."""

    about: str
    terms: Terms
    constant: int = 0
    modulus: int = 0
    bounds: Bounds = (0, 0)

    @staticmethod
    def within(field: Field, bounds: Bounds | None = None) -> "Relation":
        return Relation(field.name, ((1, field),), bounds=bounds or (field.low, field.high))


@dataclass(frozen=True)
class Definition:
    """A number that no port has: a sum of earlier numbers, divided by a constant.

    It is the quotient, rounded down, or else the remainder that is within its field.
    """

    field: Field
    terms: Terms
    constant: int
    divisor: int
    is_quotient: bool = False

    @staticmethod
    def with_residues(name: str, channels: Sequence[Channel], signed: bool) -> "Definition":
        """The one value in the range of these channels that has their residues."""
        product = math.prod(channel.modulus for channel in channels)
        terms = tuple((product // c.modulus * pow(product // c.modulus, -1, c.modulus), c) for c in channels)
        lowest = -(product // 2) * signed
        offsets = sum(unit * channel.offset for unit, channel in terms)
        return Definition(Field(name, lowest, lowest + product - 1), terms, offsets, product)

    @property
    def relations(self) -> tuple[Relation, Relation]:
        """What ties it to the earlier numbers, and its own bounds. Together they leave it no choice."""
        name = self.field.name
        if self.is_quotient:
            terms = (*self.terms, (-self.divisor, self.field))
            tie = Relation(name, terms, self.constant, bounds=(0, self.divisor - 1))
        else:
            tie = Relation(name, (*self.terms, (-1, self.field)), self.constant, self.divisor)
        return tie, Relation.within(self.field)

    def of(self, numbers: Mapping[Field, Numbers]) -> Numbers:
        total = sum((k * numbers[field] for k, field in self.terms), self.constant)
        if self.is_quotient:
            return total // self.divisor
        return remainder(total - self.field.low, self.divisor) + self.field.low

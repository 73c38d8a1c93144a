"""Quotients by a constant where the remainder is not wanted, as in the fractional CRT.

Whole multiples of the divisor in each weight go straight to the quotient. What is left is added up in
fixed point, with just enough bits for the rounding errors to stay under one part in the divisor.
"""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

from . import reweighing, sums
from .claims import Claim, Derived
from .comparison import at_least
from .datapath import Datapath
from .division import Division
from .words import Sum, Word, add_up, concat, subset_sums

# A word that steps through no more quotients than this is compared with each step.
_MOST_TO_COMPARE = 4


class Quotient(NamedTuple):
    """`early` is made of the dividend's own words or bits. `claim` has the remainder within its bounds."""

    early: Sum
    late: Sum
    claim: Claim

    @property
    def whole(self) -> Sum:
        return self.early + self.late


class Fraction(NamedTuple):
    """`weighted` is a value over a divisor, in fixed point with so many `places`, and `error` too large.

    That is, `divisor * weighted - 2^places * value` is `error`, which is from 0 to below 2^places.
    """

    places: int
    weighted: Sum
    error: Sum


def quotient(path: Datapath, name: str, value: Sum, divisor: int, moduli: Iterable[int] = ()) -> Quotient:
    """Rounded down. Modulo each of `moduli` the value has one word, so dividing by one first is free."""
    if first := max((p for p in moduli if divisor % p == 0 and p < divisor), default=0):
        inner = quotient(path, f"{name}_carry", value, first)
        outer = quotient(path, name, inner.whole, divisor // first)
        uses = (1, inner.claim), (first, outer.claim)
        return outer._replace(claim=_rest(path, name, value, divisor, outer.whole, uses))
    for terms in (value, value.by_bit()):
        early, rest = split(terms, divisor)
        least, most = rest.low // divisor, rest.high // divisor
        early, rest = early + least, rest - least * divisor
        if least == most:
            return Quotient(early, add_up([]), _rest(path, name, terms, divisor, early))
        if len(rest.terms) == 1 and most - least < _MOST_TO_COMPARE:
            late, given = _compared(path, name, rest, divisor), list(rest.terms)
            break
    else:
        if len(rest.terms) > path.target.widest_direct_table:
            return _from_a_fraction(path, name, early, rest, divisor)
        given = [concat(*rest.terms)]
        rows = [(row + rest.constant) // divisor for row in subset_sums(list(rest.terms.values()))]
        late = path.table(name, given[0], rows, holds=path.formulas.quotient(rest, divisor)).as_sum()
    claim = path.observe(name, rest - divisor * late, given, list(late.terms), slack=(0, divisor - 1))
    return Quotient(early, late, claim)


def split(value: Sum, divisor: int) -> tuple[Sum, Sum]:
    """The value as `whole * divisor + rest`, with each weight of the rest as near to zero as can be."""
    nearest = {word: (k + (divisor - 1) // 2) // divisor for word, k in value.terms.items()}
    whole = add_up([Sum(nearest, value.constant // divisor)])
    return whole, value - whole * divisor


def fraction(bits: Sum, divisor: int) -> Fraction:
    """With as few places as will do."""
    for places in itertools.count(divisor.bit_length() - 1):
        weighted, _ = split(bits * (1 << places), divisor)
        weighted -= (weighted * divisor - bits * (1 << places)).low // divisor
        if (error := weighted * divisor - bits * (1 << places)).high < 1 << places:
            break
    return Fraction(places, weighted, error)


def added(path: Datapath, name: str, bits: Sum, width: int, formula: str) -> sums.Built:
    """The weighted bits modulo 2^width, by tables if the style has them."""
    division = Division(path, name, bits, 1 << width)
    with path.computing(name, formula):
        reweighing.weigh(division, reweighing.planned(division, bits, False).with_constant_in_a_table())
        built = sums.wrapped(path, name, division.value, width)
    return sums.Built(built.word, division.uses + built.uses)


def _from_a_fraction(path: Datapath, name: str, early: Sum, rest: Sum, divisor: int) -> Quotient:
    places, weighted, _ = fraction(rest, divisor)
    stem, width = f"{name}_fraction", weighted.high.bit_length()
    formula = (
        f"({path.formulas.of(rest)}) / {divisor}, with {places} bits after the point. Those before are {name}"
    )
    built = added(path, stem, weighted, width, formula)
    late = path.formulas.define(name, Word(built.word.bits[places:], 0, weighted.high >> places))
    form = late * (1 << places) + built.word[:places] - weighted
    exact = path.claim(Derived(stem, form, 1 << width, (late,), uses=tuple(built.uses), exact=True))
    claim = Derived(
        name, rest - divisor * late, 0, slack=(0, divisor - 1), uses=((-divisor, exact),), divisor=1 << places
    )
    return Quotient(early, late.as_sum(), path.claim(claim))


def _compared(path: Datapath, name: str, rest: Sum, divisor: int) -> Sum:
    """The quotient of a multiple of one word, whose least is zero: a bit for each step that it passes."""
    ((word, k),) = rest.terms.items()
    # With its sign inverted, a signed word is in order.
    bias = 1 << word.width - 1 if word.signed else 0
    ordered = Word.of([*word.bits[:-1], *path.inverted(word.bits[-1:])]) if bias else word
    steps = []
    for step in range(divisor - rest.constant, rest.high - rest.constant + 1, divisor):
        limit = -(-step // k) if k > 0 else step // k + 1
        with path.computing(name, f"whether {path.formulas.of(word)} is at least {limit}"):
            reached = at_least(path, name, ordered, limit + bias)
        steps.append(reached if k > 0 else 1 - reached)
    return add_up(steps)


def _rest(
    path: Datapath, name: str, value: Sum, divisor: int, whole: Sum, uses: tuple[tuple[int, Claim], ...] = ()
) -> Claim:
    return path.claim(Derived(name, value - divisor * whole, 0, slack=(0, divisor - 1), uses=uses))

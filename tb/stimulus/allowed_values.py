"""The values that the rules allow. They are constructed through the CRT, not drawn and rejected."""

import bisect
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from random import Random

from rnsconv.model import InputError, Moduli

from .constraints import IntegerSet, parse_rules

# Rules on y and on several residues at once can be as hard as a knapsack, so the search is bounded.
_MOST_TRIES = 200_000
_FEW_VALUES = 3000
_TRIAL_DRAWS = 1000
_WORTH_DRAWING = 20


class AllowedValues:
    """Numbers its candidates from 0: a choice for the tightest residues, and a value with those residues.

    A candidate can fail only where the rules for y are too narrow for every residue to be chosen freely.
    """

    def __init__(
        self, moduli: Moduli, signed: bool, values: IntegerSet, residues: Sequence[IntegerSet]
    ) -> None:
        self.moduli, self.signed, self.values, self.residues = moduli, signed, values, list(residues)
        self._limited = [i for i, allowed in enumerate(residues) if allowed.size < moduli[i]]
        self._limited.sort(key=lambda i: Fraction(residues[i].size, moduli[i]))
        chosen = min(
            (self._limited[:count] for count in range(len(self._limited) + 1)), key=self._candidates_with
        )
        self._period = math.prod(moduli[i] for i in chosen)
        cofactors = [self._period // moduli[i] for i in chosen]
        self._units = [
            (residues[i], s * pow(s, -1, moduli[i])) for i, s in zip(chosen, cofactors, strict=True)
        ]
        *self._starts, self._lifts = itertools.accumulate(self._lifts_by_range(self._period), initial=0)
        self.candidates = self._candidates_with(chosen)

    @staticmethod
    def of(moduli: Moduli, signed: bool = False, rules: Iterable[str] = ()) -> "AllowedValues":
        """Refuses rules that leave nothing to test."""
        space = AllowedValues(moduli, signed, *parse_rules(rules, moduli, signed))
        if space.pool == []:
            if space.candidates <= _MOST_TRIES:
                raise InputError("no value meets all the rules together")
            raise InputError(
                f"no value that meets all the rules was found among {_MOST_TRIES:,} tries; loosen one"
            )
        return space

    @property
    def limits_residues(self) -> bool:
        return bool(self._limited)

    @property
    def is_whole(self) -> bool:
        return not self._limited and self.values.size == self.moduli.product

    @property
    def pool_is_complete(self) -> bool:
        return self.pool is not None and self.candidates <= _MOST_TRIES

    def __contains__(self, value: int) -> bool:
        return value in self.values and all(value % self.moduli[i] in self.residues[i] for i in self._limited)

    def __iter__(self) -> Iterator[int]:
        return (value for value in map(self.candidate, range(self.candidates)) if value is not None)

    @cached_property
    def size(self) -> int | None:
        """How many values there are, or None if that would take too long a search."""
        if not self._limited:
            return self.values.size
        if self.values.size == self.moduli.product:
            return math.prod(allowed.size for allowed in self.residues)
        return sum(1 for _ in self) if self.candidates <= _MOST_TRIES else None

    def fits_in(self, count: int) -> bool:
        return (self.size or self.candidates) <= count

    def candidate(self, index: int) -> int | None:
        index, lift = divmod(index, self._lifts)
        base = 0
        for allowed, unit in self._units:
            index, choice = divmod(index, allowed.size)
            base += allowed[choice] * unit
        position = bisect.bisect_right(self._starts, lift) - 1
        low, high = self.values.ranges[position]
        value = low + (base - low) % self._period + (lift - self._starts[position]) * self._period
        return value if value <= high and value in self else None

    def draw(self, rng: Random) -> int:
        if self.pool is not None:
            return rng.choice(self.pool)
        while (value := self.candidate(rng.randrange(self.candidates))) is None:
            pass
        return value

    def search(self, rng: Random, tries: int) -> tuple[int | None, bool]:
        """A value if one is found, and whether the search left no candidate out."""
        complete = self.candidates <= tries
        indices = (
            rng.sample(range(self.candidates), self.candidates)
            if complete
            else (rng.randrange(self.candidates) for _ in range(tries))
        )
        return next((value for value in map(self.candidate, indices) if value is not None), None), complete

    def narrowed(self, residues: Mapping[int, int], values: IntegerSet | None = None) -> "AllowedValues":
        """The part of this space with these residues and values. It may be empty."""
        sets = [
            own & IntegerSet([(residues[i],) * 2]) if i in residues else own
            for i, own in enumerate(self.residues)
        ]
        return AllowedValues(
            self.moduli, self.signed, self.values if values is None else self.values & values, sets
        )

    @cached_property
    def pool(self) -> list[int] | None:
        """The values themselves, where there are few or they are hard to hit; otherwise None."""
        if self.is_whole:
            return None
        rng = Random(0)
        if self.candidates > _FEW_VALUES:
            hits = sum(
                self.candidate(rng.randrange(self.candidates)) is not None for _ in range(_TRIAL_DRAWS)
            )
            if hits >= _WORTH_DRAWING:
                return None
        if self.candidates <= _MOST_TRIES:
            return list(self)
        # Small numbers are their own residues, so tight rules often leave just those.
        small = (value for value in range(-_FEW_VALUES, _FEW_VALUES) if value in self)
        drawn = (self.candidate(rng.randrange(self.candidates)) for _ in range(_MOST_TRIES))
        found = (value for value in itertools.chain(small, drawn) if value is not None)
        return sorted(set(itertools.islice(found, _FEW_VALUES)))

    def _lifts_by_range(self, period: int) -> list[int]:
        return [-((low - high - 1) // period) for low, high in self.values.ranges]

    def _candidates_with(self, chosen: Sequence[int]) -> int:
        lifts = sum(self._lifts_by_range(math.prod(self.moduli[i] for i in chosen)))
        return lifts * math.prod(self.residues[i].size for i in chosen)

"""The values that the rules allow. They are constructed through the CRT, not drawn and rejected."""

import bisect
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from random import Random

from rnsconv.model.fields import Field, Numbers
from rnsconv.model.specification import Specification

from ..lanes import Inputs
from .rules import IntegerSet

# Rules on y and on several residues at once can be as hard as a knapsack, so the search is bounded.
MOST_TRIES = 200_000
FEW_VALUES = 3000
_TRIAL_DRAWS = 1000
_FEWEST_TRIAL_HITS = 20
_MOST_BOXES = 16


class AllowedValues:
    """Numbers its candidates from 0: a choice for the tightest residues, and a value with those residues.

    A candidate can fail only where the rules for y are too narrow for every residue to be chosen freely.
    """

    def __init__(self, spec: Specification, values: IntegerSet, ports: Sequence[IntegerSet]) -> None:
        # What each residue's port may have, and the codes of that which are in range.
        self.spec, self.values, self.ports = spec, values, list(ports)
        self.codes = [
            port & IntegerSet([(c.low, c.high)]) for c, port in zip(spec.channels, ports, strict=True)
        ]
        self.moduli = moduli = spec.moduli
        self.residues = residues = [
            allowed.modulo(channel.modulus, channel.offset)
            for channel, allowed in zip(spec.residues, self.codes, strict=False)
        ]
        self.with_second_codes = [i for i, channel in enumerate(spec.channels) if channel.has_second_codes]
        # The inputs that have `alternatives`.
        self.varied = self.with_second_codes
        self._limited = [i for i, allowed in enumerate(residues) if allowed.size < moduli[i]]
        self._limited.sort(key=lambda i: Fraction(residues[i].size, moduli[i]))
        chosen = min(
            (self._limited[:count] for count in range(len(self._limited) + 1)), key=self._candidates_with
        )
        self._period = math.prod(moduli[i] for i in chosen)
        cofactors = [self._period // moduli[i] for i in chosen]
        self._crt_basis = [
            (residues[i], s * pow(s, -1, moduli[i])) for i, s in zip(chosen, cofactors, strict=True)
        ]
        *self._starts, self._lifts = itertools.accumulate(self._lifts_by_range(self._period), initial=0)
        self.candidates = self._candidates_with(chosen)

    @property
    def limits_residues(self) -> bool:
        return bool(self._limited)

    def limits_codes(self, i: int) -> bool:
        channel = self.spec.channels[i]
        return self.codes[i].size <= channel.high - channel.low

    def may_send(self, i: int, code: int) -> bool:
        """One that is out of range may go to a port that no rule limits."""
        return not self.limits_codes(i) or code in self.codes[i]

    @cached_property
    def is_unconstrained(self) -> bool:
        """Whether no rule excludes anything."""
        every_value = self.values.ranges == [(self.spec.y.low, self.spec.y.high)]
        return every_value and not any(map(self.limits_codes, range(len(self.moduli))))

    @property
    def pool_is_complete(self) -> bool:
        return self.pool is not None and self.candidates <= MOST_TRIES

    def __contains__(self, value: int) -> bool:
        return value in self.values and all(value % self.moduli[i] in self.residues[i] for i in self._limited)

    def __iter__(self) -> Iterator[int]:
        return (value for value in map(self.candidate, range(self.candidates)) if value is not None)

    @cached_property
    def size(self) -> int | None:
        """How many values there are, or None if that would take too long a search."""
        if not self._limited:
            return self.values.size
        if self._is_one_period:
            return math.prod(allowed.size for allowed in self.residues)
        return sum(1 for _ in self) if self.candidates <= MOST_TRIES else None

    @cached_property
    def input_count(self) -> int | None:
        """As `size`, but a value counts once for each choice of its codes."""
        if not self.with_second_codes:
            return self.size
        if self._is_one_period:
            return math.prod(allowed.size for allowed in self.codes)
        if self.candidates > FEW_VALUES:
            return None
        return sum(math.prod(map(len, self._choices(value))) for value in self)

    def boxes(self) -> list[dict[Field, tuple[int, int]]]:
        """Choices of one range for each field that the rules limit. Past a few, ranges take in their gaps."""
        sets = zip((self.spec.y, *self.spec.residues), (self.values, *self.codes), strict=True)
        ranges = {field: one.ranges for field, one in sets if one.ranges != [(field.low, field.high)]}
        while math.prod(map(len, ranges.values())) > _MOST_BOXES:
            field = max(ranges, key=lambda field: len(ranges[field]))
            ranges[field] = [(ranges[field][0][0], ranges[field][-1][1])]
        return [dict(zip(ranges, ends, strict=True)) for ends in itertools.product(*ranges.values())]

    def fits_in(self, count: int) -> bool:
        return (self.input_count or self.candidates << len(self.with_second_codes)) <= count

    def inputs(self, value: int, rng: Random | None = None) -> Inputs:
        """Where a residue has two allowed codes, it gets the lower, or with `rng` either."""
        if not self.with_second_codes:
            return self.spec.inputs_for(value)
        return tuple(rng.choice(codes) if rng else codes[0] for codes in self._choices(value))

    def every_input(self, value: int) -> Iterable[Inputs]:
        return itertools.product(*self._choices(value)) if self.with_second_codes else [self.inputs(value)]

    def alternatives(self, i: int, code: Numbers) -> Iterator[Numbers]:
        """What an input may have for a value, in place of its lowest code, as far as `ports` allow."""
        return iter((code, code + self.moduli[i]))

    def allows(self, inputs: Inputs, value: int | None) -> bool:
        in_range = value is not None and value in self
        return in_range and all(inputs[i] in self.codes[i] for i in self.with_second_codes)

    # These do something only where there are redundant residues.

    def may_be_faulty(self, i: int) -> bool:
        return False

    def with_faults(self, inputs: Inputs, positions: Iterable[int], rng: Random) -> Inputs:
        return inputs

    def disturbed(self, inputs: Inputs, rng: Random) -> Inputs:
        """With a random number of faults."""
        return inputs

    def completed(self, inputs: Inputs) -> Inputs:
        """With the redundant residues of the value that the others stand for."""
        return inputs

    def candidate(self, index: int) -> int | None:
        index, lift = divmod(index, self._lifts)
        base = 0
        for allowed, unit in self._crt_basis:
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
        codes = list(self.codes)
        for i, residue in residues.items():
            lowest = self.spec.residues[i].code(residue)
            codes[i] &= IntegerSet((code, code) for code in (lowest, lowest + self.moduli[i]))
        return AllowedValues(self.spec, self.values if values is None else self.values & values, codes)

    @cached_property
    def pool(self) -> list[int] | None:
        """The values themselves, where there are few or they are hard to hit; otherwise None."""
        if self.is_unconstrained:
            return None
        rng = Random(0)
        if self.candidates > FEW_VALUES:
            hits = sum(
                self.candidate(rng.randrange(self.candidates)) is not None for _ in range(_TRIAL_DRAWS)
            )
            if hits >= _FEWEST_TRIAL_HITS:
                return None
        if self.candidates <= MOST_TRIES:
            return list(self)
        # Small numbers are their own residues, so tight rules often leave just those.
        small = (value for value in range(-FEW_VALUES, FEW_VALUES) if value in self)
        drawn = (self.candidate(rng.randrange(self.candidates)) for _ in range(MOST_TRIES))
        found = (value for value in itertools.chain(small, drawn) if value is not None)
        return sorted(set(itertools.islice(found, FEW_VALUES)))

    @property
    def _is_one_period(self) -> bool:
        """Whether each choice of residues is that of exactly one of `values`."""
        return len(self.values.ranges) == 1 and self.values.size == self.moduli.product

    def _choices(self, value: int) -> list[list[int]]:
        rows = zip(self.spec.inputs_for(value), self.spec.channels, self.codes, strict=True)
        return [[code for code in (x, x + c.modulus) if code in allowed] for x, c, allowed in rows]

    def _lifts_by_range(self, period: int) -> list[int]:
        return [-((low - high - 1) // period) for low, high in self.values.ranges]

    def _candidates_with(self, chosen: Sequence[int]) -> int:
        lifts = sum(self._lifts_by_range(math.prod(self.moduli[i] for i in chosen)))
        return lifts * math.prod(self.residues[i].size for i in chosen)

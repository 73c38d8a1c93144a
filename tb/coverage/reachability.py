"""Finds, for every bin, inputs that hit it within the user's rules, or the reason that none do."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from rnsconv.model import Method

from ..constraints.allowed_values import AllowedValues
from ..constraints.rules import IntegerSet
from ..lanes import Inputs
from .bins import Bin, Point, Sample
from .pin_points import TRAFFIC

_TRIES = 200
_SURVEY_DRAWS = 1000
RULED_OUT = "ruled out by the user's rules"


@dataclass(frozen=True)
class Exclusion:
    reason: str


class Reachability:
    def __init__(self, points: Sequence[Point], space: AllowedValues, method: Method | None) -> None:
        self._space = space
        # Rules can cut off a bin's example and leave others, so a survey of the allowed values comes first.
        self._surveyed: dict[tuple[str, str], Inputs] = {}
        rng = Random(0)
        for value in (
            [] if space.is_unconstrained else space.pool or [space.draw(rng) for _ in range(_SURVEY_DRAWS)]
        ):
            sample = Sample.of(space.spec, space.inputs(value, rng), value, method, TRAFFIC)
            for point in points:
                self._surveyed |= {(point.name, label): sample.inputs for label in point.classify(sample)}

    def example(self, point: Point, label: str, rng: Random) -> Inputs | Exclusion:
        space, bin_, channels = self._space, point.bins[label], self._space.spec.residues
        if bin_.unreachable:
            return Exclusion(f"unreachable: {bin_.unreachable}")
        if not all(map(space.may_send, bin_.codes, bin_.codes.values())) or not all(
            map(space.may_be_faulty, bin_.faults)
        ):
            return Exclusion(RULED_OUT)
        if not bin_.residues and not bin_.values:
            return self._as_wanted(space.inputs(space.draw(rng), rng), bin_, rng)
        if space.is_unconstrained and bin_.values:
            return self._as_wanted(space.inputs(rng.randint(*bin_.values), rng), bin_, rng)
        if space.is_unconstrained and not space.spec.is_forward:
            codes = enumerate(space.inputs(space.draw(rng), rng))
            wanted = (channels[i].code(bin_.residues[i]) if i in bin_.residues else x for i, x in codes)
            return self._as_wanted(space.completed(tuple(wanted)), bin_, rng)
        if (point.name, label) in self._surveyed:
            return self._surveyed[point.name, label]
        # The survey has one choice of codes for each value.
        if space.pool_is_complete and not bin_.codes and not bin_.faults:
            return Exclusion(RULED_OUT)
        return self._searched(bin_)

    def _searched(self, bin_: Bin) -> Inputs | Exclusion:
        space = self._space
        narrowed = space.narrowed(bin_.residues, bin_.values and IntegerSet([bin_.values]))
        # A fixed seed, so that the same rules exclude the same bins in every run.
        value, complete = narrowed.search(Random(0), _TRIES)
        if value is not None:
            return self._as_wanted(space.inputs(value), bin_, Random(0))
        if space.is_unconstrained:
            return Exclusion("unreachable: y is too narrow")
        if complete and not bin_.is_example:
            return Exclusion(RULED_OUT)
        return Exclusion(f"{RULED_OUT}, as far as a bounded search of the allowed values shows")

    def _as_wanted(self, inputs: Inputs, bin_: Bin, rng: Random) -> Inputs:
        return self._space.with_faults(
            tuple(bin_.codes.get(i, x) for i, x in enumerate(inputs)), bin_.faults, rng
        )

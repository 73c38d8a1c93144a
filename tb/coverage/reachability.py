"""Finds, for every bin, residues that hit it within the user's rules, or the reason that none do."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from rnsconv.model import Method

from ..lanes import Residues
from ..stimulus.allowed_values import AllowedValues
from ..stimulus.constraints import IntegerSet
from .bins import Bin, Point, Sample
from .common_points import TRAFFIC

_TRIES = 200
_SURVEY = 1000
RULED_OUT = "ruled out by the user's rules"


@dataclass(frozen=True)
class Exclusion:
    reason: str


class Reachability:
    def __init__(self, points: Sequence[Point], space: AllowedValues, method: Method | None) -> None:
        self._space = space
        # Rules can cut off a bin's example and leave others, so a survey of the allowed values comes first.
        self._surveyed: dict[tuple[str, str], Residues] = {}
        rng = Random(0)
        for value in [] if space.is_whole else space.pool or [space.draw(rng) for _ in range(_SURVEY)]:
            sample = Sample(space.moduli.residues(value), value, method, frozenset(TRAFFIC))
            for point in points:
                self._surveyed |= {(point.name, label): sample.residues for label in point.classify(sample)}

    def example(self, point: Point, label: str, rng: Random) -> Residues | Exclusion:
        space, bin_ = self._space, point.bins[label]
        if bin_.unreachable:
            return Exclusion(f"unreachable: {bin_.unreachable}")
        illegal = {i: x for i, x in bin_.residues.items() if x >= space.moduli[i]}
        if any(space.residues[i].size < space.moduli[i] for i in illegal):
            return Exclusion(RULED_OUT)
        if illegal or (not bin_.residues and not bin_.values):
            return self._with(space.draw(rng), bin_)
        if space.is_whole:
            return self._with(rng.randint(*bin_.values) if bin_.values else space.draw(rng), bin_)
        if (point.name, label) in self._surveyed:
            return self._surveyed[point.name, label]
        if space.pool_is_complete:
            return Exclusion(RULED_OUT)
        # A fixed seed, so that the same rules exclude the same bins in every run.
        value, complete = space.narrowed(bin_.residues, bin_.values and IntegerSet([bin_.values])).search(
            Random(0), _TRIES
        )
        if value is not None:
            return space.moduli.residues(value)
        if complete and not bin_.is_example:
            return Exclusion(RULED_OUT)
        return Exclusion(f"{RULED_OUT}, as far as a bounded search of the allowed values shows")

    def _with(self, value: int, bin_: Bin) -> Residues:
        return tuple(bin_.residues.get(i, x) for i, x in enumerate(self._space.moduli.residues(value)))

"""The values of a bulk test, a chunk at a time."""

import itertools
import math
from collections.abc import Iterator
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..job import Job, Slice
from .allowed_values import AllowedValues
from .vector_files import vectors

# Slices start at multiples of this, so that the values do not depend on how a run is shared out.
CHUNK = 8192

Array = NDArray[Any]


def distinct_values(space: AllowedValues, part: Slice, scored: int) -> int:
    """How many different values a bulk test that passed is known to have scored."""
    if part.test == "exhaustive":
        return scored
    if part.test == "bulk" and part.whole >= space.candidates:
        return space.size or 0
    return scored if part.test == "bulk" and space.size == space.candidates else 0


def chunks_of(job: Job, part: Slice, kind: Any) -> Iterator[tuple[int, Array]]:
    """Each chunk's values, with how much of the slice is done after it."""
    space = job.space
    rows = (
        vectors.stored_values(job.vectors, space.moduli, part.start)
        if part.test == "vectors" and job.vectors
        else None
    )
    for start in range(part.start, part.stop, CHUNK):
        count = min(CHUNK, part.stop - start)
        if rows:
            values = np.array(list(itertools.islice(rows, count)), kind)
        elif part.test == "exhaustive":
            values = _candidates(space, np.arange(count).astype(kind) + start, None)
        else:
            rng = Random(f"{job.seed}/bulk/{start}")
            values = _candidates(space, _spread(space.candidates, part.whole, start, count, rng, kind), rng)
        yield start + count - part.start, values


def _spread(candidates: int, whole: int, start: int, count: int, rng: Random, kind: Any) -> Array:
    """One random candidate from each of `whole` equal stretches, so that none repeats needlessly."""
    stretches = min(whole, candidates)
    # A step that is coprime to their number visits each stretch once, and this one jumps far.
    step = next(k for k in itertools.count(stretches * 618 // 1000) if math.gcd(k, stretches) == 1)
    numpy_rng = np.random.default_rng(rng.getrandbits(64))
    chosen = (numpy_rng.permutation(count).astype(kind) * step + start * step % stretches) % stretches
    length, longer = divmod(candidates, stretches)
    lengths = (chosen < longer).astype(np.int64).astype(kind) + length
    if kind is object:
        offsets = np.array([rng.randrange(size) for size in lengths], object)
    else:
        offsets = numpy_rng.integers(lengths)
    indices: Array = chosen * length + np.minimum(chosen, longer) + offsets
    return indices


def _candidates(space: AllowedValues, indices: Array, rng: Random | None) -> Array:
    """The values with these numbers. One that the rules forbid is left out, or with `rng` replaced."""
    if not space.limits_residues and len(space.values.ranges) == 1:
        values: Array = indices + space.values.ranges[0][0]
        return values
    found = (space.candidate(int(index)) for index in indices)
    if rng:
        found = (space.draw(rng) if value is None else value for value in found)
    return np.array([value for value in found if value is not None], indices.dtype)

"""The values of a bulk test and their inputs, a chunk at a time."""

import itertools
import math
from collections.abc import Iterator
from random import Random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..job import Job, Slice
from .allowed_values import AllowedValues
from .vector_files import vectors

# Slices start at multiples of this, so that the values do not depend on how a run is shared out.
CHUNK = 8192

Array = NDArray[Any]


class Chunk(NamedTuple):
    # How much of the slice is done after it.
    done: int
    values: Array
    # Each beat's inputs, packed.
    words: Array


def distinct_values(space: AllowedValues, part: Slice, scored: int) -> int:
    """How many different inputs a bulk test that passed is known to have scored."""
    if part.test == "exhaustive":
        return scored
    if part.test == "bulk" and part.whole >= space.candidates:
        return space.size or 0
    return scored if part.test == "bulk" and space.size == space.candidates else 0


def chunks_of(job: Job, part: Slice, kind: Any) -> Iterator[Chunk]:
    space, lanes = job.space, job.config.lanes
    rows = (
        vectors.stored(job.vectors, space.spec, part.start)
        if part.test == "vectors" and job.vectors
        else None
    )
    for start in range(part.start, part.stop, CHUNK):
        count = min(CHUNK, part.stop - start)
        done = start + count - part.start
        if rows:
            values, inputs = zip(*itertools.islice(rows, count), strict=True)
            yield Chunk(done, np.array(values, kind), lanes.pack(np.array(inputs, kind).T))
        elif part.test == "exhaustive":
            swept = _candidates(space, np.arange(count).astype(kind) + start, None)
            for some, columns in _with_every_code(space, swept, list(space.spec.inputs_for(swept))):
                yield Chunk(done, some, lanes.pack(columns))
        else:
            rng = Random(f"{job.seed}/bulk/{start}")
            drawn = _candidates(space, _spread(space.candidates, part.whole, start, count, rng, kind), rng)
            yield Chunk(done, drawn, lanes.pack(_with_any_code(space, drawn, rng)))


def _with_any_code(space: AllowedValues, values: Array, rng: Random) -> list[Array]:
    """The inputs, a column for each. A residue that has two allowed codes gets either."""
    columns = list(space.spec.inputs_for(values))
    for i in space.with_second_codes:
        first, second = (space.codes[i].holds(columns[i] + step) for step in (0, space.moduli[i]))
        coin = np.random.default_rng(rng.getrandbits(64)).integers(2, size=len(values), dtype=bool)
        columns[i][second & (coin | ~first)] += space.moduli[i]
    return columns


def _with_every_code(
    space: AllowedValues, values: Array, columns: list[Array], done: int = 0
) -> Iterator[tuple[Array, list[Array]]]:
    """Each value once for each choice of its codes. That doubles with each residue, so it comes in parts."""
    if done == len(space.with_second_codes):
        yield values, columns
        return
    i = space.with_second_codes[done]
    first, second = (np.flatnonzero(space.codes[i].holds(columns[i] + step)) for step in (0, space.moduli[i]))
    rows = np.concatenate((first, second))
    values, columns = values[rows], [column[rows] for column in columns]
    columns[i][len(first) :] += space.moduli[i]
    for start in range(0, len(rows), 2 * CHUNK):
        some = slice(start, start + 2 * CHUNK)
        yield from _with_every_code(space, values[some], [column[some] for column in columns], done + 1)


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

"""Bulk stimulus and scoring, a block of conversions at a time. Values come first, and residues from them."""

import itertools
import math
import time
from collections.abc import Iterator
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..job import Cycle, Failure, Job, Link, Slice, TestResult
from ..stimulus.allowed_values import Space
from ..stimulus.vector_files import vectors
from .scoreboard import ScoreboardError

# Slices start at multiples of this, so that the values do not depend on how a run is shared out.
CHUNK = 8192

Array = NDArray[Any]


class Bulk:
    """One slice of a bulk test. Blocks are little-endian bytes, `in_bytes` or `out_bytes` for each beat."""

    def __init__(self, link: Link, in_bytes: int, out_bytes: int) -> None:
        self._link, self._config = link, link.job.config
        assert link.job.slice
        self._slice = link.job.slice
        self._in_bytes, self._out_bytes = in_bytes, out_bytes
        narrow = max(in_bytes, out_bytes) <= 8 and self._config.moduli.product < 1 << 62
        self._type: Any = np.int64 if narrow else object
        self._started = time.monotonic()
        self._values: Array = np.empty(0)
        self.scored = self._done = 0
        self._finished = False

    def chunks(self) -> Iterator[tuple[bytes, bytes]]:
        """Inputs with their expected outputs. They count as scored when the next pair is asked for."""
        config = self._config
        for done, values in _values(self._link.job, self._slice, self._type):
            self._values = values
            inputs = config.lanes.pack(_remainder(values, modulus) for modulus in config.moduli)
            outputs = values
            if config.mixed_radix:
                pairs = zip(config.moduli.weights, config.moduli, strict=True)
                outputs = config.lanes.pack(
                    _remainder(values // weight, modulus) for weight, modulus in pairs
                )
            if config.signed and (self._type is object or config.output_bits < 64):
                outputs = outputs & (1 << config.output_bits) - 1
            if len(values):
                yield _bytes(inputs, self._in_bytes), _bytes(outputs, self._out_bytes)
            self.scored += len(values)
            self.alive(done)
        self._finished = True

    def alive(self, done: int = 0) -> None:
        self._done = done or self._done
        self._link.alive(self._slice.test, self._done)

    def end_power_up(self) -> None:
        if not self.heard_complaint():
            self._link.listener.end_power_up()

    def heard_complaint(self) -> bool:
        """Whether the design has failed a check of its own, somewhere in the present chunk."""
        if complaint := self._link.listener.complaint():
            self._link.outcome.failure = self._in_chunk(str(complaint))
        return self._link.outcome.failure is not None

    def fail(self, index: int, got: str | None, trouble: str = "") -> None:
        """Beat `index` of the present chunk came out as these bits, or not at all."""
        config, scoreboard = self._config, self._config.scoreboard()
        residues = config.moduli.residues(int(self._values[index]))
        value = scoreboard.expect(residues)
        error = ScoreboardError(f"residues {residues}: {trouble or 'the result is wrong'}", residues, value)
        try:
            if got is not None:
                scoreboard.check(got[-config.output_bits :])
        except ScoreboardError as wrong:
            error = wrong
        script = self._script(self._values[max(index - 100, 0) : index + 1])
        self.scored += index
        self._link.outcome.failure = Failure.of(error, self._slice.test, self.scored + 1, None, script)

    def finish(self) -> None:
        """Also for a run that the simulation ended under, which must not count as passed."""
        outcome, seconds = self._link.outcome, time.monotonic() - self._started
        if not self._finished and not outcome.failure:
            outcome.cut_short = self._in_chunk("")
        passed = self._finished and not outcome.failure
        outcome.tests.append(TestResult(self._slice.test, passed, self.scored, seconds))
        self._link.publish()

    def _in_chunk(self, message: str) -> Failure:
        return Failure(self._slice.test, message, script=self._script(self._values))

    def _script(self, values: Array) -> tuple[Cycle, ...]:
        lanes, moduli = self._config.lanes, self._config.moduli
        return tuple(Cycle(False, True, lanes.pack(moduli.residues(int(y))), True, True) for y in values)


def distinct_values(space: Space, part: Slice, scored: int) -> int:
    """How many different values a bulk test that passed is known to have scored."""
    if part.test == "exhaustive":
        return scored
    if part.test == "bulk" and part.whole >= space.candidates:
        return space.size or 0
    return scored if part.test == "bulk" and space.size == space.candidates else 0


def _values(job: Job, part: Slice, kind: Any) -> Iterator[tuple[int, Array]]:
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


def _candidates(space: Space, indices: Array, rng: Random | None) -> Array:
    """The values with these numbers. One that the rules forbid is left out, or with `rng` replaced."""
    if not space.limits_residues and len(space.values.ranges) == 1:
        values: Array = indices + space.values.ranges[0][0]
        return values
    found = (space.candidate(int(index)) for index in indices)
    if rng:
        found = (space.draw(rng) if value is None else value for value in found)
    return np.array([value for value in found if value is not None], indices.dtype)


def _remainder(values: Array, modulus: int) -> Array:
    # NumPy's `//` by a constant multiplies, and is several times faster than its `%`.
    remainders: Array = values - values // modulus * modulus
    return remainders


def _bytes(words: Array, size: int) -> bytes:
    if words.dtype == object:
        return b"".join(int(word).to_bytes(size, "little") for word in words)
    if size in (1, 2, 4, 8):
        return words.astype(f"<u{size}").tobytes()
    return words.astype("<u8").view(np.uint8).reshape(-1, 8)[:, :size].tobytes()

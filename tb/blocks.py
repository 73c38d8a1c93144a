"""Bulk stimulus and scoring, a block of conversions at a time. Values come first, and residues from them."""

import itertools
import time
from collections.abc import Iterator
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import vectors
from .job import Cycle, Failure, Job, Link, Slice, TestResult
from .scoreboard import Scoreboard, ScoreboardError

# Slices start at multiples of this, so that the values do not depend on how a run is shared out.
CHUNK = 8192

Array = NDArray[Any]


class Bulk:
    """One slice of a bulk test. Blocks are little-endian bytes, `in_bytes` or `out_bytes` for each beat."""

    def __init__(self, link: Link, in_bytes: int, out_bytes: int) -> None:
        self._link, self._target = link, link.job.target
        assert link.job.slice
        self._slice = link.job.slice
        self._in_bytes, self._out_bytes = in_bytes, out_bytes
        narrow = max(in_bytes, out_bytes) <= 8 and self._target.moduli.product < 1 << 62
        self._type: Any = np.int64 if narrow else object
        self._started = time.monotonic()
        self._values: Array = np.empty(0)
        self.scored = self._done = 0

    def chunks(self) -> Iterator[tuple[bytes, bytes]]:
        """Inputs with their expected outputs. They count as scored when the next pair is asked for."""
        target = self._target
        for done, values in _values(self._link.job, self._slice, self._type):
            self._values = values
            inputs = target.lanes.pack(_remainder(values, modulus) for modulus in target.moduli)
            outputs = values
            if target.mixed_radix:
                pairs = zip(target.moduli.weights, target.moduli, strict=True)
                outputs = target.lanes.pack(
                    _remainder(values // weight, modulus) for weight, modulus in pairs
                )
            if target.signed and (self._type is object or target.output_bits < 64):
                outputs = outputs & (1 << target.output_bits) - 1
            if len(values):
                yield _bytes(inputs, self._in_bytes), _bytes(outputs, self._out_bytes)
            self.scored += len(values)
            self.alive(done)

    def alive(self, done: int = 0) -> None:
        self._done = done or self._done
        self._link.alive(self._slice.test, self._done)

    def fail(self, index: int, got: str | None, trouble: str = "") -> None:
        """Beat `index` of the present chunk came out as these bits, or not at all."""
        target = self._target
        beats = [
            target.moduli.residues(int(value)) for value in self._values[max(index - 100, 0) : index + 1]
        ]
        scoreboard = Scoreboard(target.moduli, signed=target.signed, mixed_radix=target.mixed_radix)
        value = scoreboard.expect(beats[-1])
        error = ScoreboardError(f"residues {beats[-1]}: {trouble or 'the result is wrong'}", beats[-1], value)
        try:
            if got is not None:
                scoreboard.check(got[-target.output_bits :])
        except ScoreboardError as wrong:
            error = wrong
        script = tuple(Cycle(False, True, target.lanes.pack(residues), True, True) for residues in beats)
        self.scored += index
        self._link.outcome.failure = Failure.of(error, self._slice.test, self.scored + 1, None, script)

    def finish(self) -> None:
        outcome = self._link.outcome
        outcome.tests.append(
            TestResult(self._slice.test, not outcome.failure, self.scored, time.monotonic() - self._started)
        )
        self._link.publish()


def _values(job: Job, part: Slice, kind: Any) -> Iterator[tuple[int, Array]]:
    """Each chunk's values, with how much of the slice is done after it."""
    space = job.space
    rows = (
        vectors.stored_values(job.vectors, space.moduli, part.start)
        if part.test == "vectors" and job.vectors
        else None
    )
    one_range = not space.limits_residues and len(space.values.ranges) == 1
    low, high = space.values.ranges[0]
    for start in range(part.start, part.stop, CHUNK):
        count = min(CHUNK, part.stop - start)
        rng = Random(f"{job.seed}/bulk/{start}")
        if rows:
            values = np.array(list(itertools.islice(rows, count)), kind)
        elif part.test == "exhaustive" and one_range:
            values = np.arange(count).astype(kind) + (low + start)
        elif part.test == "exhaustive":
            values = np.array(
                [value for value in map(space.candidate, range(start, start + count)) if value is not None],
                kind,
            )
        elif one_range and kind is not object:
            values = np.random.default_rng(rng.getrandbits(64)).integers(low, high, count, endpoint=True)
        else:
            values = np.array([space.draw(rng) for _ in range(count)], kind)
        yield start + count - part.start, values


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

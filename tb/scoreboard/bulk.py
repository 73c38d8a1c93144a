"""Scores a bulk test, a block of conversions at a time. Values come first, and the inputs from them."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..job import Cycle, Failure, Link, TestResult
from ..stimulus.bulk_values import Array, chunks_of
from .scoreboard import ScoreboardError


class Bulk:
    """One slice of a bulk test. Blocks are little-endian bytes, `in_bytes` or `out_bytes` for each beat."""

    def __init__(self, link: Link, in_bytes: int, out_bytes: int) -> None:
        self._link, self._config = link, link.job.config
        assert link.job.slice
        self._slice = link.job.slice
        self._in_bytes, self._out_bytes = in_bytes, out_bytes
        largest = max(self._config.moduli.product, 1 << self._config.spec.y.width)
        narrow = max(in_bytes, out_bytes) <= 8 and largest <= 1 << 62
        self._type: Any = np.int64 if narrow else object
        self._started = time.monotonic()
        self._words: Array = np.empty(0)
        self.scored = self._done = 0
        self._finished = False

    def chunks(self) -> Iterator[tuple[bytes, bytes]]:
        """Inputs with their expected outputs. They count as scored when the next pair is asked for."""
        config = self._config
        for done, values, inputs in chunks_of(self._link.job, self._slice, self._type):
            self._words = inputs
            outputs = config.output_lanes.pack(config.spec.outputs_for(values))
            if config.has_tuser and config.spec.is_forward:
                ((lowest, highest),) = config.spec.unflagged
                flagged = ((values < lowest) | (values > highest)).astype(np.int64).astype(self._type)
                outputs = outputs + (flagged << config.output_bits)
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
        inputs = config.lanes.unpack(int(self._words[index]))
        value = scoreboard.expect(inputs)
        error = ScoreboardError(
            f"{config.spec.in_words(inputs)}: {trouble or 'the result is wrong'}", inputs, value
        )
        try:
            if got is not None:
                scoreboard.check(got[-config.output_bits :])
                flag, wanted = got[-config.bulk_bits], str(int(config.spec.is_flagged(inputs)))
                if config.has_tuser and flag != wanted:
                    message = f"{config.spec.in_words(inputs)}: m_axis_tuser is {flag}, not {wanted}"
                    error = ScoreboardError(message, inputs, value)
        except ScoreboardError as wrong:
            error = wrong
        script = self._script(self._words[max(index - 100, 0) : index + 1])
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
        return Failure(self._slice.test, message, script=self._script(self._words))

    def _script(self, words: Array) -> tuple[Cycle, ...]:
        size = 1 << self._config.lanes.bits
        return tuple(Cycle(False, True, int(word) % size, True, True) for word in words)


def _bytes(words: Array, size: int) -> bytes:
    if words.dtype == object:
        return b"".join(int(word).to_bytes(size, "little") for word in words)
    if size in (1, 2, 4, 8):
        return bytes(words.astype(f"<u{size}").tobytes())
    return bytes(words.astype("<u8").view(np.uint8).reshape(-1, 8)[:, :size].tobytes())

"""Runs one job in a simulator, and watches that it stays alive."""

import itertools
import time
from collections.abc import Callable
from pathlib import Path

from ..tb import job as exchange
from ..tb.job import Failure, Job, Outcome, Pulse
from ..tools import process
from ..tools.simulators import Program

_LARGEST_LOG = 100 << 20
_START_UP_SECONDS = 10


class CancelledError(Exception):
    """For a pulse handler to raise when the job is no longer needed."""


class Runner:
    def __init__(self, scratch: Path, timeout: float) -> None:
        self._scratch, self._timeout = scratch, timeout
        self._numbers = itertools.count()
        self.log = scratch / "sim.log"
        self.log.touch()

    def run(
        self, program: Program, module: str, job: Job, on_pulse: Callable[[Pulse], None] = lambda pulse: None
    ) -> Outcome:
        """A simulator that dies, stops or loops gives an outcome with a failure."""
        folder = self._scratch / f"job{next(self._numbers)}"
        folder.mkdir()
        exchange.save(folder, "job", job)
        latest, heard = Pulse(job.tests[0], 0, 0.0), time.monotonic() + _START_UP_SECONDS

        def keep_waiting() -> bool:
            nonlocal latest, heard
            if (pulse := exchange.load(folder, "pulse")) and pulse != latest:
                latest, heard = pulse, time.monotonic()
                on_pulse(pulse)
            return time.monotonic() - heard < self._timeout and self.log.stat().st_size < _LARGEST_LOG

        try:
            status = program.run(folder, f"rnsconv.tb.{module}", self.log, keep_waiting)
            # cocotb's closing table is framed in stars, and says nothing about the cause.
            lines = [
                line.strip() for line in process.last_lines(self.log, 40).splitlines() if "**" not in line
            ]
            trouble = "\n".join([f"the simulation ended early, with exit status {status}:", *lines[-6:]])
        except process.TimedOutError:
            trouble = f"timed out: no clock cycle ended in {self._timeout:.0f} s; the design may loop forever"
            if self.log.stat().st_size >= _LARGEST_LOG:
                trouble = (
                    f"stopped: the design printed more than {_LARGEST_LOG >> 20} MB, so it may loop forever"
                )
        outcome: Outcome = exchange.load(folder, "outcome") or Outcome()
        passed = {test.name for test in outcome.tests if test.passed}
        if not outcome.failure and (unfinished := [name for name in job.tests if name not in passed]):
            outcome.failure = Failure(unfinished[0], trouble)
        return outcome

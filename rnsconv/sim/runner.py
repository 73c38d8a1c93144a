"""Runs one job in a simulator, watches that it stays alive, and reads what the simulator said."""

import itertools
import re
import shutil
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ..io import process
from ..tb import job as exchange
from ..tb.job import Failure, Job, Outcome, Pulse
from ..tb.monitor.complaints import complaints_in
from .simulators.base import Program

# The cocotb test modules.
SUITE, BULK, RERUNS = "rnsconv.tb.tests.suite", "rnsconv.tb.tests.bulk", "rnsconv.tb.debugging.reruns"

_LARGEST_LOG = 100 << 20
_START_UP_SECONDS = 10
# cocotb's words for a simulation that ended under a test.
_ENDED_UNDER_A_TEST = "simulation ended prematurely"
_MISSING_FILE = re.compile(
    r"\$readmem[bh]: Unable to open (.+) for reading|%Warning: (.+?):\d+: \$readmem file not found"
)


class CancelledError(Exception):
    """For a pulse handler to raise when the job is no longer needed."""


class Runner:
    def __init__(self, scratch: Path, timeout: float) -> None:
        self._scratch, self._timeout = scratch, timeout
        self._numbers, self._appending = itertools.count(), threading.Lock()
        # Every job's log, one after another.
        self.log = scratch / "sim.log"
        self.log.touch()

    def run(
        self, program: Program, module: str, job: Job, on_pulse: Callable[[Pulse], None] = lambda pulse: None
    ) -> Outcome:
        """A simulator that dies, stops or loops gives an outcome with a failure."""
        folder = self._scratch / f"job{next(self._numbers)}"
        folder.mkdir()
        exchange.save(folder, "job", job)
        log = folder / exchange.LOG
        latest, heard = Pulse(job.tests[0], 0, 0.0), time.monotonic() + _START_UP_SECONDS

        def keep_waiting() -> bool:
            nonlocal latest, heard
            if (pulse := exchange.load(folder, "pulse")) and pulse != latest:
                latest, heard = pulse, time.monotonic()
                on_pulse(pulse)
            is_alive = time.monotonic() - heard < self._timeout * process.slowdown()
            return is_alive and log.stat().st_size < _LARGEST_LOG

        try:
            status = program.run(folder, module, log, keep_waiting)
        except process.TimedOutError:
            status = None
        with self._appending, log.open("rb") as own, self.log.open("ab") as whole:
            shutil.copyfileobj(own, whole)
        outcome: Outcome = exchange.load(folder, "outcome") or Outcome()
        self._conclude(outcome, job, log, status)
        return outcome

    def _conclude(self, outcome: Outcome, job: Job, log: Path, status: int | None) -> None:
        """`status` is None for a simulator that was stopped."""
        content = log.read_bytes()
        text, unheard = (part.decode(errors="replace") for part in (content, content[outcome.heard :]))
        complaint = next(complaints_in(unheard), None)
        passed = {test.name for test in outcome.tests if test.passed}
        unfinished = next((name for name in job.tests if name not in passed), None)
        if outcome.failure and complaint:
            outcome.notes.append(str(complaint))
        elif not outcome.failure and (complaint or unfinished):
            place = outcome.cut_short or Failure(unfinished or job.tests[-1], "")
            at_input = f", with {job.config.spec.in_words(place.inputs)} at the input" if place.inputs else ""
            # Without cocotb, only the design can cut a run short and leave an outcome.
            by_design = outcome.cut_short and (_ENDED_UNDER_A_TEST in text or "cocotb" not in text)
            if complaint:
                outcome.failure = replace(place, message=f"{complaint}{at_input}")
            elif by_design:
                words = "the simulation ended early: the design called $finish or $stop"
                outcome.failure = replace(place, message=words + at_input)
            else:
                outcome.failure = Failure(place.test, self._trouble(log, status))
        missing = (name or other for name, other in _MISSING_FILE.findall(text))
        outcome.notes += [
            f"the simulator could not open {name}; a relative path starts from the current folder"
            for name in dict.fromkeys(missing)
        ]

    def _trouble(self, log: Path, status: int | None) -> str:
        if log.stat().st_size >= _LARGEST_LOG:
            return f"stopped: the design printed more than {_LARGEST_LOG >> 20} MB, so it may loop forever"
        if status is None:
            return f"timed out: no clock cycle ended in {self._timeout:.0f} s; the design may loop forever"
        # cocotb's closing table is framed in stars, and says nothing about the cause.
        lines = [line.strip() for line in process.last_lines(log, 40).splitlines() if "**" not in line]
        return "\n".join([f"the simulation ended early, with exit status {status}:", *lines[-6:]])

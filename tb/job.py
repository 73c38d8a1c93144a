"""What passes between the command and the simulator's process, through files in a private folder."""

import os
import pickle
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from .config import DutConfig
from .constraints.allowed_values import AllowedValues
from .lanes import Inputs
from .monitor.complaints import Listener, Place
from .scoreboard.scoreboard import Result, ScoreboardError

FOLDER_VARIABLE = "RNSCONV_JOB"
LOG = "log"
DEFAULT_PERIOD_NS = 10


class Cycle(NamedTuple):
    """What the bench drove in one clock cycle."""

    rst: bool
    valid: bool
    data: int
    last: bool
    ready: bool


@dataclass(frozen=True)
class Slice:
    """A share of a bulk test: indices into its own values, the space's candidates or the vector file."""

    test: str
    start: int
    stop: int
    # The size of the test that this is a share of.
    whole: int


@dataclass(frozen=True)
class Job:
    config: DutConfig
    space: AllowedValues
    seed: int
    tests: tuple[str, ...]
    count: int
    # Clock cycles without a result before the design counts as hung.
    patience: int
    # Checked rows, as `vectors.normalise` wrote them.
    vectors: Path | None = None
    period_ns: int = DEFAULT_PERIOD_NS
    # Where the design's `always` blocks have checks of their own.
    checks_in_processes: frozenset[Place] = frozenset()
    waves: bool = False
    script: tuple[Cycle, ...] = ()
    slice: Slice | None = None
    parent: int = field(default_factory=os.getpid)


@dataclass
class Failure:
    test: str
    message: str
    conversion: int | None = None
    time_ns: int | None = None
    inputs: Inputs | None = None
    expected: Result | None = None
    got: Result | str | None = None
    # The first of the model's steps that a signal of the design disagrees with.
    step: str | None = None
    # The cycles that led to it.
    script: tuple[Cycle, ...] = ()

    @staticmethod
    def of(
        error: ScoreboardError, test: str, conversion: int, time_ns: int | None, script: Iterable[Cycle]
    ) -> "Failure":
        return Failure(
            test,
            str(error),
            conversion,
            time_ns,
            error.inputs,
            error.expected,
            error.got,
            script=tuple(script),
        )


@dataclass
class TestResult:
    name: str
    passed: bool
    vectors: int
    seconds: float
    # A checksum of the inputs and their timing, to compare runs by.
    digest: int = 0


@dataclass
class Outcome:
    tests: list[TestResult] = field(default_factory=list)
    failure: Failure | None = None
    # Where a test stood when the simulation ended under it. Only the log can say why.
    cut_short: Failure | None = None
    # How much of the log has been searched for the design's complaints.
    heard: int = 0
    coverage: dict[str, Any] | None = None
    # How many of the allowed values were scored. After a bulk test, it is a lower bound.
    distinct: int = 0
    notes: list[str] = field(default_factory=list)
    # The simulator's unit of time, which is that of the waves.
    steps_per_ns: int = 1000
    # From the `survey` test: the inputs and the raw output of each cycle or beat.
    survey: list[tuple[Inputs, str]] = field(default_factory=list)


def save(folder: Path, name: str, value: object) -> None:
    scratch = folder / f"{name}.part"
    scratch.write_bytes(pickle.dumps(value))
    scratch.replace(folder / name)


def load(folder: Path, name: str) -> Any:
    """None if the file has not been written."""
    return pickle.loads((folder / name).read_bytes()) if (folder / name).exists() else None


class Link:
    """The simulator's end: the job, the outcome so far, and a sign of life."""

    def __init__(self) -> None:
        self._folder = Path(os.environ[FOLDER_VARIABLE])
        self.job: Job = load(self._folder, "job")
        self.outcome = Outcome()
        self.listener = Listener(self._folder / LOG, self.job.checks_in_processes)
        self._last_beat = 0.0

    def publish(self) -> None:
        self.outcome.heard = self.listener.heard
        save(self._folder, "outcome", self.outcome)

    def alive(self, test: str, done: int) -> None:
        if time.monotonic() - self._last_beat > 0.2:
            self._last_beat = time.monotonic()
            if os.getppid() != self.job.parent:
                os._exit(1)
            save(self._folder, "pulse", Pulse(test, done, self._last_beat))


class Pulse(NamedTuple):
    test: str
    done: int
    time: float

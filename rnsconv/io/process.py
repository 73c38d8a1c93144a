"""Runs outside programs so that none outlives its caller."""

import contextlib
import os
import subprocess
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextvars import ContextVar
from pathlib import Path
from typing import TypeVar

from . import lifetime

_T = TypeVar("_T")
_R = TypeVar("_R")

_POLL_SECONDS = 0.2
_MOST_SLOWDOWN = 10
# One event for each `in_parallel` that this thread works for, since those calls nest.
_stops: ContextVar[tuple[threading.Event, ...]] = ContextVar("stops", default=())


class TimedOutError(Exception):
    pass


class _AbandonedError(BaseException):
    """Ends a worker whose result nobody waits for. No handler of a tool's errors may catch it."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def slowdown() -> float:
    """How many times longer a program takes because the machine is busy. A wait for it grows as much."""
    return min(max(os.getloadavg()[0] / (os.cpu_count() or 1), 1), _MOST_SLOWDOWN)


def run(
    command: Sequence[str],
    folder: Path,
    log: Path,
    environment: Mapping[str, str] | None = None,
    keep_waiting: Callable[[], bool] = lambda: True,
) -> int:
    """Append the program's output to `log` and give its exit status. `keep_waiting` is asked now and then."""
    _leave_if_abandoned()
    with (
        log.open("ab") as output,
        lifetime.program(command, cwd=folder, env=environment, stdout=output, stderr=output) as process,
    ):
        while True:
            with contextlib.suppress(subprocess.TimeoutExpired):
                return process.wait(_POLL_SECONDS)
            _leave_if_abandoned()
            if not keep_waiting():
                raise TimedOutError


def _leave_if_abandoned() -> None:
    if any(stop.is_set() for stop in _stops.get()):
        raise _AbandonedError


def within(seconds: float) -> Callable[[], bool]:
    start = time.monotonic()
    return lambda: time.monotonic() - start < seconds * slowdown()


def in_parallel(
    work: Callable[[_T], _R],
    items: Iterable[_T],
    jobs: int | None = None,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> list[_R]:
    """Results in order, from threads that wait on programs. An error or Ctrl-C stops every program."""
    stop = threading.Event()
    pool = ThreadPoolExecutor(jobs or cores(), initializer=_stops.set, initargs=((*_stops.get(), stop),))
    try:
        futures = [pool.submit(work, item) for item in items]
        on_progress(0, len(futures))
        for done, future in enumerate(as_completed(futures), 1):
            future.result()
            on_progress(done, len(futures))
        return [future.result() for future in futures]
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def last_lines(log: Path, count: int = 20) -> str:
    with log.open("rb") as stream:
        stream.seek(max(log.stat().st_size - 20_000, 0))
        return "\n".join(stream.read().decode(errors="replace").strip().splitlines()[-count:])


def first_lines(log: Path, count: int = 20) -> str:
    with log.open("rb") as stream:
        return "\n".join(stream.read(20_000).decode(errors="replace").strip().splitlines()[:count])

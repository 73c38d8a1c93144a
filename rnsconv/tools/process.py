"""Runs outside programs so that none outlives its caller."""

import contextlib
import os
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import TypeVar

_T = TypeVar("_T")
_R = TypeVar("_R")

_POLL_SECONDS = 0.2
_stopping = threading.Event()


class TimedOutError(Exception):
    pass


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run(
    command: Sequence[str],
    folder: Path,
    log: Path,
    environment: Mapping[str, str] | None = None,
    keep_waiting: Callable[[], bool] = lambda: True,
) -> int:
    """Append the program's output to `log` and give its exit status. `keep_waiting` is asked now and then."""
    with log.open("ab") as output:
        # A group of its own, so that a compiler's children end with it.
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            process_group=0,
        )
    try:
        while not _stopping.is_set():
            with contextlib.suppress(subprocess.TimeoutExpired):
                return process.wait(_POLL_SECONDS)
            if not keep_waiting():
                raise TimedOutError
        raise KeyboardInterrupt
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def within(seconds: float) -> Callable[[], bool]:
    deadline = time.monotonic() + seconds
    return lambda: time.monotonic() < deadline


def in_parallel(
    work: Callable[[_T], _R],
    items: Iterable[_T],
    jobs: int | None = None,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> list[_R]:
    """Results in order, from threads that wait on programs. An error or Ctrl-C stops every program."""
    pool = ThreadPoolExecutor(jobs or cores())
    try:
        futures = [pool.submit(work, item) for item in items]
        on_progress(0, len(futures))
        for done, future in enumerate(as_completed(futures), 1):
            future.result()
            on_progress(done, len(futures))
        return [future.result() for future in futures]
    except BaseException:
        _stopping.set()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
        _stopping.clear()


def last_lines(log: Path, count: int = 20) -> str:
    with log.open("rb") as stream:
        stream.seek(max(log.stat().st_size - 20_000, 0))
        return "\n".join(stream.read().decode(errors="replace").strip().splitlines()[-count:])


def first_lines(log: Path, count: int = 20) -> str:
    with log.open("rb") as stream:
        return "\n".join(stream.read(20_000).decode(errors="replace").strip().splitlines()[:count])

"""Ends a run's programs and temporary files with the run, whether it returns, is interrupted or is killed."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from . import janitor

INTERRUPTED = 130

uninterrupted = threading.RLock()
"""Held for a step that must not be cut in half. An interrupt waits for it, and then keeps it."""

_STOPS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_SHOW_CURSOR = b"\n\x1b[?25h"
_programs: set["subprocess.Popen[bytes]"] = set()
_janitors: list["subprocess.Popen[bytes]"] = []


@contextmanager
def program(command: Sequence[str], **settings: Any) -> Iterator["subprocess.Popen[bytes]"]:
    """A running program, in a group of its own so that its children end with it."""
    with uninterrupted:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, process_group=0, **settings)
        _programs.add(process)
        _tell_janitors(process.pid)
    try:
        yield process
    finally:
        with uninterrupted:
            _end(process)


@contextmanager
def with_janitor(*folders: str) -> Iterator[None]:
    """Even after SIGKILL, the programs started in this block are ended and `folders` are removed."""
    command = [sys.executable, "-I", "-S", janitor.__file__, *folders]
    with subprocess.Popen(
        command, bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True
    ) as process:
        _janitors.append(process)
        try:
            yield
        finally:
            _janitors.remove(process)


@contextmanager
def supervised() -> Iterator[None]:
    """The whole of a command. It takes over the process's signals and its temporary folder.

    A thread answers signals, because an exception reaches neither a worker thread nor a long call into a
    library, and can be swallowed on its way.
    """
    received, wake_up = os.pipe()
    os.set_blocking(wake_up, False)
    signal.set_wakeup_fd(wake_up)
    for number in _STOPS:
        # What nohup or a shell's background job ignores stays ignored.
        if number == signal.SIGTERM or signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, lambda *_: None)
    # Compilers and libraries make temporary files of their own, which they cannot remove when killed.
    folder = os.environ["TMPDIR"] = tempfile.tempdir = tempfile.mkdtemp(prefix="rnsconv-", dir=_plain_place())

    def watch() -> None:
        while number := os.read(received, 1)[0]:
            if number in _STOPS:
                _stop(folder)

    watcher = threading.Thread(target=watch, daemon=True)
    try:
        with with_janitor(folder):
            watcher.start()
            try:
                yield
            finally:
                # The watcher reads in order, so a signal that came before the end still counts.
                os.write(wake_up, b"\0")
                watcher.join()
    finally:
        janitor.remove(folder)
        for number in _STOPS:
            if callable(signal.getsignal(number)):
                signal.signal(number, signal.SIG_DFL)


def _plain_place() -> str:
    """The user's temporary folder, unless make or Icarus's `$dumpfile` cannot take its name."""
    usual = tempfile.gettempdir()
    places = (os.path.realpath(place) for place in (usual, "/tmp", "/var/tmp"))
    plain = (place for place in places if re.fullmatch(r"[\w./+-]+", place, re.A))
    return next((place for place in plain if os.access(place, os.W_OK | os.X_OK)), usual)


def _stop(folder: str) -> NoReturn:
    uninterrupted.acquire()
    try:
        for process in list(_programs):
            _end(process)
        for process in _janitors:
            process.communicate()
        janitor.remove(folder)
        # A progress bar hides the cursor.
        os.write(2, (_SHOW_CURSOR if os.isatty(2) else b"") + b"interrupted\n")
    finally:
        os._exit(INTERRUPTED)


def _end(process: "subprocess.Popen[bytes]") -> None:
    janitor.kill(process.pid)
    process.wait()
    _programs.discard(process)
    _tell_janitors(-process.pid)


def _tell_janitors(group: int) -> None:
    for process in _janitors:
        assert process.stdin
        with suppress(BrokenPipeError):
            process.stdin.write(b"%+d\n" % group)

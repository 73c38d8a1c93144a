"""Finds the processes that a test started, by a mark in their environment. It needs Linux's /proc."""

import os
import signal
import time
from contextlib import suppress
from pathlib import Path

MARK = "RNSCONV_TEST_MARK"


def marked(mark):
    """Each live process with the mark, and its command line."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if f"{MARK}={mark}".encode() in (folder / "environ").read_bytes():
                found[int(folder.name)] = (folder / "cmdline").read_bytes().replace(b"\0", b" ")
    return found


def end_leaks(mark, patience=10):
    """Kills what is left, and gives its command lines. A process that is already dying gets time to go."""
    deadline = time.monotonic() + patience
    while (left := marked(mark)) and time.monotonic() < deadline:
        time.sleep(0.05)
    for pid in left:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    return list(left.values())

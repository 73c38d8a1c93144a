"""A small process that clears up after a run that was killed outright.

The run writes `+GROUP` and `-GROUP` to its input as programs start and end. That input closes however the run
ends. This file is run as a script, so it imports only the standard library.
"""

import os
import shutil
import signal
import sys
import time
from contextlib import suppress

_ATTEMPTS = 50


def kill(group: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, signal.SIGKILL)


def remove(folder: str) -> None:
    """A program that is dying may still add a file, so once is not always enough."""
    for _ in range(_ATTEMPTS):
        shutil.rmtree(folder, ignore_errors=True)
        if not os.path.lexists(folder):
            return
        time.sleep(0.02)


def _main(folders: list[str]) -> None:
    # A CI runner may signal every process of a job at once.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    groups: set[int] = set()
    for group in map(int, sys.stdin):
        if group > 0:
            groups.add(group)
        else:
            groups.discard(-group)
    for group in groups:
        kill(group)
    for folder in folders:
        remove(folder)


if __name__ == "__main__":
    _main(sys.argv[1:])

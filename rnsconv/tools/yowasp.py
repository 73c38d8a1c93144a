"""Yosys and nextpnr from the YoWASP wheels. They see their working folder only, so paths are relative."""

import math
import sys
import threading
from pathlib import Path

from ..terminal import err
from . import process

_SECONDS_BEFORE_NOTICE = 8
_first_use = threading.Lock()
_compiled: set[str] = set()


class ToolError(Exception):
    """The tool failed. The message is the end of its log."""


def yosys(folder: Path, script: str, seconds: float = math.inf) -> None:
    (folder / "script.ys").write_text(script)
    _run("yosys", ["-q", "-s", "script.ys"], folder, seconds)


def nextpnr(family: str, folder: Path, arguments: list[str], seconds: float) -> None:
    _run(f"nextpnr_{family}", arguments, folder, seconds)


def _run(tool: str, arguments: list[str], folder: Path, seconds: float) -> None:
    command = [
        sys.executable,
        "-P",
        "-c",
        f"import sys, yowasp_{tool} as tool; sys.exit(tool.run_{tool}(sys.argv[1:]))",
    ]
    log = folder / f"{tool}.log"
    _compile_once(tool, command, folder, log)
    log.unlink(missing_ok=True)
    if process.run([*command, *arguments], folder, log, keep_waiting=process.within(seconds)):
        raise ToolError(process.last_lines(log))


def _compile_once(tool: str, command: list[str], folder: Path, log: Path) -> None:
    """The first use on a machine compiles the tool. One thread waits for that, and says why."""
    words = (
        f"{tool.replace('_', '-')} is compiling itself for this machine. That takes up to two minutes, once."
    )
    with _first_use:
        if tool not in _compiled:
            notice = threading.Timer(_SECONDS_BEFORE_NOTICE, err.print, [words])
            notice.start()
            try:
                process.run([*command, "--version"], folder, log)
            finally:
                notice.cancel()
            _compiled.add(tool)

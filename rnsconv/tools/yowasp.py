"""Yosys and nextpnr from the YoWASP wheels. They see their working folder only, so paths are relative."""

import atexit
import fcntl
import functools
import math
import os
import re
import shutil
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..io import process
from ..io.files import check_writable, scratch_folder
from ..io.terminal import err
from ..model import InputError

_SECONDS_BEFORE_NOTICE = 8
# The backtraces of Python and WebAssembly, which would crowd out what the tool printed before them.
_CRASH = re.compile(r"Traceback \(most recent call last\):.*wasm trap: ([^\n]*)", re.S)
_first_use = threading.Lock()
# The cache that holds each tool that is known to be compiled.
_compiled: dict[str, Path] = {}


class ToolError(Exception):
    """The tool failed. The message is the end of its log."""


def yosys(folder: Path, script: str, seconds: float = math.inf) -> None:
    (folder / "script.ys").write_text(script)
    _run("yosys", ["-q", "-s", "script.ys"], folder, seconds)


def nextpnr(family: str, folder: Path, arguments: list[str], seconds: float) -> None:
    _run(f"nextpnr_{family}", arguments, folder, seconds)


def _run(tool: str, arguments: list[str], folder: Path, seconds: float) -> None:
    with _first_use:
        if tool not in _compiled:
            _compiled[tool] = _compile(tool, folder)
    _launch(tool, arguments, folder, _compiled[tool], seconds)


def _launch(tool: str, arguments: list[str], folder: Path, cache: Path, seconds: float) -> None:
    code = f"import sys, yowasp_{tool} as tool; sys.exit(tool.run_{tool}(sys.argv[1:]))"
    environment = os.environ | {"YOWASP_CACHE_DIR": str(cache)}
    # It would hide the working folder.
    environment.pop("YOWASP_MOUNT", None)
    log = folder / f"{tool}.log"
    log.unlink(missing_ok=True)
    status = process.run(
        [sys.executable, "-P", "-c", code, *arguments], folder, log, environment, process.within(seconds)
    )
    if status < 0:
        raise ToolError(f"{process.last_lines(log)}\n{_name(tool)} was ended by signal {-status}".strip())
    if status:
        if crash := _CRASH.search(log.read_text(errors="replace")):
            log.write_text(f"{crash.string[: crash.start()]}{_name(tool)} crashed: {crash[1]}")
        raise ToolError(process.last_lines(log))


def _compile(tool: str, folder: Path) -> Path:
    """The first use on a machine compiles the tool. This waits for that, says why, and gives the cache."""
    cache = _writable_cache(tool)
    message = f"{_name(tool)} is compiling itself for this machine. That takes up to two minutes, once."
    notice = threading.Timer(_SECONDS_BEFORE_NOTICE, err.print, [message])
    notice.start()
    try:
        with _locked(cache / f"yowasp_{tool}" / "rnsconv.lock"):
            _launch(tool, ["--version"], folder, cache, math.inf)
    except ToolError as error:
        # Not a ToolError, which callers take to be about the design.
        cause = str(error).rpartition("\n")[2]
        raise InputError(f"{_name(tool)} cannot start, with its cache in {cache}: {cause}") from None
    finally:
        notice.cancel()
    return cache


@contextmanager
def _locked(file: Path) -> Iterator[None]:
    """YoWASP writes its cache in place, which crashes another run that has it mapped."""
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("a") as lock:
        # Some network file systems have no locks, and one run at a time still works there.
        with suppress(OSError):
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _writable_cache(tool: str) -> Path:
    import platformdirs

    usual = Path(os.environ.get("YOWASP_CACHE_DIR") or platformdirs.user_cache_dir("YoWASP")).absolute()
    with suppress(InputError):
        check_writable(usual / f"yowasp_{tool}")
        return usual
    cache, copied = _cache_for_this_run(), False
    # A read-only home may have the compiled tool already.
    with suppress(OSError):
        for file in usual.glob(f"yowasp_{tool}/*.wasm/*"):
            copy = cache / file.relative_to(usual)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
            copied = True
    if not copied:
        err.print(
            f"note: cannot write to {usual}, so {_name(tool)} is compiled for this run only; "
            "to keep it, set YOWASP_CACHE_DIR to a folder that you can write"
        )
    return cache


@functools.cache
def _cache_for_this_run() -> Path:
    folder = scratch_folder()
    atexit.register(folder.cleanup)
    return Path(folder.name)


def _name(tool: str) -> str:
    return tool.replace("_", "-")

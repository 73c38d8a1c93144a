"""What Icarus and Verilator have in common: the sources, and one way to launch cocotb through cocotb-test."""

import logging
import os
import signal
import sys
import threading
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from ..model import InputError
from ..tb.job import FOLDER_VARIABLE
from . import process

Command = Sequence[str]

# Variables that would change how cocotb runs. The command has read the ones that users may set.
_OWNED = (
    "COCOTB_",
    "GPI_",
    "PYGPI_",
    "TESTCASE",
    "RANDOM_SEED",
    "MODULE",
    "TOPLEVEL",
    "PYTHONHOME",
    "MAKE",
    "MFLAGS",
)


@dataclass(frozen=True)
class Sources:
    files: tuple[Path, ...]
    top: str
    includes: tuple[Path, ...] = ()
    defines: tuple[str, ...] = ()
    parameters: Mapping[str, str] = field(default_factory=dict)
    # Where the design's own relative paths, as in $readmemh, start.
    folder: Path | None = None


@dataclass(frozen=True)
class DesignPort:
    direction: str
    # As declared: [left:right].
    left: int
    right: int

    @property
    def width(self) -> int:
        return abs(self.left - self.right) + 1


@dataclass(frozen=True)
class Program:
    """A compiled harness."""

    command: Command
    environment: Mapping[str, str]
    folder: Path | None

    def run(self, job_folder: Path, module: str, log: Path, keep_waiting: Callable[[], bool]) -> int:
        own = {
            FOLDER_VARIABLE: str(job_folder),
            "COCOTB_TEST_MODULES": module,
            "COCOTB_RESULTS_FILE": str(job_folder / "cocotb.xml"),
        }
        return process.run(
            self.command, self.folder or job_folder, log, {**self.environment, **own}, keep_waiting
        )


class Simulator(ABC):
    name: ClassVar[str]
    # Conversions a second on one core for a 32-bit converter, to estimate a sweep by.
    nominal_rate: ClassVar[float]
    # Whether bulk runs clock the design from the MyHDL block engine.
    uses_block_engine: ClassVar[bool]

    def __init__(self, compile_seconds: float) -> None:
        self._compile_seconds = compile_seconds

    def why_no_waves(self) -> str | None:
        return None

    @abstractmethod
    def ports(self, sources: Sources, build: Path) -> dict[str, DesignPort]:
        """Elaborate the user's top module, and give its ports in order."""

    @abstractmethod
    def bench(self, sources: Sources, build: Path, waves: Path | None = None) -> Program: ...

    @abstractmethod
    def bulk(self, sources: Sources, build: Path) -> Program: ...

    def _compile(
        self, command: Command, sources: Sources, build: Path, environment: Mapping[str, str] | None = None
    ) -> str:
        """Gives the compiler's words, or raises them."""
        log = build / "compile.log"
        log.unlink(missing_ok=True)
        try:
            status = process.run(
                command, sources.folder or build, log, environment, process.within(self._compile_seconds)
            )
        except process.TimedOutError:
            raise InputError(
                f"{self.name} was still compiling after {self._compile_seconds:g} s; see --timeout"
            ) from None
        if status:
            raise InputError(f"{self.name} cannot compile the design:\n{process.first_lines(log)}")
        return log.read_text(errors="replace")

    def _through_cocotb_test(
        self,
        launcher: type,
        sources: Sources,
        build: Path,
        environment: Mapping[str, str] | None = None,
        **options: Any,
    ) -> Program:
        """cocotb-test makes the commands and their environment. They are run here, to be stoppable."""
        handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
        logging.getLogger("cocotb").propagate = False
        with warnings.catch_warnings():
            launch = launcher(
                toplevel=sources.top,
                module="",
                verilog_sources=[str(file) for file in sources.files],
                includes=[str(folder) for folder in sources.includes],
                defines=list(sources.defines),
                sim_build=str(build),
                force_compile=True,
                **options,
            )
        if threading.current_thread() is threading.main_thread():
            for number, handler in handlers.items():
                signal.signal(number, handler)
        launch.set_env()
        *compile_commands, run_command = launch.build_command()
        settings = {**clean_environment(launch.env), **_cocotb_settings(launch), **(environment or {})}
        for command in compile_commands:
            self._compile(command, sources, build, settings)
        return Program(run_command, settings, sources.folder)


def clean_environment(environment: Mapping[str, str] = os.environ) -> dict[str, str]:
    kept = {name: value for name, value in environment.items() if not name.startswith(_OWNED)}
    # Without the current folder, where a user's files could shadow a package.
    return kept | {
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
        "PYTHONSAFEPATH": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }


def _cocotb_settings(launch: Any) -> dict[str, str]:
    if not launch.env["LIBPYTHON_LOC"]:
        raise InputError(
            "cocotb needs Python's shared library, which is missing; on Debian, install libpython3-dev"
        )
    settings = {name: launch.env[name] for name in ("COCOTB_TOPLEVEL", "GPI_USERS", "PYGPI_PYTHON_BIN")}
    level = os.environ.get("COCOTB_LOG_LEVEL", "INFO")
    return settings | {
        "COCOTB_LOG_LEVEL": level,
        "COCOTB_ANSI_OUTPUT": "0",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "COCOTB_RANDOM_SEED": "0",
    }

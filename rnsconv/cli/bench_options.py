"""The options that `sim` and `check` share, and the way that both end."""

import os
import secrets
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..model import InputError
from ..sim.options import BenchOptions, Shard
from ..terminal import out

if TYPE_CHECKING:
    from ..sim.report import Data

Seed = Annotated[
    int | None,
    typer.Option(
        metavar="N", envvar="COCOTB_RANDOM_SEED", help="Repeats a run exactly.", show_default="random"
    ),
]
Count = Annotated[
    int | None,
    typer.Option(metavar="N", help="Random conversions.", show_default="3000; fewer above 64 bits"),
]
Rules = Annotated[
    list[str] | None,
    typer.Option("--constrain", metavar="RULE", help="Such as x_2=1,10..16 or y=-100..100. Repeatable."),
]
Vectors = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A table of residues, and optionally expected values.")
]
Exhaustive = Annotated[bool, typer.Option("--exhaustive", help="Score every allowed value.")]
Waves = Annotated[bool, typer.Option("--waves", help="Write waves.fst and a GTKWave view.")]
OpenWaves = Annotated[bool, typer.Option("--open", help="Like --waves, then open GTKWave.")]
SimulatorName = Annotated[str, typer.Option("--sim", metavar="icarus|verilator", help="The simulator.")]
TestFilter = Annotated[
    str | None, typer.Option(metavar="REGEX", envvar="COCOTB_TEST_FILTER", help="Run the tests that match.")
]
ShardText = Annotated[
    str | None, typer.Option(metavar="I/N", help="Do part I of N of the sweep; see `merge`.")
]
Jobs = Annotated[
    int | None, typer.Option(metavar="N", help="Programs at once.", show_default="one for each core")
]
PerBeat = Annotated[bool, typer.Option("--per-beat", help="Send even a large count through cocotbext-axi.")]
Timeout = Annotated[float, typer.Option(metavar="SECONDS", help="How long simulated time may stand still.")]
ShowLog = Annotated[bool, typer.Option("--log", help="Print the simulator's log.")]


def chosen_seed(seed: int | None) -> int:
    return secrets.randbelow(1_000_000) if seed is None else seed


def bench_options(
    seed: int | None,
    count: int | None,
    rules: list[str] | None,
    vectors: Path | None,
    exhaustive: bool,
    waves: bool,
    simulator: str,
    test: str | None,
    shard: str | None,
    jobs: int | None,
    per_beat: bool,
    timeout: float,
) -> BenchOptions:
    part = Shard.parse(shard) if shard is not None else None
    return BenchOptions(
        chosen_seed(seed),
        count,
        tuple(rules or ()),
        vectors,
        exhaustive,
        waves,
        simulator,
        test,
        part,
        jobs,
        per_beat,
        timeout=timeout,
    )


def default_folder(command: str, name: str, options: BenchOptions) -> Path:
    """Shards get a folder each, since they often run side by side."""
    return Path(
        "build", command, name + (f"-{options.shard.index}of{options.shard.count}" if options.shard else "")
    )


def conclude(data: "Data", folder: Path, show_log: bool, open_waves: bool) -> None:
    from ..sim.report import open_command
    from ..sim.summary import print_run

    if show_log:
        print_log(folder)
    print_run(data, folder)
    if (folder / "waves.fst").exists():
        command = open_command(folder)
        if data["passed"]:
            out.print(f"  waves: {shlex.join(command)}")
        if open_waves:
            _open(command)
    raise typer.Exit(0 if data["passed"] else 1)


def print_log(folder: Path) -> None:
    with (folder / "sim.log").open(errors="replace") as log:
        shutil.copyfileobj(log, sys.stdout)


def _open(command: list[str]) -> None:
    if sys.platform != "darwin" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        out.print("There is no display here. Run the gtkwave command above where there is one.")
    elif not shutil.which("gtkwave"):
        raise InputError("GTKWave is not installed; run `apt-get install gtkwave`, then the command above")
    else:
        subprocess.run(command, check=False)

"""`rnsconv sim`."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..design import Design
from ..files import check_writable, read_bytes, scratch_folder
from ..model import METHODS, InputError
from ..sim.options import DEFAULT_TIMEOUT, BenchOptions, Setup
from ..terminal import Report, out, progress, silent
from ..tools import process
from . import bench_options as bench
from . import options as common

if TYPE_CHECKING:
    from ..sim.report import Data


def sim(
    architecture: Annotated[str, typer.Argument(metavar="ARCH", help=f"{', '.join(METHODS)}, or all")],
    moduli: common.OptionalModuli = None,
    interface: common.Interface = "axis",
    latency: common.Latency = None,
    signed: common.Signed = False,
    output: common.Output = "binary",
    seed: bench.Seed = None,
    count: bench.Count = None,
    rules: bench.Rules = None,
    vectors: bench.Vectors = None,
    exhaustive: bench.Exhaustive = False,
    waves: bench.Waves = False,
    open_waves: bench.OpenWaves = False,
    simulator: bench.SimulatorName = "icarus",
    test: bench.TestFilter = None,
    shard: bench.ShardText = None,
    jobs: bench.Jobs = None,
    per_beat: bench.PerBeat = False,
    timeout: bench.Timeout = DEFAULT_TIMEOUT,
    rtl: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Simulate this copy or netlist of the design.")
    ] = None,
    show_log: bench.ShowLog = False,
    folder: common.Folder = None,
) -> None:
    """Generate a converter and score it against the model."""
    options = bench.bench_options(
        seed,
        count,
        rules,
        vectors,
        exhaustive,
        waves or open_waves,
        simulator,
        test,
        shard,
        jobs,
        per_beat,
        timeout,
    )

    def design_for(name: str) -> Design:
        return common.design_from(name, moduli, interface, latency, signed, output)

    if architecture.lower() == "all":
        if rtl or open_waves:
            raise InputError("--rtl and --open take one architecture, not all")
        _simulate_all(design_for, options, folder, show_log)
    design = design_for(architecture)
    folder = folder or bench.default_folder("sim", design.architecture, options)
    with progress() as report:
        data, _ = simulate(design, options, folder, rtl or (), report)
    bench.conclude(data, folder, show_log, open_waves)


def simulate(
    design: Design, options: BenchOptions, folder: Path, rtl: Sequence[Path] = (), report: Report = silent
) -> tuple["Data", int]:
    """Write the reports, and give their data and the design's latency."""
    check_writable(folder)
    for file in rtl:
        read_bytes(file)
    with scratch_folder() as scratch:
        setup = Setup(options, design.moduli, design.signed, Path(scratch))
        from ..converter import build
        from ..sim import subjects
        from ..sim.bench import Bench
        from ..sim.report import run_and_report

        converter = build(design, report)
        return run_and_report(
            Bench(subjects.generated(converter, Path(scratch), rtl), setup, report), folder
        ), converter.latency


def _simulate_all(
    design_for: Callable[[str], Design], options: BenchOptions, folder: Path | None, show_log: bool
) -> None:
    rows: dict[str, tuple[str, int, Data] | str] = {}
    designs = []
    for name in METHODS:
        try:
            designs.append(design_for(name))
            rows[name] = ""
        except InputError as refusal:
            rows[name] = str(refusal)
    if not designs:
        raise InputError(str(rows["crt"]))
    folders = {
        design: folder / design.architecture
        if folder
        else bench.default_folder("sim", design.architecture, options)
        for design in designs
    }
    with progress() as report:
        report("Simulating", 0, len(designs))
        runs = process.in_parallel(
            lambda design: simulate(design, options, folders[design]), designs, options.jobs
        )
        for done, (design, (data, latency)) in enumerate(zip(designs, runs, strict=True), 1):
            rows[design.architecture] = design.moduli.argument, latency, data
            report("Simulating", done, len(designs))

    from ..sim.summary import print_failures, table_of

    for own in folders.values() if show_log else ():
        bench.print_log(own)
    out.print(table_of(rows))
    for name, row in rows.items():
        if isinstance(row, str):
            out.print(f"{name} skipped: {row}")
        else:
            print_failures(row[2])
    out.print(f"Seed {options.seed}. Reports are in {folders[designs[0]].parent}.")
    raise typer.Exit(0 if all(isinstance(row, str) or row[2]["passed"] for row in rows.values()) else 1)

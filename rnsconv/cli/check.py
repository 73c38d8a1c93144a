"""`rnsconv check`."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ..design import MAX_LATENCY
from ..files import check_writable, scratch_folder
from ..identifiers import check_module_name
from ..model import InputError, Moduli
from ..model.errors import quoted
from ..model.parsing import parse_integers
from ..sim.binding import PortOptions
from ..sim.options import DEFAULT_PATIENCE, DEFAULT_TIMEOUT, Setup
from ..terminal import progress
from ..tools.simulators import Sources
from . import bench_options as bench
from . import options as common

_PARAMETER = re.compile(r"""([A-Za-z_]\w*)=(-?\d[\d_]*|\d*'s?[bodh][\da-f_]+|"[^"\\\n]*")""", re.I | re.A)


def check(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Verilog or SystemVerilog sources.")],
    top: Annotated[str, typer.Option("--top", metavar="TOP", help="The converter's module.")],
    moduli: common.RequiredModuli,
    signed: common.Signed = False,
    residues: Annotated[
        str | None,
        typer.Option(metavar="a,b,c", help="A port or slice for each modulus.", show_default="x_0,x_1,..."),
    ] = None,
    result: Annotated[
        str | None, typer.Option(metavar="PORT", help="A port or slice.", show_default="y")
    ] = None,
    clock: Annotated[str | None, typer.Option(metavar="PORT", show_default="clk")] = None,
    reset: Annotated[
        str | None, typer.Option(metavar="PORT", help="Active high.", show_default="rst, if there")
    ] = None,
    reset_n: Annotated[
        str | None, typer.Option(metavar="PORT", help="Active low.", show_default="rst_n, if there")
    ] = None,
    enable: Annotated[
        str | None, typer.Option(metavar="PORT", help="A clock enable.", show_default="ce, if there")
    ] = None,
    latency: Annotated[
        int | None, typer.Option(metavar="N", help="Clock cycles from residues to result.")
    ] = None,
    start: Annotated[str | None, typer.Option(metavar="PORT", help="Gets a pulse of one cycle.")] = None,
    done: Annotated[str | None, typer.Option(metavar="PORT", help="Says that the result is there.")] = None,
    axis: Annotated[bool, typer.Option("--axis", help="The ports are s_axis_* and m_axis_*.")] = False,
    ignore_tuser: Annotated[
        bool, typer.Option("--ignore-tuser", help="m_axis_tuser may be set for valid residues.")
    ] = False,
    ties: Annotated[
        list[str] | None, typer.Option("--tie", metavar="PORT=VALUE", help="Hold an input. Repeatable.")
    ] = None,
    includes: Annotated[
        list[Path] | None, typer.Option("-I", "--include", metavar="DIR", help="Repeatable.")
    ] = None,
    defines: Annotated[
        list[str] | None, typer.Option("-D", "--define", metavar="NAME[=TEXT]", help="Repeatable.")
    ] = None,
    parameters: Annotated[
        list[str] | None, typer.Option("-P", "--param", metavar="NAME=VALUE", help="Repeatable.")
    ] = None,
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
    patience: Annotated[
        int, typer.Option(metavar="CYCLES", help="How long done or a beat may take.")
    ] = DEFAULT_PATIENCE,
    timeout: bench.Timeout = DEFAULT_TIMEOUT,
    show_log: bench.ShowLog = False,
    folder: common.Folder = None,
) -> None:
    """Score a converter that you wrote against the model."""
    moduli_set = Moduli(moduli)
    check_module_name(top)
    if latency is not None and not 0 <= latency <= MAX_LATENCY:
        raise InputError(f"latency {latency} is out of range; it takes 0 to {MAX_LATENCY:,}")
    names = re.split(r"\s*,\s*|\s+(?![^\[]*\])", residues.strip()) if residues else None
    ports = PortOptions(
        names,
        [result] if result else None,
        clock,
        reset,
        reset_n,
        enable,
        latency,
        start,
        done,
        axis,
        _ties(ties or []),
        ignore_tuser,
    )
    ports.protocol()
    sources = _sources(files, top, includes or [], defines or [], parameters or [])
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
    folder = folder or bench.default_folder("check", top, options)
    check_writable(folder)

    command = ["rnsconv", "check", *map(str, files), "--top", top, "--moduli", moduli_set.argument]
    command += [
        flag
        for flag, given in (("--signed", signed), ("--axis", axis), ("--ignore-tuser", ignore_tuser))
        if given
    ]
    single = {
        "residues": residues,
        "result": result,
        "clock": clock,
        "reset": reset,
        "reset-n": reset_n,
        "enable": enable,
        "latency": latency,
        "start": start,
        "done": done,
    }
    pairs: list[tuple[str, object]] = [(flag, value) for flag, value in single.items() if value is not None]
    for flag, values in (("tie", ties), ("include", includes), ("define", defines), ("param", parameters)):
        pairs += [(flag, value) for value in values or ()]
    command += [word for flag, value in pairs for word in (f"--{flag}", str(value))]

    with scratch_folder() as scratch, progress() as report:
        setup = Setup(replace(options, patience=patience), moduli_set, signed, Path(scratch))
        from ..sim import subjects
        from ..sim.bench import Bench
        from ..sim.report import run_and_report

        subject = subjects.written_by_user(
            sources, ports, moduli_set, signed, setup.simulator, Path(scratch), command
        )
        data = run_and_report(Bench(subject, setup, report), folder)
    bench.conclude(data, folder, show_log, open_waves)


def _ties(texts: list[str]) -> dict[str, int]:
    ties = {}
    for text in (item for text in texts for item in text.split(",")):
        name, _, value = text.partition("=")
        values = parse_integers(value, f"tie {quoted(text)}")
        if len(values) != 1:
            raise InputError(f"cannot read the tie {quoted(text)}; write PORT=VALUE, such as mode=1")
        ties[name.strip()] = values[0]
    return ties


def _sources(
    files: list[Path], top: str, includes: list[Path], defines: list[str], parameters: list[str]
) -> Sources:
    if missing := [folder for folder in includes if not folder.is_dir()]:
        raise InputError(f"the include folder {missing[0]} does not exist")
    if odd := [define for define in defines if not re.fullmatch(r"[A-Za-z_]\w*(=.*)?", define, re.A)]:
        raise InputError(f"cannot read the define {quoted(odd[0])}; write NAME or NAME=TEXT")
    values = {}
    for text in parameters:
        if not (found := _PARAMETER.fullmatch(text)):
            raise InputError(
                f'cannot read the parameter {quoted(text)}; write NAME=12, NAME=8\'hff or NAME="text"'
            )
        # Verilog promises a number without a size only 32 bits.
        wide = found[2].isdigit() and int(found[2][:4000]) >= 2**31
        values[found[1]] = f"{int(found[2][:4000]).bit_length()}'d{found[2]}" if wide else found[2]
    absolute = tuple(file.absolute() for file in files)
    # A file's own folder is where its includes are looked for last.
    folders = dict.fromkeys(
        [*(folder.absolute() for folder in includes), *(file.parent for file in absolute)]
    )
    return Sources(absolute, top, tuple(folders), tuple(defines), values, Path.cwd())

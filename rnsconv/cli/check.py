"""`rnsconv check`."""

import re
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import click

from ..frontend.roles import Roles
from ..frontend.sources import Sources
from ..generator.design import MAX_LATENCY
from ..io.files import scratch_folder
from ..io.terminal import progress
from ..model import InputError, Moduli
from ..model.errors import quoted
from ..sim.options import BenchOptions, Setup
from . import bench_options, options
from .bench_options import Presentation
from .options import PATH, group, option

_PARAMETER = re.compile(r"""([A-Za-z_]\w*)=(-?\d{1,1000}|\d*'s?[bodh][\da-f_]+|"[^"\\\n]*")""", re.I | re.A)


def _sources(
    files: tuple[Path, ...],
    top: str | None,
    includes: tuple[Path, ...],
    defines: tuple[str, ...],
    parameters: tuple[str, ...],
) -> Sources:
    if odd := [define for define in defines if not re.fullmatch(r"[A-Za-z_]\w*(=.*)?", define, re.A)]:
        raise InputError(f"cannot read the define {quoted(odd[0])}; write NAME or NAME=TEXT")
    values = {}
    for text in parameters:
        if not (found := _PARAMETER.fullmatch(text)):
            raise InputError(f'cannot read the parameter {quoted(text)}; write N=12, N=8\'hff or N="text"')
        # Verilog promises a number without a size only 32 bits.
        wide = found[2].isdigit() and int(found[2]) >= 2**31
        values[found[1]] = f"{int(found[2]).bit_length()}'d{found[2]}" if wide else found[2]
    absolute = tuple(file.absolute() for file in files)
    # A file's own folder is where its includes are looked for last.
    folders = dict.fromkeys(
        [*(folder.absolute() for folder in includes), *(file.parent for file in absolute)]
    )
    return Sources(absolute, top or "", tuple(folders), defines, values, Path.cwd())


def _ties(texts: tuple[str, ...]) -> dict[str, str]:
    items = (item.partition("=") for given in texts for item in given.split(","))
    return {name.strip(): value for name, _, value in items}


@click.command()
@group(
    "sources",
    _sources,
    click.argument("files", nargs=-1, required=True, type=PATH, metavar="FILE..."),
    option("--top", metavar="TOP", about="The converter's module.", show_default="inferred"),
    option(
        "-I",
        "--include",
        "includes",
        metavar="DIR",
        about="An include folder. Repeatable.",
        type=PATH,
        multiple=True,
    ),
    option("-D", "--define", "defines", metavar="NAME[=TEXT]", about="A macro. Repeatable.", multiple=True),
    option(
        "-P",
        "--param",
        "parameters",
        metavar="NAME=VALUE",
        about="A parameter of TOP. Repeatable.",
        multiple=True,
    ),
)
@options.required_moduli
@options.signed
@option("--residues", metavar="a,b,c", about="A port or slice for each modulus.", show_default="inferred")
@option("--result", metavar="PORT", about="A port or slice.", show_default="inferred")
@option("--clock", metavar="PORT", about="The clock.", show_default="inferred")
@option("--reset", metavar="PORT", about="Active high.", show_default="inferred")
@option("--reset-n", metavar="PORT", about="Active low.", show_default="inferred")
@option("--enable", metavar="PORT", about="A clock enable.", show_default="ce, if there")
@option(
    "--latency",
    metavar="N",
    about="Clock cycles from residues to result.",
    type=click.IntRange(0, MAX_LATENCY),
)
@option("--valid-in", metavar="PORT", about="Marks residues that go into a pipeline.")
@option("--valid-out", metavar="PORT", about="Marks a result that comes out of it.")
@option("--start", metavar="PORT", about="Gets a pulse of one cycle.")
@option("--done", metavar="PORT", about="Says that the result is there.")
@option("--hold-start", about="Start stays high until done.")
@option("--axis", about="The ports are s_axis_* and m_axis_*.")
@option("--ignore-tuser", about="m_axis_tuser may be set for residues in range.")
@option("--tie", metavar="PORT=VALUE", about="Hold an input. Repeatable.", multiple=True)
@bench_options.bench
@bench_options.presentation
def check(
    sources: Sources,
    moduli: str,
    signed: bool,
    residues: str | None,
    result: str | None,
    tie: tuple[str, ...],
    bench: BenchOptions,
    presentation: Presentation,
    **roles: Any,
) -> None:
    """Score a converter that you wrote against the model."""
    # The folder must be known even if the files cannot be read, so an inferred top does not name it.
    name = re.sub(r"[^\w$-]", "_", sources.top or sources.files[0].stem)
    folder = presentation.folder_for("check", name, bench)
    presentation.clear(folder)
    moduli_set = Moduli(moduli)
    names = re.split(r"\s*,\s*|\s+(?![^\[]*\])", residues.strip()) if residues else None
    ports = Roles(names, [result] if result else None, tie=_ties(tie), **roles)
    bench = replace(bench, waves=bench.waves or presentation.open_waves)
    with scratch_folder() as scratch, progress() as report:
        setup = Setup(bench, moduli_set, signed, Path(scratch))
        from ..sim import subjects
        from ..sim.bench import Bench
        from ..sim.report import run_and_report

        subject = subjects.written_by_user(sources, ports, setup, _design_command())
        data = run_and_report(Bench(subject, setup, report), folder)
    presentation.conclude(data, folder)


def _design_command() -> list[str]:
    """This command again, with the options that describe the design and none of the bench's."""
    context = click.get_current_context()
    not_design = {field.name for kind in (BenchOptions, Presentation) for field in fields(kind)}
    words = ["rnsconv", "check"]
    for parameter in context.command.params:
        value = context.params.get(parameter.name or "")
        if parameter.name in not_design or value is None or value is False:
            continue
        flag = [parameter.opts[-1]] if isinstance(parameter, click.Option) else []
        for item in value if isinstance(value, tuple) else [value]:
            words += flag if item is True else [*flag, str(item)]
    return words

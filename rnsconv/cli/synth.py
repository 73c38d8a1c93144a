"""`rnsconv synth` and `rnsconv compare`."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..io.files import Results
from ..io.terminal import out, plain_table, progress
from ..model import InputError, Moduli
from ..model.errors import choose
from ..model.specification import ReverseConversion
from ..synth.devices import DEVICES
from ..tools import extras
from . import options
from .options import DesignArguments, option

if TYPE_CHECKING:
    from ..synth.comparison import Entry
    from ..synth.flow import Flow

_FORMAT = 1
_IMAGES = ("svg", "png")
# Each column's title, with its key in the report.
_PLACED_COLUMNS = {"Cells": "cells", "FFs": "flip_flops", "DSP": "dsps", "RAM": "rams", "MHz": "mhz"}
_COLUMNS = {
    "xilinx": {"LUTs": "luts", "CARRY4": "carries", "FFs": "flip_flops", "Est. ns": "ns", "Est. MHz": "mhz"},
    "asic": {"Area": "area", "Cells": "cells", "FFs": "flip_flops", "ns": "ns", "MHz": "mhz"},
}
_PLACED_CAVEAT = "Placed and routed, with a register on every port."
_CAVEATS = {
    "xilinx": "The delay is an estimate from the netlist, not placed or routed, with no port registers.",
    "asic": "Timed by OpenSTA, with no wires, clock tree or port registers.",
}


@dataclass(frozen=True)
class _FlowArguments:
    seeds: int
    blocks: bool
    timeout: float
    liberty: Path | None

    def flow(self, target: str) -> "Flow":
        from ..synth.measure import flow_for

        return flow_for(
            choose("target", target, DEVICES), self.seeds, self.blocks, self.timeout, self.liberty
        )


_tools = options.group(
    "tools",
    _FlowArguments,
    option(
        "--seeds",
        metavar="N",
        about="Placements to take the median Fmax of, on ice40 and ecp5.",
        type=click.IntRange(1, 99),
        default=3,
    ),
    option("--blocks", about="Let Yosys use RAM and DSP blocks, on ice40 and ecp5."),
    option(
        "--liberty",
        metavar="FILE",
        about="The standard cells for --target asic.",
        type=options.PATH,
        show_default="Debian's OSU 0.18 um cells",
    ),
    option(
        "--timeout",
        metavar="SECONDS",
        about="The limit for one run of a tool.",
        type=options.SECONDS,
        default=900,
    ),
)


@click.command(epilog=options.ARCHITECTURES)
@options.design
@_tools
@options.as_json
def synth(arguments: DesignArguments, tools: _FlowArguments, as_json: bool) -> None:
    """Measure a converter's area and speed with Yosys, and nextpnr or OpenSTA."""
    design = arguments.design(as_json=as_json)
    flow = tools.flow(design.target)
    from ..synth.comparison import measured

    with progress() as on_progress:
        on_progress("Measuring", 0, 1)
        entry = measured(design, flow)
    if as_json:
        print(json.dumps(_json_header(flow, design.moduli) | entry.as_dict()))
    else:
        out.print(f"{design.moduli} {flow}, {design.interface} interface")
        _print_table([entry], [], flow)
        if design.language == "vhdl":
            out.print("The VHDL was read by GHDL, whose netlist went to Yosys.")


@click.command()
@options.required_moduli
@options.signed
@options.encoding
@options.target
@option("--baseline", about="Also measure a behavioural % M design, which can take minutes.")
@_tools
@options.jobs
@options.as_json
@options.folder
@options.force
def compare(
    moduli: str,
    signed: bool,
    encoding: str,
    target: str,
    baseline: bool,
    tools: _FlowArguments,
    jobs: int | None,
    as_json: bool,
    folder: Path | None,
    force: bool,
) -> None:
    """Measure every architecture at several latencies, and name the best."""
    moduli_set, folder = Moduli(moduli), folder or Path("build", "compare")
    encoding = ReverseConversion(moduli_set, encoding=encoding).encoding
    if baseline and encoding != "canonical":
        raise InputError(
            f"the % M design takes canonical residues, so --baseline cannot go with --encoding {encoding}"
        )
    extras.require("synth", "matplotlib")
    flow = tools.flow(target)
    output = Results(folder, "comparison", force)
    output.clear(f"compare.{kind}" for kind in ("json", *_IMAGES))
    from ..synth.comparison import choices, compared, pareto_front
    from ..synth.plot import plot

    with progress() as on_progress:
        entries = compared(
            moduli_set, signed, flow, jobs, on_progress, encoding=encoding, with_baseline=baseline
        )
    front, best = pareto_front(entries), choices(entries)
    data = _json_header(flow, moduli_set) | {"signed": signed, "encoding": encoding}
    data["designs"] = [entry.as_dict() | {"pareto": entry in front} for entry in entries]
    data["choices"] = {name.replace(" ", "_"): entry.command for name, entry in best.items()}
    named = str(moduli_set) if len(str(moduli_set)) < 50 else f"{len(moduli_set)} moduli"
    traits = ["signed"] * signed + [encoding] * (encoding != "canonical")
    title = f"{', '.join([named, *traits])}{',' if traits else ''} {flow}"
    images = {f"compare.{kind}": plot(entries, title, kind, flow.device.unit) for kind in _IMAGES if front}
    output.write({"compare.json": json.dumps(data, indent=2) + "\n", **images})
    if as_json:
        print(json.dumps(data))
        return
    out.print(f"{title}, plain interface")
    _print_table(entries, front, flow)
    if not flow.has_registers:
        out.print("The library has no flip-flop, so only latency 0 was measured.")
    out.print(
        f"* is on the Pareto front. Plot: {folder / 'compare.png'}\n"
        if front
        else "Nothing was timed, so there is no plot.\n"
    )
    for name, entry in best.items():
        out.print(f"{name + ':':14}{entry.command}")


def _json_header(flow: "Flow", moduli: Moduli) -> dict[str, Any]:
    library = {"liberty": str(flow.library.file)} if flow.library else {}
    return {"format": _FORMAT, "target": flow.device.family, **library, "moduli": list(moduli)}


def _print_table(entries: Sequence["Entry"], front: Sequence["Entry"], flow: "Flow") -> None:
    columns = {"Latency": "latency", **_COLUMNS.get(flow.device.family, _PLACED_COLUMNS)}
    columns[f"{flow.device.unit} x ns"] = "area_ns"
    table = plain_table("Converter", *(f">{title}" for title in columns))
    for entry in entries:
        row = entry.as_dict()
        name = entry.architecture + (" *" if entry in front else "")
        table.add_row(name, *(_formatted(key, row[key]) for key in columns.values()))
    out.print(table)
    if any(entry.figures.mhz for entry in entries):
        out.print(_CAVEATS.get(flow.device.family, _PLACED_CAVEAT))
    if any(entry.figures.is_sized_by_flip_flops for entry in entries):
        out.print("Where FFs are more than twice the LUTs, the product counts half the FFs as its LUTs.")
    for entry in entries:
        if entry.figures.note:
            out.print(f"{entry.architecture} at latency {entry.latency}: {entry.figures.note}")


def _formatted(key: str, number: float | None) -> str:
    if number is None:
        return "-"
    if isinstance(number, int) or key == "mhz":
        return f"{number:,}"
    return f"{number:,.0f}" if number >= 100 else f"{number:.2f}"

"""Maps a design to a library's cells with Yosys, and times it with OpenSTA. There are no wires."""

import itertools
import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from ..model import InputError
from ..tools import opensta, yowasp
from .flow import Figures, Source
from .liberty import Library

# A commercial tool would choose the form of each `+`. So the better of Brent-Kung and Sklansky counts.
_ADDERS = ("", "-extra-map +/choices/sklansky.v")
_MOST_NAMED = 5
# Yosys's own steps, but that `&fraig` gives up on a pair of nodes after a thousand conflicts, not a million.
# A corrector has pairs that are equal by number theory, and each would take minutes.
ABC_STEPS = (
    "strash; &get -n; &fraig -x -C 1000; &put; scorr; dc2; dretime; strash; &get -n; &dch -f; &nf; &put; "
    "buffer; upsize; dnsize; stime -p"
)


def steps(source: Source, library: Library, seconds: float, folder: Path) -> Iterator[Figures]:
    if source.clocked and not library.flip_flops:
        raise InputError(f"{library.file} has no flip-flop, so it takes only --interface plain --latency 0")
    (folder / "cells.lib").write_bytes(library.content)
    (folder / "drive.txt").write_text(f"set_driving_cell {library.driver}\nset_load {library.load_ff:g}\n")
    (folder / "steps.abc").write_text(ABC_STEPS + "\n")
    timed: list[Figures] = []
    for reading, adder in itertools.product(source.readings(), _ADDERS):
        figures = _mapped(source, library, reading, adder, seconds, folder)
        if not timed:
            yield figures
        try:
            ns = opensta.critical_path(folder, _constraints(source, library), seconds)
        except yowasp.ToolError as error:
            raise yowasp.ToolError(str(error).replace("cells.lib", str(library.file))) from None
        timed.append(replace(figures, mhz=1000 / ns))
    yield min(timed, key=lambda figures: figures.area_ns or 0)


def _mapped(
    source: Source, library: Library, reading: str, adder: str, seconds: float, folder: Path
) -> Figures:
    script = [
        f"read_verilog -sv {source.write(folder)}",
        reading,
        f"synth -flatten -noabc {adder} -top {source.top}",
        *(["dfflibmap -liberty cells.lib"] if source.clocked else []),
        "abc -liberty cells.lib -constr drive.txt -script steps.abc",
        "opt_clean -purge",
        "write_json netlist.json",
        "splitnets",
        "write_verilog -noattr -noexpr -simple-lhs netlist.v",
    ]
    try:
        yowasp.yosys(folder, "; ".join(script), seconds)
    except yowasp.ToolError as error:
        # ABC goes on after a syntax error, and buries it.
        if line := re.search(r"Line +(\d+)\. Failed to parse", str(error)):
            raise InputError(f"{library.file} is not valid Liberty at line {line[1]}") from None
        # It crashes on a gate that it cannot time.
        suspects = f"\nThe cause may be that {_lacks(library, library.lacking)}" if library.lacking else ""
        raise yowasp.ToolError(
            f"Yosys could not map the design to {library.file}:\n{error}{suspects}"
        ) from None
    module = json.loads((folder / "netlist.json").read_bytes())["modules"][source.top]
    types = Counter(cell["type"] for cell in module["cells"].values())
    if unmapped := types.keys() - library.areas.keys():
        raise InputError(f"Yosys found no cells in {library.file} for {', '.join(sorted(unmapped))}")
    if flawed := types.keys() & library.lacking.keys():
        raise InputError(f"in {library.file}, {_lacks(library, flawed)}")
    return Figures(
        cells=types.total(),
        flip_flops=sum(types[name] for name in library.flip_flops),
        dsps=0,
        rams=0,
        cell_area=sum(library.areas[name] * count for name, count in types.items()),
    )


def _lacks(library: Library, cells: Iterable[str]) -> str:
    lacks = [f"{name} has no {library.lacking[name]}" for name in sorted(cells)]
    listed = ", ".join(lacks[:_MOST_NAMED]) + ", ..." * (len(lacks) > _MOST_NAMED)
    return f"{listed}; complete such a cell, or give it `dont_use : true;`"


def _constraints(source: Source, library: Library) -> opensta.Constraints:
    inputs = [port.name for port in source.data_ports if port.direction == "input"]
    return opensta.Constraints(
        source.top, "clk" if source.clocked else None, inputs, library.driver, library.load_ff
    )

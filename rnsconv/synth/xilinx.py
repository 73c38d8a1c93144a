"""Counts on Xilinx's 7 series with Yosys. Nothing places the design, so its delay is an estimate."""

import graphlib
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..tools import yowasp
from .flow import WITHOUT_SELF_CHECK, Figures, Source

# Rounded from an Artix-7 at speed grade -1.
_LUT_NS = 0.125
_WIDE_MUX_NS = 0.25
_INTO_CHAIN_NS = 0.4
_ALONG_CHAIN_NS = 0.115
_OUT_OF_CHAIN_NS = 0.25
_CLOCK_TO_OUTPUT_NS = 0.45
_SET_UP_NS = 0.1
# An assumption, for each net that leaves its slice.
_ROUTE_NS = 0.5

_FLIP_FLOPS_FOR_A_LUT = 2
_LOGIC_ONLY = "-nodsp -nobram -nolutram -nosrl"

# A net's number, or a constant's text.
Bit = int | str
Cell = dict[str, Any]
# Nets, each with the time from it.
Arcs = list[tuple[Bit, float]]


def steps(source: Source, seconds: float, folder: Path) -> Iterator[Figures]:
    synthesis = (
        f"{WITHOUT_SELF_CHECK}; synth_xilinx -flatten {_LOGIC_ONLY} -noiopad -noclkbuf -top {source.top}"
    )
    found = []
    for reading in source.readings():
        script = f"read_verilog -sv {source.write(folder)}; {reading}; {synthesis}; write_json netlist.json"
        yowasp.yosys(folder, script, seconds)
        found.append(estimate(json.loads((folder / "netlist.json").read_bytes())["modules"][source.top]))
    yield min(found, key=lambda figures: figures.area_ns or 0)


def estimate(module: dict[str, Any]) -> Figures:
    """From a module of Yosys's JSON. `cells` is the LUTs, or the places beside them that flip-flops fill."""
    netlist = _Netlist(module)
    luts, flip_flops = netlist.luts(), len(netlist.of_kind("FD"))
    return Figures(
        cells=max(luts, math.ceil(flip_flops / _FLIP_FLOPS_FOR_A_LUT)),
        flip_flops=flip_flops,
        dsps=0,
        rams=0,
        mhz=1000 / netlist.critical_path(),
        luts=luts,
        carries=len(netlist.of_kind("CARRY4")),
        delay_is_estimate=True,
    )


class _Netlist:
    def __init__(self, module: dict[str, Any]) -> None:
        self._cells: list[Cell] = list(module["cells"].values())
        known = ("LUT", "INV", "MUXF", "CARRY4", "FD")
        if unknown := {cell["type"] for cell in self._cells if not cell["type"].startswith(known)}:
            raise yowasp.ToolError(f"the estimate has no delay for {', '.join(sorted(unknown))}")
        ports = module["ports"].values()
        self._outputs = [bit for port in ports if port["direction"] == "output" for bit in port["bits"]]
        self._logic = self._driven_by("LUT", "INV", "MUXF", "CARRY4")
        self._luts = self._driven_by("LUT", "INV")

    def of_kind(self, *kinds: str) -> list[Cell]:
        return [cell for cell in self._cells if cell["type"].startswith(kinds)]

    def luts(self) -> int:
        """A carry stage always takes the LUT beside it, so one that has none of its own counts as a LUT."""
        selects = [bit for cell in self.of_kind("CARRY4") for bit in cell["connections"]["S"]]
        stages = sum(isinstance(bit, int) for bit in selects)
        return len(self._luts) + stages - len(self._luts.keys() & selects)

    def critical_path(self) -> float:
        """From an input or a flip-flop to an output or a flip-flop."""
        arcs = {bit: self._arcs(*driver) for bit, driver in self._logic.items()}
        arrival = dict.fromkeys(self._driven_by("FD"), _CLOCK_TO_OUTPUT_NS)
        sources = {bit: [source for source, _ in own] for bit, own in arcs.items()}
        for bit in filter(arcs.__contains__, graphlib.TopologicalSorter(sources).static_order()):
            arrival[bit] = max(arrival.get(source, 0) + ns for source, ns in arcs[bit])
        return max(arrival.get(bit, 0) + ns for bit, ns in self._ends())

    def _driven_by(self, *kinds: str) -> dict[Bit, tuple[Cell, str, int]]:
        return {
            bit: (cell, pin, index)
            for cell in self.of_kind(*kinds)
            for pin in ("O", "CO", "Q")
            for index, bit in enumerate(cell["connections"].get(pin, []))
        }

    def _arcs(self, cell: Cell, pin: str, index: int) -> Arcs:
        pins = cell["connections"]
        if cell["type"].startswith("MUXF"):
            beside = [(bit, _WIDE_MUX_NS) for bit in pins["I0"] + pins["I1"]]
            return [*beside, (pins["S"][0], _ROUTE_NS + _WIDE_MUX_NS)]
        if cell["type"] != "CARRY4":
            return [(bits[0], _ROUTE_NS + _LUT_NS) for name, bits in pins.items() if name != "O"]
        entries = [(bit, 0 if bit in self._luts else _ROUTE_NS + _LUT_NS) for bit in pins["S"][: index + 1]]
        entries += [(bit, _ROUTE_NS) for bit in pins["DI"][: index + (pin == "CO")] + pins["CYINIT"]]
        chain = [(pins["CI"][0], _ALONG_CHAIN_NS), *((bit, ns + _INTO_CHAIN_NS) for bit, ns in entries)]
        return [(bit, ns + (_OUT_OF_CHAIN_NS if pin == "O" else 0)) for bit, ns in chain]

    def _ends(self) -> Arcs:
        ends = [(bit, _ROUTE_NS) for bit in self._outputs]
        for cell in self.of_kind("FD"):
            for pin, (bit,) in cell["connections"].items():
                if pin not in ("C", "Q"):
                    in_the_slice = pin == "D" and bit in self._logic
                    ends.append((bit, _SET_UP_NS + (0 if in_the_slice else _ROUTE_NS)))
        return ends

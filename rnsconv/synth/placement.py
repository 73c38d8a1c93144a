"""Measures on an FPGA that nextpnr places, with a register on every port so that all paths are timed."""

import json
import re
import statistics
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..tools import yowasp
from .devices import Placeable
from .flow import WITHOUT_SELF_CHECK, Figures, Flow, Source

_WRAPPER = "registered"
# nextpnr's own verdicts that a design is too large. A crash says "failed to" and "unable to" too.
_NO_ROOM = re.compile(
    r"^ERROR: (Unable to (place cell|find (a |legal )?placement)|Failed to (expand region|place|route)"
    r"|Routing design failed)",
    re.I | re.M,
)


def steps(source: Source, device: Placeable, flow: Flow, folder: Path) -> Iterator[Figures]:
    """`cells` includes the port registers."""
    readings = [source.prepared("proc")] if flow.use_blocks else source.readings()
    found = [_synthesised(source, reading, device, flow, folder) for reading in readings]
    # Placing takes far longer, so only the smaller netlist is placed.
    figures, netlist = min(found, key=lambda result: result[0].cells or 0)
    (folder / "netlist.json").write_text(json.dumps(netlist))
    yield figures
    yield _placed(device, flow, folder, figures)


def _registered(source: Source) -> str:
    pins, body, links = ["input clk"], [], [".clk(clk)"] if source.clocked else []
    for port in source.data_ports:
        name, size = port.name, f"[{port.width - 1}:0]"
        if port.direction == "input":
            pins.append(f"input {size} i_{name}")
            body.append(f"reg {size} r_{name}; always @(posedge clk) r_{name} <= i_{name};")
            links.append(f".{name}(r_{name})")
        else:
            pins.append(f"output reg {size} o_{name}")
            body.append(f"wire {size} w_{name}; always @(posedge clk) o_{name} <= w_{name};")
            links.append(f".{name}(w_{name})")
    instance = f"{source.top} dut({', '.join(links)});"
    return "\n".join([f"module {_WRAPPER}({', '.join(pins)});", *body, instance, "endmodule\n"])


def _synthesised(
    source: Source, reading: str, device: Placeable, flow: Flow, folder: Path
) -> tuple[Figures, Any]:
    (folder / "registered.v").write_text(_registered(source))
    synthesis = f"{WITHOUT_SELF_CHECK}; synth_{device.family} -top {_WRAPPER}"
    if flow.use_blocks:
        # Only a memory can go into RAM. The module's boundary then keeps the port registers in their place.
        synthesis += " -noflatten; flatten; write_json netlist.json"
    else:
        synthesis += f" {device.logic_only} -json netlist.json"
    files = f"read_verilog -sv {source.write(folder)} registered.v; hierarchy -top {_WRAPPER}"
    yowasp.yosys(folder, f"{files}; {reading}; {synthesis}", flow.seconds)
    netlist = json.loads((folder / "netlist.json").read_bytes())
    module = netlist["modules"][_WRAPPER]
    types = Counter(cell["type"] for cell in module["cells"].values())
    if sum(len(port["bits"]) for port in module["ports"].values()) > device.pins:
        _share_one_pin(module)

    def count(kinds: str | tuple[str, ...]) -> int:
        return sum(number for kind, number in types.items() if kind.startswith(kinds))

    luts, flip_flops = sum(count(kind) * size for kind, size in device.luts.items()), count(device.flip_flops)
    return Figures(max(luts, flip_flops), flip_flops, count(device.dsps), count(device.rams)), netlist


def _share_one_pin(module: dict[str, Any]) -> None:
    """After synthesis, feed every input register from one pin and leave the output registers unconnected.

    No cell changes, and the paths between registers are the same.
    """
    ports = module["ports"]
    inputs = [
        bit
        for name, port in ports.items()
        if port["direction"] == "input" and name != "clk"
        for bit in port["bits"]
    ]
    shared = dict.fromkeys(inputs, inputs[0])
    for cell in module["cells"].values():
        cell["connections"] = {
            pin: [shared.get(bit, bit) for bit in bits] for pin, bits in cell["connections"].items()
        }
    module["ports"] = {"clk": ports["clk"], "pin": {"direction": "input", "bits": inputs[:1]}}
    module["netnames"] = {
        name: net for name, net in module["netnames"].items() if not name.startswith(("i_", "o_"))
    }


def _placed(device: Placeable, flow: Flow, folder: Path, figures: Figures) -> Figures:
    speeds = []
    too_large = replace(
        figures,
        note=f"does not fit the {device.name} of {device.cells:,} cells, so these are synthesis figures",
    )
    if (figures.cells or 0) > device.cells:
        return too_large
    for seed in range(1, flow.seeds + 1):
        arguments = [
            *device.place_arguments,
            "--json",
            "netlist.json",
            "--timing-allow-fail",
            "--seed",
            str(seed),
            "--report",
            "report.json",
        ]
        try:
            yowasp.nextpnr(device.family, folder, arguments, flow.seconds)
        except yowasp.ToolError as error:
            if _NO_ROOM.search(str(error)):
                return too_large
            raise yowasp.ToolError(f"nextpnr failed, so the design was not timed:\n{error}") from None
        report = json.loads((folder / "report.json").read_text())
        speeds.append(min(clock["achieved"] for clock in report["fmax"].values()))
    cells = max(report["utilization"][site]["used"] for site in device.sites)
    return replace(figures, cells=cells, mhz=statistics.median(speeds))

"""Area and speed of one design, with a register on every port so that all its paths are timed."""

import hashlib
import json
import os
import re
import statistics
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any

from ..hdl.rtl.ports import Port
from ..io.files import scratch_folder, write_files
from ..model import InputError
from ..tools import process, yowasp
from .devices import Device

# Part of the cache's key. Entries without it may hold a crash as "does not fit".
_CACHE_FORMAT = 2
# nextpnr's own verdicts that a design is too large. A crash says "failed to" and "unable to" too.
_NO_ROOM = re.compile(
    r"^ERROR: (Unable to (place cell|find (a |legal )?placement)|Failed to (expand region|place|route)"
    r"|Routing design failed)",
    re.I | re.M,
)


@dataclass(frozen=True)
class Flow:
    device: Device
    seeds: int = 3
    use_blocks: bool = False
    seconds: float = 900


@dataclass(frozen=True)
class Figures:
    """`cells` includes the port registers. Without `mhz`, the counts are Yosys's and `note` says why."""

    cells: int | None = None
    flip_flops: int | None = None
    dsps: int | None = None
    rams: int | None = None
    mhz: float | None = None
    note: str | None = None

    @property
    def cell_ns(self) -> int | None:
        return round(self.cells * 1000 / self.mhz) if self.cells and self.mhz else None

    def as_dict(self) -> dict[str, Any]:
        return asdict(self) | {"mhz": self.mhz and round(self.mhz, 1), "cell_ns": self.cell_ns}


def measure(verilog: str, top: str, ports: Sequence[Port], flow: Flow) -> Figures:
    """Results are cached by everything that decides them. A time-out or a crash is not."""
    wrapper = _registered(top, ports)
    versions = [metadata.version(f"yowasp-{tool}") for tool in ("yosys", f"nextpnr-{flow.device.family}")]
    key = (_CACHE_FORMAT, verilog, wrapper, replace(flow, seconds=0), versions)
    name = hashlib.sha256(repr(key).encode()).hexdigest() + ".json"
    # Without a home folder, asking for it is a RuntimeError.
    with suppress(OSError, ValueError, TypeError, RuntimeError):
        return Figures(**json.loads((_cache() / name).read_text()))
    with scratch_folder() as scratch:
        folder, figures = Path(scratch), Figures()
        (folder / "design.v").write_text(verilog)
        (folder / "registered.v").write_text(wrapper)
        try:
            figures = _synthesised(folder, flow)
            figures = _placed(folder, flow, figures)
        except process.TimedOutError:
            return replace(figures, note=f"not timed: a tool took more than {flow.seconds:g} s")
    with suppress(InputError, RuntimeError):
        write_files(_cache(), {name: json.dumps(asdict(figures))})
    return figures


def _cache() -> Path:
    if chosen := os.environ.get("RNSCONV_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "rnsconv")


def _registered(top: str, ports: Sequence[Port]) -> str:
    """A plain design's clock enable is tied high, as it is in a free-running datapath."""
    fixed = {"clk": "clk", "ce": "1'b1"}
    pins, body = ["input clk"], []
    for port in (port for port in ports if port.name not in fixed):
        name, size = port.name, f"[{port.width - 1}:0]"
        if port.direction == "input":
            pins.append(f"input {size} pin_{name}")
            body.append(f"reg {size} {name};\nalways @(posedge clk) {name} <= pin_{name};")
        else:
            pins.append(f"output reg {size} pin_{name}")
            body.append(f"wire {size} {name};\nalways @(posedge clk) pin_{name} <= {name};")
    links = ", ".join(f".{port.name}({fixed.get(port.name, port.name)})" for port in ports)
    return "\n".join(
        [f"module rnsconv_registered({', '.join(pins)});", *body, f"{top} dut({links});", "endmodule\n"]
    )


def _synthesised(folder: Path, flow: Flow) -> Figures:
    device = flow.device
    options = "" if flow.use_blocks else device.logic_only
    synthesis = f"synth_{device.family} {options} -top rnsconv_registered -json netlist.json"
    yowasp.yosys(folder, f"read_verilog design.v registered.v; {synthesis}", flow.seconds)
    netlist = json.loads((folder / "netlist.json").read_bytes())
    module = netlist["modules"]["rnsconv_registered"]
    types = Counter(cell["type"] for cell in module["cells"].values())
    if sum(len(port["bits"]) for port in module["ports"].values()) > device.pins:
        _share_one_pin(module)
        (folder / "netlist.json").write_text(json.dumps(netlist))

    def count(kinds: str | tuple[str, ...]) -> int:
        return sum(number for kind, number in types.items() if kind.startswith(kinds))

    luts, flip_flops = sum(count(kind) * size for kind, size in device.luts.items()), count(device.flip_flops)
    return Figures(max(luts, flip_flops), flip_flops, count(device.dsps), count(device.rams))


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
        name: net for name, net in module["netnames"].items() if not name.startswith("pin_")
    }


def _placed(folder: Path, flow: Flow, figures: Figures) -> Figures:
    device, speeds = flow.device, []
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

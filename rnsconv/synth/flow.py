"""What every way of measuring takes and gives."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..hdl.rtl.ports import Port
from .devices import Device
from .liberty import Library

# ABC's check of its own mapping changes no cell, and on a corrector can take longer than any time limit.
WITHOUT_SELF_CHECK = "scratchpad -set abc9.verify 0"


@dataclass(frozen=True)
class Flow:
    device: Device
    seeds: int = 3
    use_blocks: bool = False
    seconds: float = 900
    # For standard cells only.
    library: Library | None = None

    @property
    def has_registers(self) -> bool:
        return not self.library or bool(self.library.flip_flops)

    def __str__(self) -> str:
        return f"in the cells of {self.library.name}" if self.library else f"on the {self.device.name}"


@dataclass(frozen=True)
class Source:
    """The Verilog to measure."""

    verilog: str
    top: str
    ports: tuple[Port, ...]

    @property
    def clocked(self) -> bool:
        return any(port.name == "clk" for port in self.ports)

    @property
    def data_ports(self) -> list[Port]:
        return [port for port in self.ports if port.name not in ("clk", "ce")]

    def write(self, folder: Path) -> str:
        """Gives the file's name."""
        (folder / f"{self.top}.v").write_text(self.verilog)
        return f"{self.top}.v"

    def readings(self) -> list[str]:
        """The ways to read its tables, as Yosys commands. The one that maps better counts.

        Read as logic, tables can come out five times their size. Read as memories, they are mapped at
        once, or Yosys would move an address's register behind one and out of the timed paths.
        """
        has_tables = "endcase" in self.verilog
        return [self.prepared(way) for way in ["proc -norom", *["proc; memory -nordff"] * has_tables]]

    def prepared(self, script: str) -> str:
        """With a clock enable tied high, as in a free-running datapath."""
        if any(port.name == "ce" for port in self.ports):
            script += f"; cd {self.top}; delete -port w:ce; connect -nounset -set ce 1'b1; cd"
        return script


@dataclass(frozen=True)
class Figures:
    """Without `mhz`, the counts are Yosys's and `note` says why."""

    cells: int | None = None
    flip_flops: int | None = None
    dsps: int | None = None
    rams: int | None = None
    mhz: float | None = None
    note: str | None = None
    # For Xilinx.
    luts: int | None = None
    carries: int | None = None
    delay_is_estimate: bool = False
    # For standard cells, in the library's unit.
    cell_area: float | None = None

    @property
    def area(self) -> float | None:
        """What designs are compared by: an FPGA's cells are all alike, and a library's are not."""
        return self.cells if self.cell_area is None else self.cell_area

    @property
    def is_sized_by_flip_flops(self) -> bool:
        """On Xilinx, whether the area is more than the LUTs."""
        return self.luts is not None and self.cells != self.luts

    @property
    def ns(self) -> float | None:
        return 1000 / self.mhz if self.mhz else None

    @property
    def cell_ns(self) -> int | None:
        return round(self.cells * self.ns) if self.cells and self.ns else None

    @property
    def area_ns(self) -> float | None:
        return self.area * self.ns if self.area and self.ns else None

    def as_dict(self) -> dict[str, Any]:
        own = {key: value for key, value in asdict(self).items() if key != "cell_area"}
        return own | {
            "mhz": self.mhz and round(self.mhz, 1),
            "cell_ns": self.cell_ns,
            "area": self.area and round(self.area, 3),
            "ns": self.ns and round(self.ns, 3),
            "area_ns": self.area_ns and round(self.area_ns, 3),
        }

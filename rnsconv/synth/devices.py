"""What designs are measured on, one for each target."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Device:
    family: str
    name: str
    # What area is counted in.
    unit: str


@dataclass(frozen=True)
class Placeable(Device):
    """An FPGA that nextpnr places and routes."""

    cells: int
    pins: int
    place_arguments: tuple[str, ...]
    # Keeps tables and multipliers in logic cells, so that one figure describes the area.
    logic_only: str
    # Yosys's cell types, by their beginnings, with the logic cells that each takes.
    luts: dict[str, int]
    flip_flops: str
    dsps: tuple[str, ...]
    rams: tuple[str, ...]
    # nextpnr's names for what a logic cell holds.
    sites: tuple[str, ...]


DEVICES: dict[str, Device] = {
    "ice40": Placeable(
        family="ice40",
        name="iCE40 HX8K",
        unit="Cells",
        cells=7680,
        pins=200,
        place_arguments=("--hx8k", "--package", "ct256"),
        logic_only="-nobram",
        luts={"SB_LUT4": 1},
        flip_flops="SB_DFF",
        dsps=("SB_MAC16",),
        rams=("SB_RAM",),
        sites=("ICESTORM_LC",),
    ),
    "ecp5": Placeable(
        family="ecp5",
        name="ECP5 45F",
        unit="Cells",
        cells=43848,
        pins=195,
        place_arguments=("--45k", "--package", "CABGA381"),
        logic_only="-nobram -nodsp -nolutram",
        luts={"LUT4": 1, "CCU2C": 2},
        flip_flops="TRELLIS_FF",
        dsps=("MULT18X18D",),
        rams=("DP16KD", "PDPW16KD"),
        sites=("TRELLIS_COMB", "TRELLIS_FF"),
    ),
    "xilinx": Device(family="xilinx", name="Xilinx 7 series", unit="LUTs"),
    "asic": Device(family="asic", name="standard cells", unit="Area"),
}

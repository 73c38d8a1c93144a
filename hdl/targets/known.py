"""The targets, by the names that `--target` takes."""

from .asic import ASIC
from .ecp5 import ECP5
from .ice40 import ICE40
from .xilinx import XILINX

TARGETS = {"ice40": ICE40, "ecp5": ECP5, "xilinx": XILINX, "asic": ASIC}
DEFAULT_TARGET = "ice40"

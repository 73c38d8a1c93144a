"""Icarus Verilog, the default simulator."""

import shutil
from pathlib import Path

from ..frontend.sources import Sources
from ..model import InputError
from .simulators import Program, Simulator


class Icarus(Simulator):
    name = "icarus"
    sees_x = True
    macro = "__ICARUS__=1"
    if_legal = "Icarus reads only part of SystemVerilog; try --sim verilator"
    nominal_rate = 40e3
    uses_block_engine = True

    def __init__(self, compile_seconds: float) -> None:
        super().__init__(compile_seconds)
        if not (shutil.which("iverilog") and shutil.which("vvp")):
            raise InputError(
                "Icarus Verilog is missing; run `apt-get install iverilog` or `brew install icarus-verilog`"
            )

    def bench(self, sources: Sources, build: Path, waves: Path | None = None) -> Program:
        from cocotb_test.simulator import Icarus as Launcher

        plus_args = ["-fst", f"+waves={waves}"] if waves else []
        # With -n, a design's $stop ends the run instead of waiting at a prompt.
        return self._through_cocotb_test(
            Launcher, sources, build, waves=False, sim_args=["-n"], plus_args=plus_args
        )

    def bulk(self, sources: Sources, build: Path) -> Program:
        return self.bench(sources, build)

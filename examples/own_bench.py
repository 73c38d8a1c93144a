"""rnsconv's stimulus and scoreboard in a cocotb test of your own. Run this file with Python."""

import itertools
import tempfile
from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import Timer

import rnsconv
from rnsconv.tb import Scoreboard, Stimulus

MODULI = rnsconv.Moduli("7,9,11,13,16")


@cocotb.test()
async def converts(dut: Any) -> None:
    stimulus = Stimulus(MODULI, signed=True, seed=1, constraints=["y=-50000..50000"])
    scoreboard = Scoreboard(MODULI, signed=True)
    for residues in stimulus.corners() + list(itertools.islice(stimulus, 1000)):
        for i, residue in enumerate(residues):
            dut[f"x_{i}"].value = residue
        scoreboard.expect(residues)
        await Timer(1, "ns")
        scoreboard.check(dut.y.value)
    scoreboard.finish()
    cocotb.log.info("%d conversions scored", scoreboard.scored)


if __name__ == "__main__":
    from cocotb_test.simulator import run

    with tempfile.TemporaryDirectory() as folder:
        top = rnsconv.generate("auto", MODULI, folder, interface="plain", latency=0, signed=True)["top"]
        run(verilog_sources=[f"{folder}/{top}.v"], toplevel=top, module=Path(__file__).stem, sim_build=folder)

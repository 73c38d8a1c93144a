"""Generates the filter's two converters, and runs its test under Icarus. `make example` runs this file."""

import argparse
import itertools
import json
import math
import os
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from cocotb_test.simulator import Icarus
from vcd.gtkw import GTKWSave

import rnsconv

HERE = Path(__file__).parent
# A low-pass filter with a gain of 128.
TAPS = (-4, -6, 7, 38, 58, 38, 7, -6, -4)
SAMPLE_BITS = 8
MODULI = "32,31,15,7"


def packed(numbers: Sequence[int]) -> str:
    """A Verilog literal with 16 bits for each number, the first lowest."""
    return f"{16 * len(numbers)}'h" + "".join(f"{number % 2**16:04x}" for number in reversed(numbers))


def with_two_more(moduli: rnsconv.Moduli) -> list[int]:
    """As `rnsconv moduli --redundant 2` proposes them: the next numbers that share no factor with any."""
    every = list(moduli)
    for _ in range(2):
        every.append(next(n for n in itertools.count(max(every)) if math.gcd(n, math.prod(every)) == 1))
    return every


def write_view(file: Path, moduli: Sequence[int], result_bits: int) -> None:
    """For GTKWave: each residue before and after its upsets, and what comes out."""
    with file.open("w") as text:
        save = GTKWSave(text)
        save.timestart(70_000)
        save.size(1400, 640)
        save.zoom_markers(-15.5)
        save.signals_width(230)
        save.sst_expanded(False)
        save.trace("fir.clk", "clk")
        for i, modulus in enumerate(moduli):
            bits = f"[{top}:0]" if (top := (modulus - 1).bit_length() - 1) else ""
            save.trace(f"fir.modulo[{i}].residue{bits}", f"mod {modulus}, as filtered", datafmt="dec")
            save.trace(f"fir.modulo[{i}].arrived{bits}", f"mod {modulus}, as it arrives", "orange", "dec")
        save.trace("fir.m_axis_tvalid", "valid")
        save.trace("fir.m_axis_tready", "ready")
        save.trace(f"fir.m_axis_tdata[{result_bits - 1}:0]", "y", "yellow", "signed")
        save.trace("fir.m_axis_tuser[1:0]", "uncorrectable, error", "red", "bin")


def simulate(moduli: rnsconv.Moduli, taps: Sequence[int], folder: Path, faults: bool = False) -> None:
    every = with_two_more(moduli) if faults else list(moduli)
    if max(every) > 256:
        raise rnsconv.InputError("this filter has one byte for each residue, so it takes moduli up to 256")
    rnsconv.generate("forward", every, folder, signed=True, width=SAMPLE_BITS, name="to_residues")
    redundant = every[len(moduli) :] or None
    reverse = rnsconv.generate(
        "auto", moduli, folder, signed=True, name="to_binary", redundant=redundant, correct=faults
    )
    result_bits = next(port["width"] for port in reverse["ports"] if port["name"] == "m_axis_tdata")
    sources = [HERE / "fir.v", HERE / "channel.v", folder / "to_residues.v", folder / "to_binary.v"]
    simulator = Icarus(
        verilog_sources=[str(file.absolute()) for file in sources],
        toplevel="fir",
        module="fir_bench",
        python_search=[str(HERE.absolute())],
        parameters={
            "CHANNELS": len(every),
            "MODULI": packed(every),
            "LENGTH": len(taps),
            "TAPS": packed(taps),
            "RESULT_BYTES": result_bits // 8,
            "FLAGS": 1 + faults,
        },
        extra_env={
            "FIR_TAPS": json.dumps(taps),
            "FIR_RANGE": str(moduli.product),
            "FIR_CORRUPTED": json.dumps(every * faults),
        },
        sim_build=str(folder / "simulation"),
        force_compile=True,
        waves=faults,
        seed=os.environ.get("COCOTB_RANDOM_SEED", 1),
    )
    if faults:
        write_view(folder / "fir.gtkw", every, result_bits)
    simulator.run()
    if faults:
        print("waves:", shlex.join(["gtkwave", str(folder / "simulation/fir.fst"), str(folder / "fir.gtkw")]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--moduli", default=MODULI)
    parser.add_argument("--overflow", action="store_true", help="make the taps too large for the range")
    parser.add_argument("--faults", action="store_true", help="add two channels, and corrupt residues")
    parser.add_argument("-o", "--out", type=Path, default=Path("build", "example"))
    arguments = parser.parse_args()
    try:
        simulate(
            rnsconv.Moduli(arguments.moduli),
            [tap * (4 if arguments.overflow else 1) for tap in TAPS],
            arguments.out,
            arguments.faults,
        )
    except rnsconv.InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)

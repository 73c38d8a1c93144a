"""Generates the filter's two converters, and runs its test under Icarus. `make example` runs this file."""

import argparse
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from cocotb_test.simulator import Icarus

import rnsconv

HERE = Path(__file__).parent
# A low-pass filter with a gain of 128.
TAPS = (-4, -6, 7, 38, 58, 38, 7, -6, -4)
SAMPLE_BITS = 8
MODULI = "32,31,15,7"


def packed(numbers: Sequence[int]) -> str:
    """A Verilog literal with 16 bits for each number, the first lowest."""
    return f"{16 * len(numbers)}'h" + "".join(f"{number % 2**16:04x}" for number in reversed(numbers))


def simulate(moduli: rnsconv.Moduli, taps: Sequence[int], folder: Path) -> None:
    if max(moduli) > 256:
        raise rnsconv.InputError("this filter has one byte for each residue, so it takes moduli up to 256")
    rnsconv.generate("forward", moduli, folder, signed=True, width=SAMPLE_BITS, name="to_residues")
    reverse = rnsconv.generate("auto", moduli, folder, signed=True, name="to_binary")
    result_bits = next(port["width"] for port in reverse["ports"] if port["name"] == "m_axis_tdata")
    sources = [HERE / "fir.v", HERE / "channel.v", folder / "to_residues.v", folder / "to_binary.v"]
    simulator = Icarus(
        verilog_sources=[str(file.absolute()) for file in sources],
        toplevel="fir",
        module="fir_bench",
        python_search=[str(HERE.absolute())],
        parameters={
            "CHANNELS": len(moduli),
            "MODULI": packed(list(moduli)),
            "LENGTH": len(taps),
            "TAPS": packed(taps),
            "RESULT_BYTES": result_bits // 8,
        },
        extra_env={"FIR_TAPS": json.dumps(taps), "FIR_RANGE": str(moduli.product)},
        sim_build=str(folder / "simulation"),
        force_compile=True,
        seed=os.environ.get("COCOTB_RANDOM_SEED", 1),
    )
    simulator.run()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--moduli", default=MODULI)
    parser.add_argument("--overflow", action="store_true", help="make the taps too large for the range")
    parser.add_argument("-o", "--out", type=Path, default=Path("build", "example"))
    arguments = parser.parse_args()
    try:
        simulate(
            rnsconv.Moduli(arguments.moduli),
            [tap * (4 if arguments.overflow else 1) for tap in TAPS],
            arguments.out,
        )
    except rnsconv.InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)

"""Plants faults in a converter with Yosys."""

from dataclasses import dataclass
from pathlib import Path

from ..frontend.generated import as_verilog
from ..generator.converter import Converter
from ..tools import yowasp

# Tables become multiplexers, so that rows can be hit. Enables become pins and parallel cases become trees, so
# that a fault means the same to a simulator and to the prover.
_PREPARE = (
    "read_verilog design.v; proc; memory_collect; memory_map; opt_dff -nosdff; pmuxtree; opt_expr; opt_clean"
)


@dataclass(frozen=True)
class Mutant:
    fault: str
    file: Path


def planted(converter: Converter, count: int, seed: int, folder: Path) -> tuple[Path, list[Mutant]]:
    """The design as Yosys writes it, and up to `count` copies with one fault each."""
    (folder / "design.v").write_text(as_verilog(converter))
    # More than are needed, since faults on clock pins are dropped: the bench and the prover assume one clock.
    yowasp.yosys(
        folder,
        f"{_PREPARE}; write_verilog -noattr original.v; "
        f"mutate -list {2 * count + 20} -seed {seed % 2**31} -o faults.txt",
    )
    faults = [
        line
        for line in dict.fromkeys((folder / "faults.txt").read_text().splitlines())
        if " -port CLK " not in line
    ]
    mutants = [
        Mutant(fault.partition(" -src ")[0], folder / f"mutant_{index:03}.v")
        for index, fault in enumerate(faults[:count])
    ]
    steps = [
        f"design -load original\n{mutant.fault}\nwrite_verilog -noattr {mutant.file.name}"
        for mutant in mutants
    ]
    yowasp.yosys(folder, "\n".join([_PREPARE, "design -save original", *steps]))
    return folder / "original.v", mutants

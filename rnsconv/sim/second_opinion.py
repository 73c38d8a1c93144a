"""After a PASS under a simulator that has no X, a short run under one that has."""

from ..model import InputError
from ..tb.job import Job
from .harness import verilog
from .harness.dut import Dut
from .options import Setup
from .runner import Runner
from .simulators.icarus import Icarus


def second_opinion(dut: Dut, setup: Setup, job: Job) -> list[str]:
    """Notes only: Icarus gets some SystemVerilog wrong, which may be why the user chose another simulator."""
    build, seconds = setup.scratch / "second_opinion", setup.options.timeout
    try:
        program = Icarus(seconds).bench(verilog.bench_sources(dut, build), build)
    except InputError:
        return [
            "Verilator has no X, and Icarus cannot run this design, so unknown values were not looked for"
        ]
    failure = Runner(build, seconds).run(program, ["corners"], job).failure
    if not failure:
        return []
    return [
        f"Icarus, which sees X, fails this design: {failure.message}",
        *dut.warnings,
    ]

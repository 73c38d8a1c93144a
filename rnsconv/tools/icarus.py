"""Icarus Verilog, the default simulator."""

import re
import shutil
from pathlib import Path

from ..model import InputError
from .simulators import DesignPort, Program, Simulator, Sources


class Icarus(Simulator):
    name = "icarus"
    nominal_rate = 40e3
    uses_block_engine = True

    def __init__(self, compile_seconds: float) -> None:
        super().__init__(compile_seconds)
        if not (shutil.which("iverilog") and shutil.which("vvp")):
            raise InputError(
                "Icarus Verilog is missing; run `apt-get install iverilog` or `brew install icarus-verilog`"
            )

    def ports(self, sources: Sources, build: Path) -> dict[str, DesignPort]:
        compiled = build / "ports.vvp"
        command = ["iverilog", "-g2012", "-o", str(compiled), "-s", sources.top]
        command += [f"-I{folder}" for folder in sources.includes] + [
            f"-D{define}" for define in sources.defines
        ]
        command += [f"-P{sources.top}.{name}={value}" for name, value in sources.parameters.items()]
        words = self._compile([*command, *map(str, sources.files)], sources, build)
        if unknown := re.search(r"parameter `?(\w+)`? not found", words):
            raise InputError(f"{sources.top} has no parameter {unknown[1]}")
        scopes = re.split(r"^S_\w+ \.scope ", compiled.read_text(errors="replace"), flags=re.M)
        top = next(
            scope for scope in scopes if re.match(rf'module, "{sources.top}" "{sources.top}" \d+ \d+;', scope)
        )
        ranges = {
            name: (int(a), int(b))
            for name, a, b in re.findall(r'\.(?:net|var)\S* "([^"]+)", (-?\d+) (-?\d+)', top)
        }
        return {
            name: DesignPort(direction.lower(), *ranges.get(name, (int(width) - 1, 0)))
            for direction, width, name in re.findall(r'\.port_info \d+ /(\w+) (\d+) "([^"]+)"', top)
        }

    def bench(self, sources: Sources, build: Path, waves: Path | None = None) -> Program:
        from cocotb_test.simulator import Icarus as Launcher

        plus_args = ["-fst", f"+waves={waves}"] if waves else []
        # With -n, a design's $stop ends the run instead of waiting at a prompt.
        return self._through_cocotb_test(
            Launcher, sources, build, waves=False, sim_args=["-n"], plus_args=plus_args
        )

    def bulk(self, sources: Sources, build: Path) -> Program:
        return self.bench(sources, build)

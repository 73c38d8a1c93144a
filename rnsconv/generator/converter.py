"""From a design to its RTL, its manifest and its files."""

import json
import shlex
from collections import deque
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from ..hdl.circuit import BITS_TO_TRY, Circuit, best_so_far
from ..hdl.rtl.ports import Port
from ..hdl.rtl.toplevel import Module
from ..hdl.targets.known import TARGETS
from ..io.terminal import OnProgress, silent
from ..model.probes import Probe
from . import hints_file
from .design import MAX_LATENCY, Design
from .identifiers import check_name_is_free
from .packaging import core_file, header

MANIFEST_FORMAT = 1


@dataclass(frozen=True)
class Converter:
    design: Design
    circuit: Circuit
    ports: tuple[Port, ...]
    # In the design's language.
    text: str

    @property
    def verilog(self) -> str:
        assert self.design.language == "verilog", "a twin would say nothing of the VHDL"
        return self.text

    @property
    def latency(self) -> int:
        return self.circuit.latency

    @property
    def stages(self) -> int:
        return self.circuit.schedule.latency

    @property
    def estimate(self) -> str:
        """The arithmetic's size and clock rate, by the model that placed its registers."""
        target, schedule = self.circuit.path.target, self.circuit.schedule
        size, mhz = _roughly(round(schedule.cells)), _roughly(1000 / schedule.period)
        size += f" {target.cell_name}" + " without the stream's control" * (self.design.interface == "axis")
        return f"Estimate for {target.title}: {size}, {mhz} MHz between registers"

    def probes(self) -> tuple[Probe, ...]:
        """The signals that hold the model's values, in the order of the model's steps."""
        method, named = self.circuit.method, self.circuit.path.probes
        stages, probes = self.circuit.schedule.stages, []
        for step in method.steps:
            for name in filter(named.__contains__, step.values):
                node, signed = named[name]
                probes.append(Probe(name, node.name, len(node.bits), signed, stages[node], step.title))
        return tuple(probes)

    def manifest(self) -> dict[str, Any]:
        design = self.design
        return {
            "format": MANIFEST_FORMAT,
            "top": design.top,
            **hints_file.identity(design),
            "target": design.target,
            "language": design.language,
            "latency": self.latency,
            "stages": self.stages,
            "order": list(self.circuit.method.order),
            "ports": [asdict(port) for port in self.ports],
            "probes": [asdict(probe) for probe in self.probes()],
            "command": _command(design),
        }

    def files(self) -> dict[str, str]:
        top = self.design.top
        manifest = json.dumps(self.manifest(), indent=2) + "\n"
        return {
            self.design.file: self.text,
            f"{top}.json": manifest,
            f"{top}.core": core_file(self.design),
            top + hints_file.SUFFIX: hints_file.text_of(self.design, self.circuit),
        }


def circuits_for(design: Design, bits_to_try: int = BITS_TO_TRY) -> Iterator[Circuit]:
    """The best so far, after each style that is tried."""
    method, spec, stream = design.method(), design.specification(), design.interface == "axis"
    return best_so_far(method, spec, stream, design.latency, MAX_LATENCY, TARGETS[design.target], bits_to_try)


def circuit_for(design: Design, bits_to_try: int = BITS_TO_TRY) -> Circuit:
    return deque(circuits_for(design, bits_to_try), maxlen=1)[0]


def build(design: Design, on_progress: OnProgress = silent) -> Converter:
    on_progress("Arranging operators", 0, 1)
    circuit = circuit_for(design)
    module = Module(circuit, design.language)
    operators = len(circuit.path.nodes)
    body = module.text(design.top, lambda done: on_progress("Converting", min(done, operators), operators))
    if design.language == "vhdl":
        check_name_is_free(design.top, body)
    top = header(design, circuit, _command(design))
    return Converter(design, circuit, tuple(module.ports), top + body)


def _command(design: Design) -> str:
    name = ["--name", design.name] if design.name not in (None, f"rns_{design.architecture}") else []
    return shlex.join(["rnsconv", "generate", *design.arguments(), *map(str, name), "-o", "."])


def _roughly(figure: float) -> str:
    """To two significant digits."""
    return f"{float(f'{figure:.2g}'):,.10g}"

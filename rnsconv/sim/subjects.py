"""The two kinds of design under test: a generated converter, and RTL that the user wrote."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..converter import Converter
from ..files import read_bytes
from ..model import InputError
from ..tools.simulators import DesignPort, Sources
from .binding import Binder, PortOptions
from .harness import Subject
from .options import Setup


def generated(converter: Converter, build: Path, rtl: Sequence[Path] = ()) -> Subject:
    """With `rtl`, those files stand in for the converter's own Verilog, as an edited copy or a netlist."""
    design, top, probes = converter.design, converter.design.top, converter.probes()
    if rtl:
        text = _without_comments(read_bytes(rtl[0]))
        modules = _modules(text)
        if not modules:
            raise InputError(f"{rtl[0]} has no module")
        top = top if top in modules else modules[0]
        declared = set(re.findall(r"\b(?:wire|reg)\s*(?:\[[^\]]*\])?\s*(\w+)", text))
        probes = tuple(probe for probe in probes if probe.signal in declared)
    else:
        (build / f"{top}.v").write_text(converter.verilog)
    files = tuple(file.absolute() for file in rtl) or (build / f"{top}.v",)
    ports = {port.name: DesignPort(port.direction, port.width - 1, 0) for port in converter.ports}
    mixed_radix, stream = design.output == "mixed-radix", design.interface == "axis"
    options = PortOptions(axis=True)
    if not stream:
        options = PortOptions(results=list(converter.circuit.results), latency=converter.latency)
    binder = Binder(ports, options, design.moduli, design.signed)
    target = replace(
        binder.bind(mixed_radix),
        latency=converter.latency,
        architecture=design.architecture,
        order=converter.circuit.method.order,
        probes=probes,
    )
    command = (
        "rnsconv",
        "sim",
        *design.arguments(),
        *(word for file in rtl for word in ("--rtl", str(file))),
    )
    return Subject(
        f"{design.architecture} {design.moduli}", target, Sources(files, top), binder.binding, command
    )


def written_by_user(sources: Sources, options: PortOptions, setup: Setup, command: Sequence[str]) -> Subject:
    moduli, signed, simulator, build = setup.space.moduli, setup.space.signed, setup.simulator, setup.scratch
    texts = [_without_comments(read_bytes(file)) for file in sources.files]
    modules = [name for text in texts for name in _modules(text)]
    if sources.top not in modules and not any("`" in text.replace("`timescale", "") for text in texts):
        raise InputError(f"the files have no module {sources.top}; they have {', '.join(modules) or 'none'}")
    (build / "ports").mkdir()
    binder = Binder(simulator.ports(sources, build / "ports"), options, moduli, signed)
    return Subject(f"{sources.top} {moduli}", binder.bind(), sources, binder.binding, tuple(command))


def _without_comments(content: bytes) -> str:
    return re.sub(r"//[^\n]*|/\*.*?\*/", " ", content.decode(errors="replace"), flags=re.S)


def _modules(text: str) -> list[str]:
    return re.findall(r"\bmodule\s+(?:automatic\s+)?([A-Za-z_][\w$]*)", text)

"""Measures every architecture that takes a moduli set, at several latencies, and the `% M` baseline."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ..frontend.generated import as_verilog
from ..generator.converter import build, circuit_for
from ..generator.design import Design, generate_command
from ..hdl.rtl import baseline
from ..hdl.rtl.ports import data_ports
from ..io import process
from ..io.terminal import OnProgress, silent
from ..model import METHODS, InputError, Moduli, width
from ..model.specification import ReverseConversion
from .flow import Figures, Flow, Source
from .measure import measure

BASELINE = "behavioural"
# Yosys needs a quarter of an hour for a wider divider, which would not fit an iCE40 anyway.
_WIDEST_BASELINE = 48


@dataclass(frozen=True)
class Entry:
    architecture: str
    latency: int
    figures: Figures
    # None for the baseline.
    design: Design | None = None

    @property
    def command(self) -> str | None:
        return generate_command(self.design) if self.design else None

    def as_dict(self) -> dict[str, Any]:
        return {
            "architecture": self.architecture,
            "latency": self.latency,
            **self.figures.as_dict(),
            "command": self.command,
        }


def measured(design: Design, flow: Flow) -> Entry:
    converter = build(design)
    source = Source(as_verilog(converter), design.top, converter.ports)
    return Entry(design.architecture, converter.latency, measure(source, flow), design)


def _measured_baseline(moduli: Moduli, signed: bool, flow: Flow) -> Entry:
    if width(moduli.product) > _WIDEST_BASELINE:
        note = f"not measured above {_WIDEST_BASELINE} bits, where it takes too long to synthesise"
        return Entry(BASELINE, 0, Figures(note=note))
    source = Source(baseline.behavioural(moduli, signed), baseline.TOP, data_ports(ReverseConversion(moduli)))
    return Entry(BASELINE, 0, measure(source, flow))


def compared(
    moduli: Moduli,
    signed: bool,
    flow: Flow,
    jobs: int | None = None,
    on_progress: OnProgress = silent,
    *,
    encoding: str = "canonical",
    with_baseline: bool = False,
) -> list[Entry]:
    designs: list[Design | None] = [None] if with_baseline else []
    every = _designs(moduli, signed, flow.device.family, encoding)
    designs += (design for design in every if flow.has_registers or design.latency == 0)
    return process.in_parallel(
        lambda design: measured(design, flow) if design else _measured_baseline(moduli, signed, flow),
        designs,
        jobs,
        partial(on_progress, "Measuring"),
    )


def pareto_front(entries: Sequence[Entry]) -> list[Entry]:
    """The timed entries that no other beats in both area and speed, smallest first."""
    front: list[Entry] = []
    timed = (entry for entry in entries if entry.figures.mhz)
    for entry in sorted(timed, key=lambda entry: (entry.figures.area, -(entry.figures.mhz or 0))):
        own, last = entry.figures, front[-1].figures if front else Figures()
        if (own.mhz or 0) > (last.mhz or 0) or (own.area, own.mhz) == (last.area, last.mhz):
            front.append(entry)
    return front


def choices(entries: Sequence[Entry]) -> dict[str, Entry]:
    """Without any timed design there is only a smallest one."""
    own = [entry for entry in entries if entry.design and entry.figures.cells]
    if front := pareto_front(own):
        return {
            "smallest": front[0],
            "fastest": max(front, key=lambda entry: entry.figures.mhz or 0),
            "best product": min(front, key=lambda entry: entry.figures.area_ns or 0),
        }
    return {"smallest": min(own, key=lambda entry: entry.figures.area or 0)} if own else {}


def _designs(moduli: Moduli, signed: bool, target: str, encoding: str) -> Iterator[Design]:
    """Combinational, half way, and pipelined for speed."""
    for name in METHODS:
        with suppress(InputError):
            design = Design(name, moduli, "plain", signed=signed, target=target, encoding=encoding)
            stages = circuit_for(design).schedule.latency
            yield from (replace(design, latency=latency) for latency in sorted({0, stages // 2}))
            yield design

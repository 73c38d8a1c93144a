"""Extension, scaling, sign and correction, beside what a user would build from the converters."""

import math
import statistics
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from rnsconv import Moduli
from rnsconv.generator.choice import chosen
from rnsconv.generator.design import Design
from rnsconv.hdl.rtl.ports import Port
from rnsconv.io import process
from rnsconv.io.terminal import progress
from rnsconv.model import width
from rnsconv.model.specification import BlockOptions
from rnsconv.model.specification.redundancy import proposed
from rnsconv.synth.flow import Figures, Source
from rnsconv.synth.measure import flow_for

from .area import figures_of
from .pages import fill, save, table

TARGETS = ("xilinx", "asic")
_PAGE = "docs/hand-designs.md"
# Moduli, and those to extend them to. No rule of the generator may be fitted to the held-out ones.
SETS = {"11,13,17": "19,23", "29,31,32": "37,41", "251,253,255,256": "241,247"}
HELD_OUT = {"7,11,13,15": "17,19", "37,43,53": "47,59,61", "199,211,223,227": "229,233"}

# ABC's `&mfs` takes more than ten minutes over this corrector.
_TOO_SLOW_TO_CORRECT = "xilinx", "199,211,223,227"

Stages = tuple[tuple[Design | Source, ...], ...]
"""Parts that follow each other. Those of one stage work side by side."""


class Contest(NamedTuple):
    block: str
    against: str
    limit: float
    own: Design
    rival: Stages


def contests(moduli: Moduli, to: str, target: str) -> Iterator[Contest]:
    def design(architecture: str, of: Moduli = moduli, **options: Any) -> Design:
        return chosen(architecture, of, interface="plain", latency=0, target=target, **options).design

    def extension(**options: Any) -> Design:
        return design("extend", block=BlockOptions.of(to, **options))

    exact, both = extension(), "reverse, then forward"
    chain = (design("auto"),), (design("forward", Moduli(to), width=width(moduli.product)),)
    yield Contest("Exact extension", both, 0.7, exact, chain)
    # The rival is spared its division.
    yield Contest("Scaling by one modulus", both, 0.7, extension(divide=moduli[-1], round="nearest"), chain)
    yield Contest("Scaling by two", both, 0.7, extension(divide=math.prod(moduli.values[:2])), chain)
    yield Contest("Fast extension", "exact extension", 1, extension(fast=True), ((exact,),))
    sign = design("auto", signed=True, output="sign")
    yield Contest("Sign", "a signed converter", 0.7, sign, ((design("auto", signed=True),),))
    if (target, moduli.argument) == _TOO_SLOW_TO_CORRECT:
        return
    corrector = design("auto", block=BlockOptions(redundant=proposed(moduli, 2), correct=True))
    every = [*moduli, *proposed(moduli, 2)]
    others = tuple(design("auto", Moduli(p for p in every if p != one)) for one in every)
    vote = others, (_choice(moduli, [width(one.moduli.product) for one in others]),)
    yield Contest("Correction", "a converter for each residue left out", 0.7, corrector, vote)


def area_and_ns(stages: Stages, figures: Mapping[Design | Source, Figures]) -> tuple[float, float]:
    """The parts are measured apart, since ABC can take many minutes over them together."""
    area = sum(figures[part].area or 0 for stage in stages for part in stage)
    return area, sum(max(figures[part].ns or 0 for part in stage) for stage in stages)


def run() -> bool:
    summary: dict[tuple[str, str, float], list[str]] = {}
    rows, all_met = [], True
    for target in TARGETS:
        flow = flow_for(target)
        every = [
            one for moduli, to in (SETS | HELD_OUT).items() for one in contests(Moduli(moduli), to, target)
        ]
        sides = list(
            dict.fromkeys(side for one in every for stage in ((one.own,), *one.rival) for side in stage)
        )
        with progress() as on_progress:
            label = partial(on_progress, f"Measuring {flow}")
            figures = dict(
                zip(
                    sides,
                    process.in_parallel(partial(figures_of, flow=flow), sides, on_progress=label),
                    strict=True,
                )
            )
        ratios: dict[tuple[str, str, float], list[float]] = {}
        for one in every:
            assert all(figures[side].area_ns for side in sides)
            own, theirs = area_and_ns(((one.own,),), figures), area_and_ns(one.rival, figures)
            ratios.setdefault(one[:3], []).append(ratio := math.prod(own) / math.prod(theirs))
            measured = (f"{figure:.2f}" for figure in (*own, *theirs, ratio))
            rows.append([target, one.block, " ".join(one.own.arguments()[:-6]), *measured])
        for key, found in ratios.items():
            tuned, held_out = map(statistics.geometric_mean, (found[: len(SETS)], found[len(SETS) :]))
            all_met &= (met := max(tuned, held_out) <= key[2])
            cell = f"{tuned:.2f} ({held_out:.2f})" + ("" if met else ", **missed**")
            summary.setdefault(key, []).extend([cell, f"{max(found):.2f}"])
    save(
        "blocks", [["Target", "Block", "Design", "Area", "ns", "Rival's area", "Rival's ns", "Ratio"], *rows]
    )
    header = ["Block", "Against", ">Goal", ">Xilinx", ">Worst set", ">Standard cells", ">Worst set"]
    fill(
        _PAGE,
        "blocks",
        table(header, [[*key[:2], f"{key[2]:.2f}", *cells] for key, cells in summary.items()]),
    )
    return all_met


def _choice(moduli: Moduli, sizes: Sequence[int]) -> Source:
    """Among the converters' results, the one in range. It is spared the codes that are out of range."""
    bits = width(moduli.product)
    ports = [Port(f"y_{i}", "input", size) for i, size in enumerate(sizes)]
    ports += [Port("y", "output", bits), Port("error", "output", 1), Port("uncorrectable", "output", 1)]
    header = ", ".join(f"{port.direction} [{port.width - 1}:0] {port.name}" for port in ports)
    fits = ", ".join(f"y_{i} < {size}'d{moduli.product}" for i, size in reversed(list(enumerate(sizes))))
    chosen = " | ".join(f"y_{i}[{bits - 1}:0] & {{{bits}{{fits[{i}]}}}}" for i in range(len(sizes)))
    body = f"wire [{len(sizes) - 1}:0] fits = {{{fits}}};\nassign y = {chosen};\n"
    body += "assign error = ~&fits, uncorrectable = ~|fits;"
    return Source(f"module choice({header});\n{body}\nendmodule\n", "choice", tuple(ports))

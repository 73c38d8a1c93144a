"""How good the choice of `auto` is, by the full estimates and by `synth`, and how long it takes."""

import time
from contextlib import suppress
from dataclasses import replace
from functools import partial

from rnsconv import InputError, Moduli
from rnsconv.generator.choice import chosen
from rnsconv.generator.converter import build, circuit_for
from rnsconv.generator.design import Design
from rnsconv.io import process
from rnsconv.io.terminal import progress
from rnsconv.model import METHODS, width
from rnsconv.synth.measure import flow_for

from .area import figures_of
from .pages import fill, table

_TARGET = "xilinx"
_SETS = ("13,19", "17,21,25,29", "251,253,255,256", "2^31-1,2^31-19", "seal4096", "ozaki", "seal8192")
# Only so many architectures are synthesised, the best by their estimates, and only up to this range.
_MEASURED, _WIDEST_MEASURED = 3, 64
_MOST_REGRET = 1.15
# Choosing and generating may take twice as long as generating, and this much more.
_SPARE_SECONDS = 5


def run() -> bool:
    rows, all_met = [], True
    for name in _SETS:
        moduli, started = Moduli(name), time.process_time()
        design = chosen("auto", moduli, interface="plain", target=_TARGET).design
        choosing = time.process_time() - started
        build(design).files()
        generating = time.process_time() - started - choosing
        costs = _estimates(design)
        regret, bits = costs[design] / min(costs.values()), width(moduli.product)
        all_met &= regret <= _MOST_REGRET and choosing <= generating + _SPARE_SECONDS
        rivals = sorted(costs, key=costs.__getitem__)[:_MEASURED]
        rows.append(
            [
                name.replace(",", ", "),
                bits,
                f"`{design.architecture}`",
                f"{costs[replace(design, architecture='crt')] / costs[design]:.2f}",
                f"{regret:.2f}",
                _measured_regret(design, rivals) if bits <= _WIDEST_MEASURED else "",
                f"{choosing:.1f} s",
                f"{generating:.1f} s",
            ]
        )
    header = [
        "Moduli",
        ">Bits",
        "Choice",
        ">`crt` costs",
        ">Estimated",
        ">Measured",
        ">Choosing",
        ">Generating",
    ]
    fill("docs/choosing.md", "choice", table(header, rows))
    return all_met


def _estimates(design: Design) -> dict[Design, float]:
    costs = {}
    for name in METHODS:
        with suppress(InputError):
            rival = replace(design, architecture=name)
            costs[rival] = circuit_for(rival).schedule.cost
    return costs


def _measured_regret(design: Design, rivals: list[Design]) -> str:
    designs = list(dict.fromkeys([design, *rivals]))
    with progress() as on_progress:
        label = partial(on_progress, f"Measuring {design.moduli}")
        found = process.in_parallel(partial(figures_of, flow=flow_for(_TARGET)), designs, on_progress=label)
    products = [figures.area_ns for figures in found if figures.area_ns]
    return f"{products[0] / min(products):.2f}" if len(products) == len(designs) else "not timed"

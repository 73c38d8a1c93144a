"""How close the estimates of `rnsconv moduli` come, and whether its ranking holds."""

import statistics
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from rnsconv.generator.converter import circuit_for
from rnsconv.generator.design import Design
from rnsconv.io import process
from rnsconv.io.terminal import progress
from rnsconv.model import width
from rnsconv.synth.estimates import Estimate
from rnsconv.synth.flow import Flow, Source
from rnsconv.synth.measure import flow_for
from rnsconv.synth.ranking import Offer, ranked

from .area import figures_of
from .hand_designs import multiply_adds
from .pages import fill, table

_PAGE = "docs/choosing.md"
_TARGET = "ice40"
_SYNTHESISED_BITS = (16, 32)
_SCALED_BITS = (128, 256)
# The first set may cost this much more, when measured, than the best of those offered.
_MOST_REGRET = 1.25


def run() -> bool:
    flow, rows, regrets = flow_for(_TARGET, seeds=1), [], []
    for bits in _SYNTHESISED_BITS:
        offers = ranked(bits, None, _TARGET)
        with progress() as on_progress:
            label = partial(on_progress, f"Measuring the sets for {bits} bits")
            real = process.in_parallel(partial(_measured, flow=flow), offers, on_progress=label)
        costs = [offer.cost / real[0].cost for offer in real]
        regrets.append(1 / min(costs))
        order = ", ".join(f"{cost:.2f}" for cost in costs)
        rows.append([bits, "`synth`", *_errors(offers, real), order])
    for bits in _SCALED_BITS:
        offers = ranked(bits, None, _TARGET)
        built = [
            replace(offer, reverse=_built(offer.reverse_design), forward=_built(offer.forward_design))
            for offer in offers
        ]
        rows.append([bits, "The generator's model", *_errors(offers, built), ""])
    header = [">Bits", "Against", "Size", "Clock period", "Measured costs, as ranked"]
    fill(_PAGE, "estimates", table(header, rows))
    return max(regrets) <= _MOST_REGRET


def _measured(offer: Offer, flow: Flow) -> Offer:
    def measured(design: Design | Source, input_bits: int) -> Estimate:
        figures = figures_of(
            replace(design, interface="plain") if isinstance(design, Design) else design, flow
        )
        assert figures.area and figures.ns, figures.note
        # Each input register fills a cell, and belongs to the block before.
        return Estimate(figures.area - input_bits, figures.ns)

    moduli, residue_bits = offer.candidate.moduli, offer.candidate.total_bits
    return replace(
        offer,
        reverse=measured(offer.reverse_design, residue_bits),
        forward=measured(offer.forward_design, width(moduli.product)),
        channels=measured(multiply_adds(moduli), 3 * residue_bits),
    )


def _built(design: Design) -> Estimate:
    schedule = circuit_for(replace(design, interface="plain")).schedule
    return Estimate(schedule.cells, schedule.period)


def _errors(offers: Sequence[Offer], real: Sequence[Offer]) -> list[str]:
    """Estimate over truth for both converters of every set: the areas, and then the periods."""
    pairs = [
        pair
        for offer, truth in zip(offers, real, strict=True)
        for pair in ((offer.reverse, truth.reverse), (offer.forward, truth.forward))
    ]
    areas = [estimate.area / truth.area for estimate, truth in pairs]
    periods = [estimate.ns / truth.ns for estimate, truth in pairs]
    return [
        f"{statistics.geometric_mean(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
        for ratios in (areas, periods)
    ]

"""Ranks moduli sets by what a whole datapath on them would cost."""

from dataclasses import dataclass, replace

from ..generator.choice import COLUMN_SUMS, contenders
from ..generator.design import Design
from ..hdl.targets.known import TARGETS
from ..model.families import Candidate, candidates
from . import estimates
from .estimates import Estimate

# In each channel of the datapath that sets are ranked by, as in a filter with so many taps.
MULTIPLY_ADDS = 16

# Converters are built for ranges up to this, and wider ones are scaled from a miniature.
MOST_BITS_TO_BUILD = 40
_MINIATURE_BITS = 32


@dataclass(frozen=True)
class Offer:
    candidate: Candidate
    # As `generate` is asked for them.
    reverse_design: Design
    forward_design: Design
    reverse: Estimate
    forward: Estimate
    # One multiply-add in every channel, and the slowest of them.
    channels: Estimate

    @property
    def datapath(self) -> Estimate:
        area = self.forward.area + MULTIPLY_ADDS * self.channels.area + self.reverse.area
        return Estimate(area, max(self.forward.ns, self.channels.ns, self.reverse.ns))

    @property
    def cost(self) -> float:
        return self.datapath.area * self.datapath.ns


def ranked(bits: int, max_width: int | None, target: str) -> list[Offer]:
    """Best first."""
    offers = (_offer(each, target, bits > MOST_BITS_TO_BUILD) for each in candidates(bits, max_width))
    return sorted(offers, key=lambda offer: offer.cost)


def _offer(candidate: Candidate, target: str, is_wide: bool) -> Offer:
    moduli = candidate.moduli
    built = candidate.miniature(_MINIATURE_BITS) if is_wide else moduli

    def estimate(design: Design) -> Estimate:
        return (
            estimates.scaled(replace(design, moduli=built), moduli)
            if is_wide
            else estimates.converter(design)
        )

    # Column sums are too rarely the best to be worth the time, and the two others do not scale as `crt` does.
    slow = (*COLUMN_SUMS, "mrc", "new_crt1") if is_wide else COLUMN_SUMS
    small, whole = (contenders(Design("mrc", each, target=target)) for each in (built, moduli))
    able = {design.architecture for design in small}.difference(slow)
    designs = [design for design in whole if design.architecture in able]
    reverse = min(designs, key=lambda design: estimate(design).area * estimate(design).ns)
    forward = Design("forward", moduli, target=target)
    each = [estimates.multiply_add(modulus, TARGETS[target]) for modulus in moduli]
    channels = Estimate(sum(one.area for one in each), max(one.ns for one in each))
    return Offer(candidate, reverse, forward, estimate(reverse), estimate(forward), channels)

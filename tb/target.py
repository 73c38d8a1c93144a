"""All that the bench knows about the design that it judges."""

from dataclasses import dataclass
from typing import Literal

from ..model import METHODS, Method, Moduli

Protocol = Literal["combinational", "pipeline", "handshake", "axis"]


@dataclass(frozen=True)
class Probe:
    """A signal that holds the model's value `name`, for the beat that has passed `stage` registers."""

    name: str
    signal: str
    width: int
    signed: bool
    stage: int
    step: str


@dataclass(frozen=True)
class Target:
    moduli: Moduli
    protocol: Protocol
    # Clock cycles from input to output when nothing stalls; None where the design does not say.
    latency: int | None = None
    signed: bool = False
    mixed_radix: bool = False
    has_ce: bool = False
    has_reset: bool = False
    has_tlast: bool = False
    has_tuser: bool = False
    # The rest is known only of generated designs. They alone promise anything for out-of-range residues.
    architecture: str | None = None
    order: tuple[int, ...] | None = None
    probes: tuple[Probe, ...] = ()

    def method(self) -> Method | None:
        if self.architecture is None:
            return None
        return METHODS[self.architecture](self.moduli, signed=self.signed, order=self.order)

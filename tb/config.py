"""All that the bench knows about the design that it judges."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from rnsconv.model import METHODS, Method, Moduli, width
from rnsconv.model.moduli import whole_bytes
from rnsconv.model.probes import Probe

from .lanes import Lanes
from .scoreboard.scoreboard import Scoreboard

Protocol = Literal["combinational", "pipeline", "valid", "handshake", "axis"]

RESET_CYCLES = 4
# The deepest pipeline of unknown latency that can lose its X values without a reset.
_LONGEST_FLUSH = 256


@dataclass(frozen=True)
class DutConfig:
    moduli: Moduli
    protocol: Protocol
    # Clock cycles from input to output when nothing stalls; None where the design does not say.
    latency: int | None = None
    signed: bool = False
    mixed_radix: bool = False
    # The width at which the result is compared; None for the width that `generate` gives it on a stream.
    result_bits: int | None = None
    has_ce: bool = False
    has_reset: bool = False
    has_tlast: bool = False
    has_tuser: bool = False
    # The rest is known only of generated designs. They alone promise anything for out-of-range residues.
    architecture: str | None = None
    order: tuple[int, ...] | None = None
    probes: tuple[Probe, ...] = ()

    @property
    def generated(self) -> bool:
        return self.architecture is not None

    @property
    def can_stall(self) -> bool:
        return self.protocol == "axis" or self.has_ce

    @property
    def cycles_to_empty(self) -> int:
        """How long the harness holds its reset. A design that has none is left to run dry."""
        if self.has_reset or self.protocol == "combinational":
            return RESET_CYCLES
        return RESET_CYCLES + (self.latency or _LONGEST_FLUSH)

    @cached_property
    def lanes(self) -> Lanes:
        return Lanes(self.moduli)

    @property
    def output_bits(self) -> int:
        return self.result_bits or (
            self.lanes.bits if self.mixed_radix else whole_bytes(width(self.moduli.product))
        )

    def method(self) -> Method | None:
        if self.architecture is None:
            return None
        return METHODS[self.architecture](self.moduli, signed=self.signed, order=self.order)

    def scoreboard(self) -> Scoreboard:
        scoreboard = Scoreboard(self.moduli, signed=self.signed, mixed_radix=self.mixed_radix)
        scoreboard.beats_can_slip = self.protocol not in ("combinational", "pipeline")
        return scoreboard

    def code(self, value: int) -> int:
        """The bits on the output for a value."""
        packed = self.lanes.pack(self.moduli.digits(value)) if self.mixed_radix else value
        return int(packed) % (1 << self.output_bits)

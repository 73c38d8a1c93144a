"""What the monitor reads from the harness in each cycle, and the beats that it follows."""

from dataclasses import dataclass
from typing import NamedTuple

from ..lanes import Inputs

_FLAGS = 10


class Pins(NamedTuple):
    """The harness's pins just before a rising edge, as strings of bits."""

    rst: str = "1"
    in_valid: str = "0"
    in_ready: str = "0"
    in_last: str = "0"
    out_valid: str = "0"
    out_ready: str = "0"
    out_last: str = "0"
    out_user: str = "0"
    # A state machine's own pins, behind the adapter that makes it a stream.
    start: str = "0"
    done: str = "0"
    in_data: str = "0"
    out_data: str = "0"

    @staticmethod
    def of(bits: str, input_bits: int) -> "Pins":
        data = bits[_FLAGS:]
        return Pins._make((*bits[:_FLAGS], data[:input_bits], data[input_bits:]))

    @property
    def in_reset(self) -> bool:
        return self.rst != "0"

    @property
    def takes_input(self) -> bool:
        return self.rst == "0" and self.in_valid == "1" and self.in_ready == "1"

    @property
    def gives_result(self) -> bool:
        return self.rst == "0" and self.out_valid == "1" and self.out_ready == "1"

    @property
    def is_stalled(self) -> bool:
        return self.rst == "0" and self.out_valid == "1" and self.out_ready == "0"


@dataclass(slots=True)
class Beat:
    """A conversion that the design has taken."""

    inputs: Inputs
    value: int | None
    last: str
    cycle: int
    traffic: set[str]
    # Whether nothing else was in flight, so that its age at the output is the design's latency.
    is_alone: bool

"""Recovers the shape of a table with several indices, which GHDL 2 addresses wrongly."""

import itertools
import math
import re

from .constants import constant
from .netlist import Gate


def dimensions(port: Gate, address: Gate, rows: int) -> tuple[int, ...]:
    """The sizes of a table with several indices, or nothing for any other.

    GHDL 2 puts the indices side by side, as if each size were a power of two. It makes that gate just
    before the port, which tells it from a concatenation in the VHDL.
    """
    port_number, own_number = (int(re.split(r"\D", gate.name)[-1] or 0) for gate in (port, address))
    if not address.kind.startswith("concat") or port_number - own_number not in (1, 2):
        return ()
    indices = address.inputs
    divisors = [
        [size for size in range(2**net.width // 2 + 1, min(2**net.width, rows) + 1) if not rows % size]
        for net in indices
    ]

    def likelihood(sizes: tuple[int, ...]) -> tuple[int, int]:
        """An index of a `to` range is taken from its last value."""
        inner = list(zip(sizes, indices, strict=True))[1:]
        subtracted = (
            (size, net.gate.inputs[0]) for size, net in inner if net.gate and net.gate.kind == "sub"
        )
        return (
            sum(constant(last) == f"{size - 1:0{last.width}b}" for size, last in subtracted),
            sum(size == 2**net.width for size, net in inner),
        )

    fitting = (sizes for sizes in itertools.product(*divisors) if math.prod(sizes) == rows)
    return max(fitting, key=likelihood, default=())

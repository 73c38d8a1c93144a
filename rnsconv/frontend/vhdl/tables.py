"""Corrects the address of an array with several indices, which GHDL 2 gets wrong."""

import itertools
import math
import re

from .constants import constant
from .netlist import Gate, Net


def strides(port: Gate, rows: int) -> list[tuple[Net, int]]:
    """Each index of a memory port, with the rows in one step of it. Empty if the address is right as it is.

    GHDL 2 puts the indices side by side, as if each size were a power of two. It makes that gate just
    before the port, which tells it from a concatenation in the VHDL.
    """
    if not (address := port.inputs[1].gate) or not address.kind.startswith("concat"):
        return []
    port_number, own_number = (int(re.split(r"\D", gate.name)[-1] or 0) for gate in (port, address))
    if port_number - own_number not in (1, 2):
        return []
    sizes = _dimensions(address.inputs, rows)
    return [(address.inputs[i], math.prod(sizes[i + 1 :])) for i in range(len(sizes))]


def _dimensions(indices: list[Net], rows: int) -> tuple[int, ...]:
    """The likeliest size of each, or nothing if no sizes give so many rows."""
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

"""Residues or digits side by side on a bus, each padded to whole bytes."""

import itertools
from collections.abc import Iterable
from typing import Any

from rnsconv.model.moduli import Moduli, whole_bytes, width


class Lanes:
    def __init__(self, moduli: Moduli) -> None:
        self.widths = [width(modulus) for modulus in moduli]
        *self.offsets, self.bits = itertools.accumulate(map(whole_bytes, self.widths), initial=0)
        self.padding = (1 << self.bits) - 1 - self.pack((1 << size) - 1 for size in self.widths)

    def pack(self, values: Iterable[Any]) -> Any:
        """Takes integers, or NumPy arrays of them."""
        return sum(value << offset for value, offset in zip(values, self.offsets, strict=True))

    def unpack(self, word: int, with_padding: bool = False) -> tuple[int, ...]:
        sizes = map(whole_bytes, self.widths) if with_padding else self.widths
        return tuple(
            word >> offset & (1 << size) - 1 for offset, size in zip(self.offsets, sizes, strict=True)
        )

"""A block's inputs or outputs side by side on a bus, each padded to whole bytes."""

import itertools
from collections.abc import Iterable, Sequence

from rnsconv.model.fields import Field, Numbers
from rnsconv.model.moduli import whole_bytes

Residues = tuple[int, ...]
"""One beat's inputs."""


class Lanes:
    def __init__(self, fields: Sequence[Field]) -> None:
        self.fields = fields
        self.widths = [field.width for field in fields]
        *self.offsets, self.bits = itertools.accumulate(map(whole_bytes, self.widths), initial=0)
        self.padding = (1 << self.bits) - 1 - self.pack((1 << size) - 1 for size in self.widths)

    def pack(self, values: Iterable[Numbers]) -> Numbers:
        """Only the last may be negative, and then so is the result."""
        return sum(value << offset for value, offset in zip(values, self.offsets, strict=True))

    def unpack(self, word: int, with_padding: bool = False) -> tuple[int, ...]:
        sizes = map(whole_bytes, self.widths) if with_padding else self.widths
        return tuple(
            word >> offset & (1 << size) - 1 for offset, size in zip(self.offsets, sizes, strict=True)
        )


def number_in(bits: str, signed: bool) -> int | None:
    """What a string of bits stands for, or None if one is X or Z."""
    if bits.strip("01"):
        return None
    return int(bits, 2) - (1 << len(bits)) if signed and bits[0] == "1" else int(bits, 2)

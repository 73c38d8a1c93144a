"""The numbers on a block's ports, and the encodings that say what a residue's number means."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .errors import choose

Numbers = Any
"""An integer, or a NumPy array of them."""

ENCODINGS = ("canonical", "lazy", "symmetric", "diminished-one")


@dataclass(frozen=True)
class Field:
    """A port's number. One that can be negative is two's complement."""

    name: str
    low: int
    high: int

    @property
    def signed(self) -> bool:
        return self.low < 0

    @property
    def width(self) -> int:
        return (self.high - self.low).bit_length()

    @property
    def patterns(self) -> tuple[int, int]:
        """The lowest and the highest number that the port's bits can stand for."""
        lowest = -(1 << self.width - 1) if self.signed else 0
        return lowest, lowest + (1 << self.width) - 1

    def __contains__(self, number: int) -> bool:
        return self.low <= number <= self.high

    def number(self, bits: int) -> int:
        """What the port's bits stand for. It may be out of range."""
        lowest = self.patterns[0]
        return (bits - lowest) % (1 << self.width) + lowest


@dataclass(frozen=True)
class Channel(Field):
    """A residue's port. Its number is a code, and `code + offset` is congruent to the residue."""

    modulus: int
    offset: int = 0

    @property
    def is_canonical(self) -> bool:
        return (self.low, self.high, self.offset) == (0, self.modulus - 1, 0)

    @property
    def has_second_codes(self) -> bool:
        """Whether some residues have two codes, a modulus apart."""
        return self.high - self.low >= self.modulus

    def residue(self, code: int) -> int:
        return (code + self.offset) % self.modulus

    def code(self, value: Numbers) -> Numbers:
        """The lowest code for the residue of `value`."""
        if self.low or self.offset:
            return remainder(value - self.offset - self.low, self.modulus) + self.low
        return remainder(value, self.modulus)


def encoding_named(name: str) -> str:
    return choose("encoding", name, ENCODINGS)


def channels(moduli: Iterable[int], encoding: str) -> tuple[Channel, ...]:
    encoding = encoding_named(encoding)
    return tuple(_channel(f"x_{i}", modulus, encoding) for i, modulus in enumerate(moduli))


def _channel(name: str, modulus: int, encoding: str) -> Channel:
    if encoding == "lazy":
        return Channel(name, 0, (1 << (modulus - 1).bit_length()) - 1, modulus)
    if encoding == "symmetric":
        return Channel(name, -(modulus // 2), (modulus - 1) // 2, modulus)
    is_diminished = encoding == "diminished-one" and modulus > 2 and (modulus - 1).bit_count() == 1
    return Channel(name, 0, modulus - 1, modulus, offset=int(is_diminished))


def remainder(value: Numbers, modulus: int) -> Numbers:
    # NumPy's `//` by a constant multiplies, and is several times faster than its `%`.
    return value - value // modulus * modulus

"""What an operand is made of."""

from dataclasses import dataclass
from typing import Any, Self


class Sized(int):
    """A constant that is written with its signal's width. MyHDL would give large ones a spare bit."""

    width: int

    def __new__(cls, value: int, width: int) -> Self:
        sized = super().__new__(cls, value)
        sized.width = width
        return sized


@dataclass(slots=True, eq=False)
class Slice:
    """`width` bits of a signal, from bit `low` up."""

    signal: Any
    low: int
    width: int

    @property
    def high(self) -> int:
        return self.low + self.width - 1

    @property
    def is_whole(self) -> bool:
        return self.width == len(self.signal)


Piece = Slice | Sized

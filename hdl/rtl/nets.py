"""The signals of one module: their names, and which of their bits something reads."""

from collections.abc import Sequence

import myhdl

from .myhdl_patches import Piece, Sized, Wiring
from .operators import Signal


class Nets:
    def __init__(self) -> None:
        self.by_name: dict[str, Signal] = {}
        self._names: dict[int, str] = {}
        self._unread: dict[int, int] = {}

    def new(self, name: str, width: int | None = None, read_outside: bool = False) -> Signal:
        """A vector of `width` bits, or a scalar."""
        assert name not in self.by_name, name
        signal = myhdl.Signal(False if width is None else myhdl.modbv(0)[width:])
        self.by_name[name] = signal
        self._names[id(signal)] = name
        self._unread[id(signal)] = 0 if read_outside else (1 << len(signal)) - 1
        return signal

    def wiring(self, pieces: Sequence[Piece], width: int = 0) -> Signal:
        """The pieces as one operand, with zeros above them up to `width`."""
        for piece in pieces:
            if isinstance(piece, tuple):
                self._unread[id(piece[0])] &= ~((1 << piece[2]) - 1 << piece[1])
        missing = width - sum(piece[2] if isinstance(piece, tuple) else piece.width for piece in pieces)
        if missing > 0:
            pieces = [*pieces, Sized(0, missing)]
        if len(pieces) == 1 and isinstance(pieces[0], tuple) and pieces[0][2] == len(pieces[0][0]):
            return pieces[0][0]
        return Wiring(pieces, self._names)

    def unread(self) -> list[Piece]:
        pieces: list[Piece] = []
        for signal in self.by_name.values():
            mask = self._unread[id(signal)]
            while mask:
                low = (mask & -mask).bit_length() - 1
                width = (~(mask >> low) & (mask >> low) + 1).bit_length() - 1
                pieces.append((signal, low, width))
                mask &= -1 << low + width
        return pieces

"""The signals of one module: their names, and which of their bits something reads."""

from collections.abc import Callable, Sequence

import myhdl

from .operators import Signal
from .pieces import Piece, Sized, Slice
from .writers.wiring import Wiring


class Nets:
    def __init__(self, joined: Callable[[Sequence[Piece]], Signal] = Wiring) -> None:
        """`joined` makes one signal of several pieces."""
        self._joined = joined
        self.by_name: dict[str, Signal] = {}
        # By each signal's id, since signals compare by value: a mask of the bits not yet read.
        self._unread: dict[int, int] = {}

    def new(self, name: str, width: int | None = None, read_outside: bool = False) -> Signal:
        """A vector of `width` bits, or a scalar."""
        assert name not in self.by_name, name
        signal = myhdl.Signal(False if width is None else myhdl.modbv(0)[width:])
        self.by_name[name] = signal
        self._unread[id(signal)] = 0 if read_outside else (1 << len(signal)) - 1
        return signal

    def replace(self, name: str, signal: Signal) -> None:
        """Puts a signal from outside in the place of one that nothing has used yet."""
        self.by_name[name] = signal
        self._unread[id(signal)] = 0

    def wiring(self, pieces: Sequence[Piece], width: int = 0) -> Signal:
        """The pieces as one operand, with zeros above them up to `width`."""
        for piece in pieces:
            if isinstance(piece, Slice):
                self._unread[id(piece.signal)] &= ~_mask(piece)
        missing = width - sum(piece.width for piece in pieces)
        if missing > 0:
            pieces = [*pieces, Sized(0, missing)]
        if len(pieces) == 1 and isinstance(pieces[0], Slice) and pieces[0].is_whole:
            return pieces[0].signal
        return self._joined(pieces)

    def unread(self) -> list[Slice]:
        """Each stretch of bits that no wiring has taken."""
        slices = []
        for signal in self.by_name.values():
            mask = self._unread[id(signal)]
            while mask:
                low = _lowest_set_bit(mask)
                slices.append(Slice(signal, low, width=_lowest_set_bit(~mask >> low)))
                mask &= ~_mask(slices[-1])
        return slices


def _mask(bits: Slice) -> int:
    return ((1 << bits.width) - 1) << bits.low


def _lowest_set_bit(value: int) -> int:
    return (value & -value).bit_length() - 1

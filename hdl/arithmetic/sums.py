"""Turns a sum of words times constants into shifted rows, and those into adders."""

from dataclasses import dataclass, field

from . import signed_digits
from .claims import Derived, Uses
from .datapath import Datapath
from .heap import Columns, Heap
from .words import ONE, Sum, Value, Word, add_up, bits_for

_WINDOWS = range(2, 9)
# Shared multiples add a level of adders, so they must save more than a few cells.
_SHARING_MUST_LEAVE = 0.8
# Past this many columns, evening out their heights gains too little for its time.
_MOST_COLUMNS_TO_BALANCE = 256


@dataclass
class Built:
    """A word, with the claims that add up to `word - the sum it was built from`."""

    word: Word
    uses: Uses = field(default_factory=list)


def total(path: Datapath, name: str, value: Value) -> Word:
    """The value as one word, just wide enough for its bounds."""
    return exact(path, name, add_up([value])).word


def exact(path: Datapath, name: str, value: Sum) -> Built:
    if (word := _sole_word(value)) is not None:
        return Built(word)
    low, high = value.low, value.high
    built = wrapped(path, name, value, bits_for(low, high), signed=low < 0)
    return certified(path, name, value, Word(built.word.bits, low, high), built.uses)


def certified(path: Datapath, name: str, value: Sum, word: Word, uses: Uses) -> Built:
    claim = Derived(name, word - value, 1 << word.width, (word,), tuple(uses), exact=True)
    return Built(word, [(1, path.claim(claim))])


def biased(path: Datapath, name: str, value: Sum) -> tuple[Built, int]:
    """An unsigned word and the constant that `value` is above it by. It saves adding a row of constants."""
    rows = _Rows(path, name, value, None)
    unbiased = value - rows.constant
    if (word := _sole_word(unbiased)) is not None:
        return Built(word), rows.constant
    bias, rows.constant = rows.constant, 0
    bits = rows.added(unbiased.high.bit_length())
    return certified(path, name, unbiased, Word(tuple(bits), unbiased.low, unbiased.high), rows.uses), bias


def wrapped(path: Datapath, name: str, value: Sum, width: int, signed: bool = False) -> Built:
    """The value modulo 2^width."""
    rows = _Rows(path, name, value, width)
    return Built(Word.of(rows.added(width), signed), rows.uses)


def size(value: Sum) -> int:
    """About how many bits must be added."""
    return sum(_window_and_size(word, k)[1] for word, k in value.terms.items())


def _sole_word(value: Sum) -> Word | None:
    return next(iter(value.terms)) if not value.constant and list(value.terms.values()) == [1] else None


def _window_and_size(word: Word, factor: int) -> tuple[int, int]:
    """The digit size that makes `word * factor` smallest, where each digit above 1 is a shared multiple."""
    best = 2, signed_digits.weight(factor) * word.width
    limit = best[1] * _SHARING_MUST_LEAVE
    for window in _WINDOWS[1:] if word.width > 4 and not word.signed else ():
        sizes = [abs(digit) for _, digit in signed_digits.windowed(factor, window)]
        bits = sum(word.width + (digit - 1).bit_length() for digit in sizes)
        bits += sum((signed_digits.weight(digit) - 1) * (word.width + 2) for digit in set(sizes))
        if bits < min(limit, best[1]):
            best = window, bits
    return best


class _Rows:
    """A sum as columns of bits. A negative bit is kept as its complement, less one in `constant`."""

    def __init__(self, path: Datapath, name: str, value: Sum, width: int | None) -> None:
        self._path, self._name = path, name
        self._wraps = width is not None
        widest = max((abs(k).bit_length() + word.width + 1 for word, k in value.terms.items()), default=0)
        self._width = widest if width is None else width
        self._positive: Columns = [[] for _ in range(self._width)]
        self._negative: Columns = [[] for _ in range(self._width)]
        self.constant = value.constant
        self.uses: Uses = []
        for word, factor in value.terms.items():
            self._multiply(word, factor)

    def added(self, width: int) -> list[int]:
        heap = Heap(self._path, self._name)
        positive, negative = (
            [*columns, *([] for _ in range(width))][:width] for columns in (self._positive, self._negative)
        )
        self._path.inverted([bit for column in negative for bit in column])
        columns = [
            plus + self._path.inverted(minus) + [ONE] * (self.constant >> index & 1)
            for index, (plus, minus) in enumerate(zip(positive, negative, strict=True))
        ]
        bits = heap.added(columns)
        self.uses += heap.uses
        return bits

    def _multiply(self, word: Word, factor: int) -> None:
        window, _ = _window_and_size(word, factor)
        if window == 2 and self._width <= _MOST_COLUMNS_TO_BALANCE:
            columns = self._width if self._wraps else self._width + 1
            digits = signed_digits.cheapest(
                factor, columns, lambda column, sign: self._price(word, column, sign)
            )
        else:
            digits = signed_digits.windowed(factor, window)
        multiples = {1: Built(word)}
        for column, digit in digits:
            if abs(digit) not in multiples:
                stem = f"{self._path.owner(max(word.bits)).name}_times{abs(digit)}"
                multiples[abs(digit)] = exact(self._path, stem, word * abs(digit))
            multiple, sign = multiples[abs(digit)], 1 if digit > 0 else -1
            self.uses += [(k * sign << column, claim) for k, claim in multiple.uses]
            self._place(multiple.word, column, sign)

    def _price(self, word: Word, column: int, sign: int) -> float:
        """A row costs its bits, a little more where the column is high already or needs an inverter."""
        if not self._wraps and column + word.width > self._width:
            return float("inf")
        height = len(self._positive[column]) + len(self._negative[column])
        return min(word.width, self._width - column) * (1 + height / 64 + (sign < 0) / 16)

    def _place(self, word: Word, column: int, sign: int) -> None:
        for index, bit in enumerate(word.bits[: max(self._width - column, 0)]):
            at = column + index
            negative = (sign < 0) != (word.signed and index == word.width - 1)
            if bit <= ONE:
                self.constant += (-bit if negative else bit) << at
            elif negative and not (self._wraps and at == self._width - 1):
                self._negative[at].append(bit)
                self.constant -= 1 << at
            else:
                self._positive[at].append(bit)

"""Words with exact bounds, and the linear sums that converters are written in."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

# A bit is a number. Those of one operator are consecutive, and these two are the constants, so
# `bit <= ONE` asks whether a bit is constant.
ZERO, ONE = 0, 1


def bits_for(low: int, high: int) -> int:
    """The width that holds low..high, in two's complement if low is negative."""
    if low >= 0:
        return high.bit_length()
    return max((~low).bit_length(), max(high, 0).bit_length()) + 1


def runs(bits: Sequence[int]) -> Iterator[tuple[int, int]]:
    """The position and length of each stretch of constants, or of neighbouring bits of one operator."""
    start = 0
    for position in range(1, len(bits)):
        before, bit = bits[position - 1], bits[position]
        goes_on = bit <= ONE if before <= ONE else bit == before + 1
        if not goes_on:
            yield start, position - start
            start = position
    if bits:
        yield start, len(bits) - start


class _Linear:
    """Lets words and sums be written with + - and *."""

    def as_sum(self) -> Sum:
        raise NotImplementedError

    def __add__(self, other: Value) -> Sum:
        return add_up((self.as_sum(), other))

    __radd__ = __add__

    def __mul__(self, factor: int) -> Sum:
        own = self.as_sum()
        return Sum({word: k * factor for word, k in own.terms.items() if factor}, own.constant * factor)

    __rmul__ = __mul__

    def __neg__(self) -> Sum:
        return self * -1

    def __sub__(self, other: Value) -> Sum:
        return self + other * -1

    def __rsub__(self, other: Value) -> Sum:
        return -self + other


@dataclass(frozen=True)
class Word(_Linear):
    """Bits, LSB first, whose value lies in low..high. A negative low means two's complement."""

    bits: tuple[int, ...]
    low: int
    high: int

    def __post_init__(self) -> None:
        if self.bits and min(self.bits) <= ONE:
            # Constant bits narrow the bounds further.
            weights = list(self.weighted_bits())
            fixed = sum(weight for bit, weight in weights if bit == ONE)
            free = [weight for bit, weight in weights if bit > ONE]
            object.__setattr__(self, "low", max(self.low, fixed + sum(k for k in free if k < 0)))
            object.__setattr__(self, "high", min(self.high, fixed + sum(k for k in free if k > 0)))

    @staticmethod
    def of(bits: Iterable[int], signed: bool = False) -> Word:
        """A word that is bounded by its width alone."""
        own = tuple(bits)
        low = -(1 << len(own) - 1) if signed else 0
        return Word(own, low, low + (1 << len(own)) - 1)

    @property
    def width(self) -> int:
        return len(self.bits)

    @property
    def signed(self) -> bool:
        return self.low < 0

    def __getitem__(self, index: int | slice) -> Word:
        """Bits in Python's order, as an unsigned word: `word[:4]` is the low four."""
        return Word.of(self.bits[index] if isinstance(index, slice) else (self.bits[index],))

    def extended(self, width: int) -> tuple[int, ...]:
        """The bits, cut or extended to `width`."""
        filler = self.bits[-1] if self.signed else ZERO
        return self.bits[:width] + (filler,) * max(width - self.width, 0)

    def weighted_bits(self) -> Iterator[tuple[int, int]]:
        """Each bit with what it is worth when set."""
        for index, bit in enumerate(self.bits):
            yield bit, -(1 << index) if self.signed and index == self.width - 1 else 1 << index

    def as_sum(self) -> Sum:
        if all(bit <= ONE for bit in self.bits):
            return Sum({}, sum(bit * weight for bit, weight in self.weighted_bits()))
        return Sum({self: 1}, 0)


@dataclass(frozen=True, eq=False)
class Sum(_Linear):
    """Words times constants, plus a constant. It is no hardware until something adds it up."""

    terms: dict[Word, int]
    constant: int

    def as_sum(self) -> Sum:
        return self

    @property
    def low(self) -> int:
        return self.constant + sum(k * (word.low if k > 0 else word.high) for word, k in self.terms.items())

    @property
    def high(self) -> int:
        return self.constant + sum(k * (word.high if k > 0 else word.low) for word, k in self.terms.items())

    def by_bit(self) -> Sum:
        """The same sum with one term for each bit."""
        weights: dict[int, int] = {ONE: self.constant}
        for word, k in self.terms.items():
            for bit, weight in word.weighted_bits():
                weights[bit] = weights.get(bit, 0) + k * weight
        return Sum({Word((bit,), 0, 1): k for bit, k in weights.items() if k and bit > ONE}, weights[ONE])


Value = Word | Sum | int


def add_up(values: Iterable[Value]) -> Sum:
    terms: dict[Word, int] = {}
    constant = 0
    for value in values:
        if isinstance(value, int):
            constant += value
            continue
        part = value.as_sum()
        constant += part.constant
        for word, k in part.terms.items():
            terms[word] = terms.get(word, 0) + k
    return Sum({word: k for word, k in terms.items() if k}, constant)


def concat(*parts: Word) -> Word:
    """Concatenation, least significant part first."""
    return Word.of(bit for part in parts for bit in part.bits)


def subset_sums(weights: Sequence[int]) -> list[int]:
    """The sum of bits with these weights, for each number that the bits can spell."""
    values = [0]
    for weight in weights:
        values += [value + weight for value in values]
    return values

"""Arithmetic on lists of literals, least significant first."""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce

from .gates import FALSE, TRUE, Gates

Word = Sequence[int]


def constant(value: int, width: int) -> list[int]:
    return [value >> index & 1 for index in range(width)]


def number(word: Word, signed: bool = False) -> int | None:
    """The word's value, if it is a constant."""
    if any(bit > TRUE for bit in word):
        return None
    return sum(bit << index for index, bit in enumerate(word)) - (word[-1] << len(word) if signed else 0)


def resized(word: Word, width: int, signed: bool = False) -> list[int]:
    return [*word[:width], *[word[-1] if signed else FALSE] * (width - len(word))]


def cut(bits: Word, sizes: Sequence[int]) -> list[list[int]]:
    return [list(bits[sum(sizes[:i]) : sum(sizes[: i + 1])]) for i in range(len(sizes))]


def inverted(word: Word) -> list[int]:
    return [bit ^ 1 for bit in word]


def chosen(gates: Gates, condition: int, if_set: Word, if_clear: Word) -> list[int]:
    return [gates.choose(condition, a, b) for a, b in zip(if_set, if_clear, strict=True)]


def spoiled(gates: Gates, word: Word, operands: Iterable[int]) -> list[int]:
    """The word, but X throughout if any operand bit is, as in a simulator: t ^ t is 0 unless t is X."""
    bits = dict.fromkeys(bit & ~1 for bit in operands)
    parity = reduce(gates.differ, bits, FALSE)
    zero = gates.differ(parity, parity)
    return [gates.differ(bit, zero) for bit in word]


def unequal(gates: Gates, a: Word, b: Word) -> int:
    return gates.any_of(gates.differ(left, right) for left, right in zip(a, b, strict=True))


def less(gates: Gates, a: Word, b: Word, signed: bool = False) -> int:
    a, b = ([*word[:-1], word[-1] ^ signed] for word in (a, b))
    return gates.added(a, inverted(b), TRUE)[-1] ^ 1


def difference(gates: Gates, a: Word, b: Word) -> list[int]:
    return gates.added(a, inverted(b), TRUE)[:-1]


def product(gates: Gates, a: Word, b: Word) -> list[int]:
    """As wide as the operands."""
    if sum(map(bool, a)) < sum(map(bool, b)):
        a, b = b, a
    total = [FALSE] * len(a)
    for shift, bit in enumerate(b):
        if bit != FALSE:
            row = [gates.both(bit, other) for other in a[: len(a) - shift]]
            total[shift:] = gates.added(total[shift:], row)[:-1]
    return total


def divided(gates: Gates, a: Word, b: Word, signed: bool = False) -> tuple[list[int], list[int]]:
    """The quotient, rounded towards zero, and the remainder. Neither means anything if `b` is zero."""

    def negated(word: Word, condition: int) -> list[int]:
        return gates.added([gates.differ(bit, condition) for bit in word], [FALSE] * len(word), condition)[
            :-1
        ]

    if signed:
        quotient, rest = divided(gates, negated(a, a[-1]), negated(b, b[-1]))
        return negated(quotient, gates.differ(a[-1], b[-1])), negated(rest, a[-1])
    if (divisor := number(b)) and divisor.bit_count() == 1:
        # Wiring alone, so the result does not even seem to depend on the other bits.
        shift = divisor.bit_length() - 1
        return resized(a[shift:], len(a)), resized(a[:shift], len(b))
    size = max((index + 1 for index, bit in enumerate(b) if bit != FALSE), default=1)
    minus_b, quotient, rest = inverted([*b[:size], FALSE]), [], [FALSE] * size
    for bit in reversed(a):
        *reduced, fits = gates.added([bit, *rest], minus_b, TRUE)
        quotient.append(fits)
        rest = chosen(gates, fits, reduced[:size], [bit, *rest][:size])
    return quotient[::-1], resized(rest, len(b))


def shifted_down(gates: Gates, word: Word, amount: Word, fill: int = FALSE) -> list[int]:
    bits = list(word)
    for index, bit in enumerate(amount):
        if bit != FALSE:
            step = min(1 << index, len(bits))
            bits = chosen(gates, bit, bits[step:] + [fill] * step, bits)
    return bits


def looked_up(gates: Gates, address: Word, rows: Mapping[int, Word], otherwise: Word) -> Word:
    """The row whose key the address holds. Columns share their equal parts, so a table stays small."""
    known: dict[tuple[int, int, int], int] = {}

    def shared(*choice: int) -> int:
        condition, a, b = choice
        if (condition, a, b) not in known:
            known[condition, a, b] = gates.choose(condition, a, b)
        return known[condition, a, b]

    for bit in address:
        if bit <= TRUE:
            rows = {key >> 1: row for key, row in rows.items() if key & 1 == bit}
            continue
        rows = {
            key: [
                shared(bit, a, b)
                for a, b in zip(rows.get(2 * key + 1, otherwise), rows.get(2 * key, otherwise), strict=True)
            ]
            for key in dict.fromkeys(key >> 1 for key in rows)
        }
    return rows.get(0, otherwise)


def counted(gates: Gates, word: Word, start: int) -> list[int]:
    """The word's number less `start`, at the word's width."""
    return gates.added(word, constant(-start, len(word)))[:-1]


def outside(gates: Gates, word: Word, low: int, high: int) -> int:
    """Counted from `low`, a number that is not in low..high wraps to above their span."""
    return gates.at_least(counted(gates, word, low), high - low + 1)

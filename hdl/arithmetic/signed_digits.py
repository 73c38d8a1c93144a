"""Signed-digit recoding, so that a multiplication by a constant has few partial products."""

from collections.abc import Callable

Digit = tuple[int, int]
"""A column, and the digit in it."""


def csd_weight(constant: int) -> int:
    """How many non-zero digits the canonical signed-digit (CSD) form has."""
    size = abs(constant)
    return (3 * size ^ size).bit_count()


def wnaf(constant: int, window: int) -> list[Digit]:
    """Width-w NAF: odd digits below 2^(window-1) in size, at least `window` columns apart."""
    digits, column = [], 0
    while constant:
        zeros = (constant & -constant).bit_length() - 1
        constant >>= zeros
        column += zeros
        digit = (constant + (1 << window - 1)) % (1 << window) - (1 << window - 1)
        digits.append((column, digit))
        constant -= digit
    return digits


def cheapest(constant: int, columns: int, price: Callable[[int, int], float]) -> list[Digit]:
    """Digits of +-1 that give `constant` modulo 2^columns at the least total `price(column, sign)`."""
    # For what is left of the constant, the least cost of getting there and its digits. There are two
    # entries at most: the constant's top part, and that plus one after a negative digit.
    best: dict[int, tuple[float, tuple[Digit, ...]]] = {constant: (0.0, ())}
    for column in range(columns):
        following: dict[int, tuple[float, tuple[Digit, ...]]] = {}
        for left, (cost, digits) in best.items():
            if left & 1:
                moves = [(sign, cost + price(column, sign), (*digits, (column, sign))) for sign in (1, -1)]
            else:
                moves = [(0, cost, digits)]
            for digit, new_cost, new_digits in moves:
                rest = (left - digit) >> 1
                if rest not in following or new_cost < following[rest][0]:
                    following[rest] = new_cost, new_digits
        best = following
        if 0 in best and best[0] == min(best.values()):
            break
    _, digits = min(best.values())
    return list(digits)

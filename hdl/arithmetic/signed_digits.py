"""Constants as few signed powers of two, so that multiplying by one takes few rows."""

from collections.abc import Callable


def weight(constant: int) -> int:
    """How many non-zero digits the canonical signed-digit form has."""
    size = abs(constant)
    return (3 * size ^ size).bit_count()


def windowed(constant: int, window: int) -> list[tuple[int, int]]:
    """(column, digit) pairs with odd digits below 2^(window-1) in size, at least `window` columns apart."""
    digits, column = [], 0
    while constant:
        zeros = (constant & -constant).bit_length() - 1
        constant >>= zeros
        column += zeros
        digit = (constant + (1 << window - 1)) % (1 << window) - (1 << window - 1)
        digits.append((column, digit))
        constant -= digit
    return digits


def cheapest(constant: int, columns: int, price: Callable[[int, int], float]) -> list[tuple[int, int]]:
    """(column, +-1) pairs that give `constant` modulo 2^columns at the least total `price(column, sign)`."""
    Path = tuple[float, tuple[tuple[int, int], ...]]
    # What is left of the constant is its top part, or that plus one after a negative digit.
    best: dict[int, Path] = {constant: (0.0, ())}
    for column in range(columns):
        following: dict[int, Path] = {}
        for left, (cost, digits) in best.items():
            for digit in (1, -1) if left & 1 else (0,):
                path = (cost + price(column, digit), (*digits, (column, digit))) if digit else (cost, digits)
                rest = (left - digit) >> 1
                if rest not in following or path[0] < following[rest][0]:
                    following[rest] = path
        best = following
        if 0 in best and best[0] == min(best.values()):
            break
    return list(min(best.values())[1])

"""Finds integers that put some forms within bounds, by LLL lattice reduction. It may miss a solution."""

import math
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from flint import fmpz_mat

from ..effort import Effort
from ..trusted.forms import Form

_ROUNDS = 14
_SPARE_BITS = 16


class Row(NamedTuple):
    form: Form
    low: int
    high: int


def solution(rows: Sequence[Row], rng: Random, effort: Effort) -> list[int] | None:
    """The value of each row's form. Every node in the forms counts as any integer.

    The nearest lattice point to the middle of the bounds is taken. A row that it breaks is then aimed close
    to that bound, and weighs more.
    """
    basis, point = _generators(rows), [row.form.get(0, 0) for row in rows]
    widths = [row.high - row.low + 1 for row in rows]
    # Twice over, so that the middle of two values is an integer.
    aims = [
        2 * row.low + (size - 1) // 2 + rng.randrange(size) for row, size in zip(rows, widths, strict=True)
    ]
    shrinks = [2] * len(rows)
    for turn in range(_ROUNDS):
        # A row with one value left must be met exactly, whatever that costs the others.
        top = max(widths).bit_length() + _SPARE_BITS
        shifts = [top - size.bit_length() + 6 * (size == 1) for size in widths]
        matrix = [[*(2 * k << shift for k, shift in zip(vector, shifts, strict=True)), 0] for vector in basis]
        largest = max(abs(k) for vector in matrix for k in vector) << _SPARE_BITS + len(rows) // 2
        matrix.append(
            [*(2 * at - aim << shift for at, aim, shift in zip(point, aims, shifts, strict=True)), largest]
        )
        effort.spend(150 + len(matrix) * len(rows) * (2 + len(rows) * top / 3000) * (1 if turn else 3))
        *reduced, nearest = sorted(fmpz_mat(matrix).lll().tolist(), key=lambda vector: vector[-1] != 0)
        sign = 1 if nearest[-1] > 0 else -1
        basis = [
            [int(k) >> shift + 1 for k, shift in zip(vector, shifts, strict=False)]
            for vector in reduced
            if any(vector)
        ]
        point = [
            (sign * int(k) >> shift) + aim >> 1 for k, shift, aim in zip(nearest, shifts, aims, strict=False)
        ]
        broken = [
            i for i, (row, at) in enumerate(zip(rows, point, strict=True)) if not row.low <= at <= row.high
        ]
        if not broken:
            return point
        if all(widths[i] == 1 for i in broken):
            return None
        for i in broken:
            widths[i], shrinks[i] = max(widths[i] >> shrinks[i], 1), shrinks[i] * 3 // 2
            aims[i] = (
                2 * rows[i].high - widths[i] + 1
                if point[i] > rows[i].high
                else 2 * rows[i].low + widths[i] - 1
            )
    return None


def _generators(rows: Sequence[Row]) -> list[list[int]]:
    """A vector for each node. Those of one direction, as from a chain of subtractions, make one."""
    lengths: dict[tuple[int, ...], int] = {}
    for node in sorted({node for row in rows for node in row.form} - {0}):
        vector = [row.form.get(node, 0) for row in rows]
        length = math.gcd(*vector) * (1 if next(filter(None, vector)) > 0 else -1)
        direction = tuple(k // length for k in vector)
        lengths[direction] = math.gcd(lengths.get(direction, 0), length)
    return [[k * length for k in direction] for direction, length in lengths.items()]

"""Hitz and Kaltofen's second form, which Wang's a_i also lead to."""

from rnsconv.model.methods.hitz_kaltofen2 import HitzKaltofen2

from ..arithmetic.datapath import Datapath
from ..arithmetic.digit_rows import products_in_pairs
from ..arithmetic.mixed_radix import column_sum, scaled_rows
from ..arithmetic.words import Word


def hitz_kaltofen2(path: Datapath, method: HitzKaltofen2, codes: list[Word]) -> list[Word]:
    """Multiply each x_i by the mixed-radix digits of s_i |1/s_i|, then add by column."""
    if path.style.rows_in_pairs:
        weights = list(map(method.radices.from_digits, method.matrix))
        return products_in_pairs(path, method, method.congruent(codes), weights)
    counted = [x - lowest for x, lowest in zip(method.congruent(codes), method.lowest, strict=True)]
    rows = scaled_rows(path, counted, method.matrix)
    return column_sum(path, method, rows, "x_i times mixed-radix digit j of s_i |1/s_i|, with s_i = M / P_i")

"""Hitz and Kaltofen's multipliers."""

from rnsconv.model.methods.hitz_kaltofen import HitzKaltofen

from ..arithmetic.datapath import Datapath
from ..arithmetic.digit_rows import products_in_pairs
from ..arithmetic.mixed_radix import column_sum, scaled_rows
from ..arithmetic.modular import modular_product
from ..arithmetic.words import Word


def hitz_kaltofen(path: Datapath, method: HitzKaltofen, codes: list[Word]) -> list[Word]:
    """Multiply each |x_i / s_i| by the mixed-radix digits of s_i, then add by column."""
    residues = method.congruent(codes)
    path.step("Modular products", "scaled_i = |x_i / s_i| mod P_i, where s_i = M / P_i")
    scaled = [
        path.named(f"scaled_{i}", modular_product(path, f"scaled_{i}", x, inverse, modulus))
        for i, x, inverse, modulus in zip(
            method.order, residues, method.inverses, method.radices, strict=True
        )
    ]
    path.operator_counts["modular multipliers"] += len(scaled)
    if path.style.rows_in_pairs:
        return products_in_pairs(path, method, [word.as_sum() for word in scaled], method.cofactors)
    rows = scaled_rows(path, scaled, method.matrix)
    return column_sum(path, method, rows, "scaled_i times mixed-radix digit j of s_i")

"""Hitz and Kaltofen's second form."""

from functools import cached_property

from ..moduli import is_power_of_two
from .base import Step
from .column_sum import ColumnSum


class HitzKaltofen2(ColumnSum):
    name = "hitz_kaltofen2"
    summary = "each x_i scales the mixed-radix digits of s_i |1/s_i|; no modular multiplier"

    @cached_property
    def matrix(self) -> tuple[tuple[int, ...], ...]:
        """The mixed-radix digits of each e_i."""
        return tuple(self.radices.digits(unit) for unit in self.units)

    @cached_property
    def lowest(self) -> tuple[int, ...]:
        """Each row counts its residue from the lowest code, so that no column is negative."""
        return tuple(0 if is_power_of_two(c.modulus) else c.low + c.offset for c in self.channels)

    @cached_property
    def constant_digits(self) -> tuple[int, ...]:
        left_out = sum(lowest * unit for lowest, unit in zip(self.lowest, self.units, strict=True))
        return self.radices.digits(self.offset + left_out)

    def row(self, position: int, residue: int) -> tuple[int, ...]:
        return tuple((residue - self.lowest[position]) * digit for digit in self.matrix[position])

    def constants(self) -> list[Step]:
        return [
            self._cofactor_step(),
            Step("Unit vectors", "e_i = s_i inverse_i", self._named("e", self.units)),
            Step("Digits of e_i", "e_i_j = mixed-radix digit j of e_i", self._triangle("e", self.matrix)),
        ]

    def _row_steps(self, x: list[int], rows: list[tuple[int, ...]]) -> list[Step]:
        formula = "product_i_j = x_i e_i_j"
        if any(self.lowest):
            formula += ", with x_i counted from its lowest code; a constant in each column makes up for that"
        return [Step("Partial products", formula, self._triangle("product", rows))]

"""Hitz and Kaltofen's second form."""

from functools import cached_property

from .base import Step
from .column_sum import ColumnSum


class HitzKaltofen2(ColumnSum):
    name = "hitz_kaltofen2"
    summary = "each x_i scales the mixed-radix digits of s_i |1/s_i|; no modular multiplier"

    @cached_property
    def matrix(self) -> tuple[tuple[int, ...], ...]:
        """The mixed-radix digits of each e_i."""
        return tuple(self.radices.digits(unit) for unit in self.units)

    def row(self, position: int, residue: int) -> tuple[int, ...]:
        return tuple(residue * digit for digit in self.matrix[position])

    def constants(self) -> list[Step]:
        return [
            self._cofactor_step(),
            Step("Unit vectors", "e_i = s_i inverse_i", self._named("e", self.units)),
            Step("Digits of e_i", "e_i_j = mixed-radix digit j of e_i", self._triangle("e", self.matrix)),
        ]

    def _row_steps(self, x: list[int], rows: list[tuple[int, ...]]) -> list[Step]:
        return [Step("Partial products", "product_i_j = x_i e_i_j", self._triangle("product", rows))]

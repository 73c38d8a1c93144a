"""Hitz and Kaltofen's method."""

from functools import cached_property

from .base import Step
from .column_sum import ColumnSum


class HitzKaltofen(ColumnSum):
    name = "hitz_kaltofen"
    summary = "modular multipliers give |x_i / s_i|, which scale the mixed-radix digits of s_i"

    @cached_property
    def matrix(self) -> tuple[tuple[int, ...], ...]:
        """The mixed-radix digits of each s_i."""
        return tuple(self.radices.digits(s) for s in self.cofactors)

    def scaled(self, position: int, residue: int) -> int:
        return residue * self.inverses[position] % self.radices[position]

    def row(self, position: int, residue: int) -> tuple[int, ...]:
        scaled = self.scaled(position, residue)
        return tuple(scaled * digit for digit in self.matrix[position])

    def constants(self) -> list[Step]:
        digits = Step("Digits of s_i", "s_i_j = mixed-radix digit j of s_i", self._triangle("s", self.matrix))
        return [self._cofactor_step(), digits]

    def _row_steps(self, x: list[int], rows: list[tuple[int, ...]]) -> list[Step]:
        scaled = self._named("scaled", (self.scaled(*pair) for pair in enumerate(x)))
        return [
            Step("Modular products", "scaled_i = |x_i inverse_i| mod P_i", scaled),
            Step("Partial products", "product_i_j = scaled_i s_i_j", self._triangle("product", rows)),
        ]

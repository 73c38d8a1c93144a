"""The sum in the mixed-radix system that Huang's and both of Hitz and Kaltofen's methods end in."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property

from .base import Method, Step


class ColumnSum(Method):
    """Adds one row of mixed-radix digits for each residue, and drops the top carry."""

    forms_digits = True

    @abstractmethod
    def row(self, position: int, residue: int) -> tuple[int, ...]:
        """What the residue of `radices[position]` adds to each column."""

    @abstractmethod
    def _row_steps(self, x: list[int], rows: list[tuple[int, ...]]) -> list[Step]:
        """The steps that lead to the rows."""

    @cached_property
    def constant_digits(self) -> tuple[int, ...]:
        """What is added to each column besides the rows."""
        return self.radices.digits(self.offset)

    def carries(self, columns: Sequence[int]) -> tuple[list[int], list[int]]:
        """The carry out of each column, and the digit that stays."""
        carry, carries, digits = 0, [], []
        for column, modulus in zip(columns, self.radices, strict=True):
            carry, digit = divmod(column + carry, modulus)
            carries.append(carry)
            digits.append(digit)
        return carries, digits

    def _steps(self, x: list[int]) -> list[Step]:
        rows = [self.row(position, residue) for position, residue in enumerate(x)]
        columns = [sum(column) for column in zip(*rows, self.constant_digits, strict=True)]
        carries, digits = self.carries(columns)
        added = "column_j = sum of the rows' digits j" + self._if_signed(", plus digit j of floor(M/2)")
        carried = "carry_j = (column_j + carry in) div P_j; the top one is dropped"
        return [
            *self._row_steps(x, rows),
            Step("Column sums", added, self._named("column", columns)),
            Step("Carries", carried, self._named("carry", carries)),
            Step("Digits", "d_j = (column_j + carry in) mod P_j", self._named("d", digits)),
            self._binary_step(digits),
        ]

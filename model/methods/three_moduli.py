"""The special case {2^n, 2^n + 1, 2^n - 1}."""

from collections.abc import Sequence
from typing import Any

from ..errors import InputError
from ..moduli import is_power_of_two, width
from .base import Method, Step


class ThreeModuli(Method):
    """Always takes the moduli in the paper's order: 2^n, 2^n + 1, 2^n - 1."""

    name = "three_moduli"
    summary = "wiring, inverters and adders modulo 2^2n - 1, for {2^n, 2^n + 1, 2^n - 1}"
    default_moduli = "16,17,15"

    def _order_from(self, order: Sequence[int] | None) -> tuple[int, ...]:
        moduli = self.moduli
        middle = sorted(moduli)[1]
        if sorted(moduli) != [middle - 1, middle, middle + 1] or not is_power_of_two(middle):
            raise InputError(
                f"three_moduli needs 2^n, 2^n+1 and 2^n-1 with n >= 2, such as 16,17,15, not {moduli}; "
                "crt takes any set"
            )
        own_order = tuple(moduli.values.index(middle + step) for step in (0, 1, -1))
        if order is not None and tuple(order) != own_order:
            raise InputError("three_moduli always takes the moduli in the order 2^n, 2^n+1, 2^n-1")
        return own_order

    @property
    def n(self) -> int:
        return width(self.radices[0])

    @property
    def ring(self) -> int:
        return self.radices[0] ** 2 - 1

    def formula(self, even: Any, plus: Any, minus: Any) -> Any:
        """Congruent to z, for integers or for the generator's words."""
        return (even - plus) + (minus - 2 * even + plus) * 2 ** (self.n - 1) * (2**self.n + 1)

    def operands(self, even: int, plus: int, minus: int) -> tuple[int, int, int]:
        """The formula, gathered by residue. A power of two rotates and a minus sign inverts."""
        n, ring = self.n, self.ring
        half = (plus - self.channels[1].offset) % (2 << n) >> 1
        bits = minus % (1 << n)
        a = (bits & 1) << (2 * n - 1) | bits << (n - 1) | bits >> 1
        b = ring - (even << n | half)
        if self.channels[1].signed:
            # A sign bit weighs the opposite, so its lower copy is inverted.
            a, b = a ^ 1 << (n - 2), b ^ 1 << (n - 1)
        # What is left is the middle of `half` again, and bits that only the residues' end bits decide.
        middle = half % 2 ** (n - 1) << n
        return a, b, middle + (self.formula(even, plus, minus) - a - b - middle) % ring

    def constants(self) -> list[Step]:
        digits = self._triangle("e", [self.radices.digits(unit) for unit in self.units])
        return [
            Step("Unit vectors", "e_i = (0, ..., 1, ..., 0)", self._named("e", self.units)),
            Step("Digits of e_i", "e_i_j = mixed-radix digit j of e_i", digits),
        ]

    def _steps(self, x: list[int]) -> list[Step]:
        n, ring = self.n, self.ring
        even, plus, minus = x
        i, j, k = self.order
        closed = self.formula(even, plus, minus)
        a, b, c = self.operands(even, plus, minus)
        majority = a & b | a & c | b & c
        saved_sum, saved_carry = a ^ b ^ c, (majority << 1 | majority >> (2 * n - 1)) & ring
        wraps, z = divmod(saved_sum + saved_carry, ring)
        value = z << n | even
        _, highest = self.moduli.value_range(self.signed)
        y = value - self.moduli.product if value > highest else value
        return [
            Step(
                "Closed formula",
                f"z = |(x_{i} - x_{j}) + (x_{k} - 2 x_{i} + x_{j}) 2^{n - 1} (2^{n} + 1)| mod 2^{2 * n} - 1",
                {"formula": closed},
            ),
            Step(
                "Operands",
                "the formula as three words of rotated and inverted residues",
                {"a": a, "b": b, "c": c},
            ),
            Step(
                "Carry-save row",
                "a + b + c, with the top carry moved to bit 0",
                {"saved_sum": saved_sum, "saved_carry": saved_carry},
            ),
            Step(
                "End-around adder",
                "z = saved_sum + saved_carry; all ones becomes zero",
                {"wraps": wraps, "z": z},
            ),
            Step(
                "Result",
                f"y = x_{i} + 2^{n} z" + self._if_signed(", less M in the upper half"),
                {"y": y},
            ),
        ]

"""Szabo and Tanaka's mixed-radix conversion."""

from functools import cached_property

from .base import Method, Step


class Mrc(Method):
    name = "mrc"
    summary = "Szabo and Tanaka's extraction of one mixed-radix digit after another"
    forms_digits = True

    @cached_property
    def matrix(self) -> tuple[tuple[int, ...], ...]:
        """Row i holds |1/P_i| modulo each later P_j."""
        radices = self.radices.values
        return tuple(tuple(pow(p, -1, later) for later in radices[i + 1 :]) for i, p in enumerate(radices))

    def constants(self) -> list[Step]:
        values: dict[str, int] = {}
        for position, row in enumerate(self.matrix):
            values |= self._named(f"inverse_{self.order[position]}", row, position + 1)
        return [Step("Inverses", "inverse_i_j = |1/P_i| mod P_j", values)]

    def _steps(self, x: list[int]) -> list[Step]:
        rest = [(residue + self.offset) % modulus for residue, modulus in zip(x, self.radices, strict=True)]
        steps = []
        if self.signed:
            steps.append(Step("Offset", "u_j = |x_j + floor(M/2)| mod P_j", self._named("u", rest)))
        digits = []
        for position, i in enumerate(self.order):
            digit, *rest = rest
            digits.append(digit)
            later = zip(rest, self.matrix[position], self.radices.values[position + 1 :], strict=True)
            rest = [(residue - digit) * inverse % modulus for residue, inverse, modulus in later]
            formula = f"d_{i} is what is left of residue {i}"
            if rest:
                formula += f"; rest_{i}_j = |(what is left of residue j - d_{i}) / P_{i}| mod P_j"
            values = {f"d_{i}": digit} | self._named(f"rest_{i}", rest, position + 1)
            steps.append(Step(f"Digit {i}", formula, values))
        return [*steps, self._binary_step(digits)]

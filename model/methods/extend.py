"""Base extension and scaling."""

from ..specification import Extension
from .base import Method, Step


class Extend(Method):
    name = "extend"
    summary = "the CRT's sum and its wraps, or mixed-radix digits, are weighted modulo each new modulus"
    default_to = (19, 23)

    def constants(self) -> list[Step]:
        return [self._cofactor_step()]

    def _steps(self, x: list[int]) -> list[Step]:
        spec, product = self.spec, self.moduli.product
        scaled = [a * inverse % p for a, inverse, p in zip(x, self.inverses, self.radices, strict=True)]
        total = sum(a * s for a, s in zip(scaled, self.cofactors, strict=True))
        steps = [
            Step("Scaled residues", "scaled_i = |x_i / s_i| mod P_i", self._named("scaled", scaled)),
            Step("Sum", "sum = sum of scaled_i s_i", {"sum": total}),
        ]
        what = "sum"
        if isinstance(spec, Extension):
            wraps = (total + self.offset) // product
            total -= wraps * product
            steps.append(Step("Wraps", "y = sum - wraps M, within the range", {"wraps": wraps, "y": total}))
            total, what = (total + spec.half) // spec.divisor, spec.formula
        residues = {field.name: total % (field.high + 1) for field in spec.outputs}
        return [*steps, Step("New residues", f"z_j = {what} mod q_j", residues)]

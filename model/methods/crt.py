"""The classic Chinese Remainder Theorem."""

from .base import Method, Step


class Crt(Method):
    name = "crt"
    summary = "the classic sum of one term for each residue, reduced modulo M"

    def constants(self) -> list[Step]:
        return [
            self._cofactor_step(),
            Step("Unit vectors", "e_i = s_i inverse_i", self._named("e", self.units)),
        ]

    def _steps(self, x: list[int]) -> list[Step]:
        terms = [residue * unit % self.moduli.product for residue, unit in zip(x, self.units, strict=True)]
        wraps = (sum(terms) + self.offset) // self.moduli.product
        return [
            Step("Terms", "term_i = |x_i e_i| mod M", self._named("term", terms)),
            Step(
                "Sum",
                "wraps = the multiples of M that the sum is too large by",
                {"sum": sum(terms), "wraps": wraps},
            ),
            Step("Result", "y = sum - wraps M", {"y": sum(terms) - wraps * self.moduli.product}),
        ]

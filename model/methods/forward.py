"""From binary to residues."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from ..errors import InputError
from .base import Method, Step, Trace

# Each adder has a carry out to add again, so shorter slices waste too much.
_SHORTEST_SLICE = 6
# A bit that a fold leaves costs a residue about as much as this many bits cost the fold.
_PRICE_OF_A_LEFT_BIT = 2


@dataclass(frozen=True)
class Fold:
    """The sum of y's slices of `length` bits. It is congruent to y wherever 2^length is 1 modulo P.

    Where that is -1, the slices' signs alternate.
    """

    length: int
    alternates: bool = False

    @property
    def name(self) -> str:
        return f"{'alternating' if self.alternates else 'folded'}_{self.length}"

    def slices(self, width: int) -> list[tuple[slice, int]]:
        """The bits of each, with its sign."""
        starts = enumerate(range(0, width, self.length))
        return [
            (slice(start, start + self.length), -1 if self.alternates and j % 2 else 1) for j, start in starts
        ]


class Forward(Method):
    name = "forward"
    summary = "y is folded by each modulus's period, its bits are weighted modulo P_i, and the sum is reduced"
    is_forward = True

    def trace(self, inputs: Iterable[int]) -> Trace:
        return Trace(tuple(self._steps(list(self.spec.checked(inputs)))))

    def _order_from(self, order: Sequence[int] | None) -> tuple[int, ...]:
        own = tuple(range(len(self.moduli)))
        if order is not None and tuple(order) != own:
            raise InputError("forward works out each residue by itself, so it has no order")
        return own

    @cached_property
    def periods(self) -> dict[int, int]:
        """By index, the least k with 2^k = 1 modulo P_i, where that is under twice the width."""
        found = {}
        for i, modulus in enumerate(self.moduli):
            exponents = range(1, 2 * self.spec.y.width) if modulus % 2 else ()
            if period := next((k for k in exponents if pow(2, k, modulus) == 1), None):
                found[i] = period
        return found

    @cached_property
    def folds(self) -> dict[int, Fold]:
        """By index, for the moduli that gain from one. Several share a fold where that saves bits."""
        width = self.spec.y.width
        folds = {i: fold for i in self.periods if (fold := self._own_fold(i))}
        alone = set(folds)

        def gains(length: int) -> dict[int, int]:
            """What each modulus saves by taking a fold of this length that is there already."""
            fitting = (i for i in sorted(alone) if length % self.periods[i] == 0)
            saved = {i: width - _PRICE_OF_A_LEFT_BIT * (length - folds[i].length) for i in fitting}
            return {i: bits for i, bits in saved.items() if bits > 0}

        lengths = range(self._shortest_slice, width // 2 + 1)
        while (length := max(lengths, key=lambda k: sum(gains(k).values()), default=0)) and (
            len(sharing := gains(length)) > 1 and sum(sharing.values()) > width
        ):
            folds |= dict.fromkeys(sharing, Fold(length))
            alone -= sharing.keys()
        return folds

    def constants(self) -> list[Step]:
        periods = {f"period_{i}": period for i, period in self.periods.items()}
        formula = "2^period_i = 1 modulo P_i; left out where that is far longer than y"
        return [Step("Periods", formula, periods)] if periods else []

    @property
    def _shortest_slice(self) -> int:
        """For a wide y, few long slices beat many short ones."""
        return max(_SHORTEST_SLICE, math.isqrt(self.spec.y.width))

    def _own_fold(self, i: int) -> Fold | None:
        """A whole period if y is half as long again, since half a period needs inverters."""
        period, width = self.periods[i], self.spec.y.width
        length = -(-self._shortest_slice // period) * period
        if 3 * length <= 2 * width:
            return Fold(length)
        half = length // 2
        is_minus_one = pow(2, half, self.moduli[i]) == self.moduli[i] - 1
        return Fold(half, alternates=True) if is_minus_one and 3 * half <= 2 * width else None

    def _folded(self, fold: Fold, y: int) -> int:
        """A bit that counts against the sum is inverted instead, which adds a constant."""
        port, total = self.spec.y, 0
        for bits, sign in fold.slices(port.width):
            for k in range(port.width)[bits]:
                is_negative = (sign < 0) != (port.signed and k == port.width - 1)
                total += (y >> k & 1 ^ is_negative) << k - bits.start
        return total

    def _steps(self, x: list[int]) -> list[Step]:
        (y,) = x
        folded = {fold.name: self._folded(fold, y) for fold in self.folds.values()}
        formula = "folded_k = the sum of y's slices of k bits"
        if any(fold.alternates for fold in self.folds.values()):
            formula += "; alternating_k = the same, with every second slice inverted"
        formula += self._if_signed("; the sign bit is inverted too")
        taken = "".join(f"; x_{i} is from {fold.name}" for i, fold in self.folds.items())
        code = "y mod P_i" if all(c.is_canonical for c in self.channels) else "the code of y mod P_i"
        return [
            *([Step("Folds", formula, folded)] if folded else []),
            Step("Residues", f"x_i = {code}{taken}", {c.name: c.code(y) for c in self.channels}),
        ]

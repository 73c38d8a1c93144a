"""Linear forms over the numbers in a graph, and the sets of values that they can take."""

import math
from collections.abc import Iterable
from typing import NamedTuple

Form = dict[int, int]
"""Coefficients by node, with the constant under node 0.

A node stands for the number in its word from its own bit upwards, so any slice of a word takes two terms.
A gate is a word of one bit.
"""


def linear(*terms: tuple[int, Form]) -> Form:
    """The sum of each factor times its form."""
    total: Form = {}
    for factor, form in terms:
        for node, k in form.items():
            total[node] = total.get(node, 0) + factor * k
    return {node: k for node, k in total.items() if k}


def minus(first: Form, second: Form) -> Form:
    return linear((1, first), (-1, second))


def plus_constant(form: Form, constant: int) -> Form:
    return linear((1, form), (constant, {0: 1}))


class Values(NamedTuple):
    """A strided interval: `low`, `low + step` and so on up to `high`. Empty if `low` is above `high`."""

    low: int
    high: int
    # 0 for a single value.
    step: int

    @staticmethod
    def between(low: int, high: int, step: int = 1, member: int = 0) -> "Values":
        """Those that are a multiple of `step` away from `member`."""
        if not step:
            return Values(member, member, 0) if low <= member <= high else NONE
        low, high = low + (member - low) % step, high - (high - member) % step
        return Values(low, high, step * (low < high)) if low <= high else NONE

    @staticmethod
    def around(numbers: Iterable[int]) -> "Values":
        if not (numbers := set(numbers)):
            return NONE
        low = min(numbers)
        return Values(low, max(numbers), math.gcd(*(number - low for number in numbers)))

    @property
    def is_empty(self) -> bool:
        return self.low > self.high

    def plus(self, factor: int, other: "Values") -> "Values":
        if self.is_empty or other.is_empty:
            return NONE
        low, high = sorted((factor * other.low, factor * other.high))
        return Values(self.low + low, self.high + high, math.gcd(self.step, factor * other.step))

    def meet(self, other: "Values") -> "Values":
        low, high = max(self.low, other.low), min(self.high, other.high)
        common = math.gcd(self.step, other.step)
        if low > high or (common and (other.low - self.low) % common):
            return NONE
        if not (self.step and other.step):
            return Values(low, high, 0)
        # By the Chinese Remainder Theorem.
        period = other.step // common
        turns = (other.low - self.low) // common * pow(self.step // common, -1, period)
        return Values.between(low, high, self.step * period, self.low + turns * self.step)

    def hull(self, other: "Values") -> "Values":
        if self.is_empty or other.is_empty:
            return other if self.is_empty else self
        step = math.gcd(self.step, other.step, self.low - other.low)
        return Values(min(self.low, other.low), max(self.high, other.high), step)

    def divided(self, divisor: int) -> "Values":
        """The integers that are members once they are multiplied by `divisor`, which is positive."""
        whole = self.multiples(divisor)
        return whole if whole.is_empty else Values(*(number // divisor for number in whole))

    def multiples(self, modulus: int) -> "Values":
        """Zero alone is a multiple of zero."""
        return self.meet(Values.between(self.low, self.high, modulus))

    def are_multiples(self, modulus: int) -> bool:
        return self.multiples(modulus) == self

    def within(self, other: "Values") -> bool:
        return self.meet(other) == self


NONE, ZERO = Values(1, 0, 0), Values(0, 0, 0)

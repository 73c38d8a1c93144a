"""Reads `--constrain` rules, such as `x_2=1,10..16` and `y=-100..100`."""

import bisect
import itertools
from collections.abc import Iterable

from rnsconv.model import InputError
from rnsconv.model.errors import quoted
from rnsconv.model.fields import Numbers
from rnsconv.model.parsing import parse_integers
from rnsconv.model.specification import Specification


class IntegerSet:
    """A union of inclusive ranges, whose members can be counted and indexed without listing them."""

    def __init__(self, ranges: Iterable[tuple[int, int]]) -> None:
        self.ranges: list[tuple[int, int]] = []
        for low, high in sorted(pair for pair in ranges if pair[0] <= pair[1]):
            if self.ranges and low <= self.ranges[-1][1] + 1:
                before = self.ranges.pop()
                low, high = before[0], max(high, before[1])
            self.ranges.append((low, high))
        *self._starts, self.size = itertools.accumulate(
            (high - low + 1 for low, high in self.ranges), initial=0
        )

    def __contains__(self, value: int) -> bool:
        position = bisect.bisect_right(self.ranges, value, key=lambda pair: pair[0])
        return position > 0 and value <= self.ranges[position - 1][1]

    def holds(self, numbers: Numbers) -> Numbers:
        """`in`, for each number of an array."""
        return sum((low <= numbers) & (numbers <= high) for low, high in self.ranges) > 0

    def modulo(self, modulus: int, offset: int) -> "IntegerSet":
        """The remainders of its members plus `offset`. No member may be two moduli from zero."""
        steps = (offset - modulus, offset, offset + modulus)
        moved = IntegerSet((low + step, high + step) for low, high in self.ranges for step in steps)
        return moved & IntegerSet([(0, modulus - 1)])

    def __getitem__(self, index: int) -> int:
        position = bisect.bisect_right(self._starts, index) - 1
        return self.ranges[position][0] + index - self._starts[position]

    def __and__(self, other: "IntegerSet") -> "IntegerSet":
        return IntegerSet((max(a, c), min(b, d)) for a, b in self.ranges for c, d in other.ranges)


def parse_rules(rules: Iterable[str], spec: Specification) -> tuple[IntegerSet, list[IntegerSet]]:
    """What the rules together allow for y, and for each residue's code."""
    limits = {field.name: spec.domain(field) for field in (spec.y, *spec.channels)}
    allowed = {name: IntegerSet([limit]) for name, limit in limits.items()}
    for rule in rules:
        name, equals, text = rule.partition("=")
        name = name.strip().lower()
        if not equals or not text.strip():
            raise InputError(
                f"cannot read the rule {quoted(rule)}; write NAME=SET, such as x_0=1,5..9 or y=0..100"
            )
        if name not in limits:
            raise InputError(
                f"the rule {quoted(rule)} names neither y nor one of x_0 to x_{len(spec.channels) - 1}"
            )
        wanted = IntegerSet(_range(item, rule) for item in text.strip().strip("{}").split(","))
        if not (wanted & IntegerSet([limits[name]])).size:
            low, high = limits[name]
            raise InputError(f"the rule {quoted(rule)} cannot hold, since {name} takes {low} to {high}")
        allowed[name] &= wanted
        if not allowed[name].size:
            raise InputError(f"the rules for {name} contradict each other")
    return allowed.pop("y"), list(allowed.values())


def _range(item: str, rule: str) -> tuple[int, int]:
    ends = [parse_integers(end, f"rule {quoted(rule)}") for end in item.split("..")]
    if len(ends) > 2 or any(len(end) != 1 for end in ends):
        raise InputError(f"cannot read {quoted(item)} in the rule {quoted(rule)}; write a value or LOW..HIGH")
    low, high = ends[0][0], ends[-1][0]
    if low > high:
        raise InputError(f"the range {quoted(item)} in the rule {quoted(rule)} runs backwards")
    return low, high

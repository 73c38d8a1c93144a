"""A worked conversion, as `explain` prints it."""

from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Step:
    """One step of a method. A signal in the Verilog that has one of these names holds that value."""

    title: str
    formula: str
    values: dict[str, int]


@dataclass(frozen=True)
class Trace:
    steps: tuple[Step, ...]

    @cached_property
    def values(self) -> dict[str, int]:
        return {name: value for step in self.steps for name, value in step.values.items()}

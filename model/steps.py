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
        """A name that comes again, as y does when it is corrected, has its last value and its last place."""
        latest: dict[str, int] = {}
        for step in self.steps:
            for name in step.values.keys() & latest.keys():
                del latest[name]
            latest |= step.values
        return latest

"""What a coverage bin is, and the beat that it is sampled from."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from rnsconv.model import Method

from ..lanes import Residues


@dataclass(frozen=True)
class Sample:
    """One scored conversion, as the monitor saw it at the pins."""

    residues: Residues
    # None where a residue is out of range.
    value: int | None
    method: Method | None = None
    traffic: frozenset[str] = frozenset()

    @cached_property
    def steps(self) -> Mapping[str, int]:
        """The model's intermediate values for these residues."""
        assert self.method is not None
        return self.method.trace(self.residues).values


@dataclass(frozen=True)
class Bin:
    """Any value with these `residues`, and within `values` if given, hits the bin."""

    residues: Mapping[int, int] = field(default_factory=dict)
    values: tuple[int, int] | None = None
    # Whether other values hit it too.
    is_example: bool = False
    traffic: str | None = None
    unreachable: str | None = None

    @staticmethod
    def at(value: int, is_example: bool = False) -> "Bin":
        return Bin(values=(value, value), is_example=is_example)

    @staticmethod
    def like(residues: Mapping[int, int]) -> "Bin":
        return Bin(residues, is_example=True)


@dataclass(frozen=True)
class Point:
    name: str
    bins: dict[str, Bin]
    # The labels that a sample hits. Labels that are not among the bins are ignored.
    classify: Callable[[Sample], Iterable[str]]
    # Whether it also takes samples that are out of range.
    takes_any: bool = False


def value_point(name: str, values: Mapping[str, int]) -> Point:
    """One bin for each distinct value, under the first label that it has."""
    labels: dict[int | None, str] = {}
    for label, value in values.items():
        labels.setdefault(value, label)
    bins = {label: Bin.at(value) for label, value in values.items() if labels[value] == label}
    return Point(name, bins, lambda sample: [labels[sample.value]] if sample.value in labels else [])

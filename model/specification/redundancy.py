"""Redundant residues, which show a fault in the others, or mend it."""

import itertools
import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

from ..coprime import coprime
from ..errors import InputError, quoted
from ..fields import Channel, Field, Numbers, channels
from ..moduli import Moduli, integers
from ..steps import Step
from .base import Truth
from .conversions import ReverseConversion
from .relations import Definition, Relation

ERROR, UNCORRECTABLE = Field("error", 0, 1), Field("uncorrectable", 0, 1)
DISTANCE_TO_CORRECT = 3


def proposed(moduli: Moduli, count: int) -> tuple[int, ...]:
    """The smallest redundant moduli of which each adds one to the distance."""
    return tuple(itertools.islice(coprime(itertools.count(max(moduli)), moduli.product), count))


@dataclass(frozen=True)
class Redundancy(ReverseConversion):
    """A reverse conversion with more residues than its range needs."""

    block, takes_faults = "redundancy", True

    redundant: tuple[int, ...] = ()
    correct: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "redundant", integers(self.redundant, "redundant modulus"))
        try:
            Moduli((*self.moduli, *self.redundant))
        except InputError as error:
            remedy = f"; {self._option(len(self.redundant))} would do" if "factor" in str(error) else ""
            raise InputError(f"with the redundant ones, {error}{remedy}") from None
        if self.correct and self.distance < DISTANCE_TO_CORRECT:
            raise InputError(
                f"to correct, the codes of any two values must differ in {DISTANCE_TO_CORRECT} residues, but "
                f"with these redundant moduli some differ in only {self.distance}; "
                f"{self._option(DISTANCE_TO_CORRECT - 1)} would do"
            )

    @cached_property
    def channels(self) -> tuple[Channel, ...]:
        return channels((*self.moduli, *self.redundant), self.encoding)

    @cached_property
    def distance(self) -> int:
        """The fewest residues in which two values differ. They agree where a modulus divides their gap."""
        products = itertools.accumulate(sorted(c.modulus for c in self.channels), operator.mul)
        return sum(product >= self.moduli.product for product in products)

    @property
    def flags(self) -> tuple[Field, ...]:
        return (ERROR, UNCORRECTABLE) if self.correct else (ERROR,)

    @property
    def outputs(self) -> tuple[Field, ...]:
        return (self.y, *self.flags)

    @property
    def unspecified(self) -> Mapping[Field, Field]:
        return {self.y: self.flags[-1]}

    @cached_property
    def projections(self) -> dict[int | None, Definition]:
        """What all the residues stand for, and with `correct`, what they do with each one left out."""
        return {
            i: Definition.with_residues(
                "with_all" if i is None else f"without_{i}", self._others(i), self.signed
            )
            for i in (None, *range(len(self.channels) * self.correct))
        }

    @property
    def definitions(self) -> tuple[Definition, ...]:
        return tuple(self.projections.values())

    def outputs_for(self, value: Numbers, inputs: Sequence[Numbers] = ()) -> tuple[Numbers, ...]:
        numbers = self.defined(inputs or self.inputs_for(value))

        def is_in(number: Numbers, field: Field) -> Numbers:
            return (field.low <= number) & (number <= field.high)

        in_range = {channel: is_in(numbers[channel], channel) for channel in self.channels}
        y, found = 0, []
        for i, projection in self.projections.items():
            number = numbers[projection.field]
            found.append(math.prod(in_range[c] for c in self._others(i)) * is_in(number, self.y))
            y = y + (number - y) * found[-1]
        return (y, 1 - found[0], (sum(found) == 0) * 1)[: len(self.outputs)]

    def value_of(self, inputs: Sequence[int]) -> int | None:
        y, *flags = self.outputs_for(None, inputs)
        return None if flags[-1] else y

    @property
    def conclusions(self) -> tuple[Relation, ...]:
        return ()

    def right(self, holds: Callable[[Relation], Truth]) -> Truth:
        found = []
        for i, projection in self.projections.items():
            needs = [Relation.within(projection.field, (self.y.low, self.y.high))]
            found.append(reduce(operator.and_, map(holds, [*needs, *map(Relation.within, self._others(i))])))
        # By the distance, all that are found are equal.
        equal = (holds(Relation("y", ((1, self.y), (-1, one.field)))) for one in self.definitions)
        rules = [reduce(operator.or_, map(operator.and_, found, equal)) | ~reduce(operator.or_, found)]
        for flag, is_fine in zip(self.flags, (found[0], reduce(operator.or_, found)), strict=False):
            low, high = (holds(Relation.within(flag, (level, level))) for level in (0, 1))
            rules.append(is_fine & low | ~is_fine & high)
        return reduce(operator.and_, rules)

    def checked(self, inputs: Iterable[int]) -> tuple[int, ...]:
        codes = integers(inputs, "residue")
        if len(codes) != (count := len(self.channels)):
            raise InputError(f"with the redundant ones, {count} residues are needed, not {len(codes)}")
        for x, channel in zip(codes, self.channels, strict=True):
            if x != channel.number(x):
                raise InputError(
                    f"residue {channel.name} = {quoted(x)} does not fit its {channel.width} bits"
                )
        return codes

    def last_steps(self, inputs: Sequence[int]) -> list[Step]:
        numbers = self.defined(inputs)
        projections = {
            one.field.name: numbers[one.field]
            for i, one in self.projections.items()
            if all(numbers[channel] in channel for channel in self._others(i))
        }
        outputs = {
            field.name: x for field, x in zip(self.outputs, self.outputs_for(None, inputs), strict=True)
        }
        if outputs[self.flags[-1].name]:
            del outputs[self.y.name]
        formula = "with_all = the value that has all the residues"
        formula += "; without_i = that which has all but x_i" * self.correct
        verdict = f"error = with_all is not from {self.y.low} to {self.y.high}"
        verdict += (
            "; y = whichever projection is; uncorrectable = none is" if self.correct else "; else it is y"
        )
        return [
            Step("Projections", f"{formula}. A code out of range gives none", projections),
            Step("Verdict", verdict, outputs),
        ]

    def outputs_in_words(self, outputs: Sequence[int]) -> str:
        named = [f"{field.name} = {number}" for field, number in zip(self.outputs, outputs, strict=True)]
        return f"({', '.join(named[bool(outputs[-1]) :])})"

    @property
    def result_in_words(self) -> str:
        return f"{super().result_in_words}. From P_{len(self.moduli)} on, moduli are redundant and not in M"

    @property
    def guarantee(self) -> str:
        def any_(count: int) -> str:
            return "any one faulty residue" if count == 1 else f"any {count} or fewer faulty residues"

        if self.distance == 1:
            return f"distance 1, so some faults in one residue go unseen; with {self._option(1)}, none would"
        said = [f"error shows {any_(self.distance - 1)}"]
        if self.correct:
            said.append(f"{any_(1)} is corrected")
            said.append(f"{self.distance - 1} may be taken for one, and give a wrong y without uncorrectable")
        elif self.distance >= DISTANCE_TO_CORRECT:
            said.append("--correct would mend any one")
        return f"distance {self.distance}, so {'; '.join(said)}"

    @property
    def meanings(self) -> dict[str, str]:
        said = super().meanings
        said |= {c.name: f"{said[c.name]}, redundant" for c in self.channels[len(self.moduli) :]}
        return said | {
            "y": f"{said['y']}; it means nothing while {self.flags[-1].name} is set",
            ERROR.name: "the inputs are not the codes of a value in the range",
            UNCORRECTABLE.name: "nor would they be with one of them changed",
        }

    def _others(self, i: int | None) -> list[Channel]:
        return [channel for j, channel in enumerate(self.channels) if j != i]

    def _option(self, count: int) -> str:
        return f"--redundant {','.join(map(str, proposed(self.moduli, count)))}"

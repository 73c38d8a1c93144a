"""What every block's specification says."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, reduce
from operator import and_
from typing import Any, ClassVar

from ..fields import Channel, Field, Numbers, channels, encoding_named
from ..moduli import Moduli
from ..steps import Step
from .relations import Bounds, Definition, Relation

Truth = Any
"""Has &, | and ~, as NumPy's booleans and the prover's gates do."""


@dataclass(frozen=True)
class Specification(ABC):
    """A block that works on a value and its residues.

    The bench asks for the `expected` outputs. The prover asks whether outputs are `right`: where the inputs
    are in their `domain`, the outputs are in range and the `conclusions` hold.
    """

    # Its name in an exported bench's settings, and in the RTL's header.
    block: ClassVar[str]
    kind: ClassVar[str]
    is_forward: ClassVar[bool] = False
    # Whether every pattern of input bits has outputs that are specified.
    takes_faults: ClassVar[bool] = False
    # What sets a stream's tuser, unless the block has `flags`.
    flagged_in_words: ClassVar[str] = "a residue is out of range"

    moduli: Moduli
    signed: bool = False
    _: KW_ONLY
    encoding: str = "canonical"

    def __post_init__(self) -> None:
        object.__setattr__(self, "encoding", encoding_named(self.encoding))

    @cached_property
    def residues(self) -> tuple[Channel, ...]:
        """Those of `moduli`."""
        return channels(self.moduli, self.encoding)

    @property
    def channels(self) -> tuple[Channel, ...]:
        """The ports that have residues of the value."""
        return self.residues

    @cached_property
    def y(self) -> Field:
        """The values that a conversion can be about."""
        return Field("y", *self.moduli.value_range(self.signed))

    @cached_property
    def value(self) -> dict[Field, int]:
        """The fields that make up the value, each with its weight."""
        return {self.y: 1}

    @property
    @abstractmethod
    def inputs(self) -> tuple[Field, ...]: ...

    @property
    @abstractmethod
    def outputs(self) -> tuple[Field, ...]: ...

    @property
    def flags(self) -> tuple[Field, ...]:
        """The last outputs, which a stream carries in tuser."""
        return ()

    @property
    def data(self) -> tuple[Field, ...]:
        """The other outputs."""
        return self.outputs[: len(self.outputs) - len(self.flags)]

    @property
    def unspecified(self) -> Mapping[Field, Field]:
        """Outputs that may be anything but X while a flag is set, each with that flag."""
        return {}

    def domain(self, field: Field) -> Bounds:
        """The numbers that a port may be given."""
        return field.patterns if self.takes_faults and field in self.inputs else (field.low, field.high)

    @cached_property
    def unflagged(self) -> tuple[Bounds, ...]:
        """For each input, the lowest and highest number that is in range."""
        return tuple((field.low, field.high) for field in self.inputs)

    def is_flagged(self, inputs: Sequence[int]) -> bool:
        return any(not low <= x <= high for x, (low, high) in zip(inputs, self.unflagged, strict=True))

    # For the bench.

    def codes_for(self, value: Numbers) -> tuple[Numbers, ...]:
        return tuple(channel.code(value) for channel in self.residues)

    @abstractmethod
    def inputs_for(self, value: Numbers) -> tuple[Numbers, ...]: ...

    @abstractmethod
    def outputs_for(self, value: Numbers, inputs: Sequence[Numbers] = ()) -> tuple[Numbers, ...]:
        """`inputs` are the value's as they were sent, faults and all. An unspecified output is zero."""

    @abstractmethod
    def value_of(self, inputs: Sequence[int]) -> int | None:
        """None for inputs that stand for no value."""

    def expected(self, inputs: Sequence[int]) -> tuple[int, ...] | None:
        """None where any output but X will do."""
        value = self.value_of(inputs)
        return None if value is None and not self.takes_faults else self.outputs_for(value, inputs)

    def specified(self, outputs: Sequence[Numbers]) -> tuple[Numbers, ...]:
        """A design's outputs, with zero for each that its own flag makes unspecified."""
        numbers = dict(zip(self.outputs, outputs, strict=True))
        numbers |= {field: numbers[field] * (numbers[flag] == 0) for field, flag in self.unspecified.items()}
        return tuple(numbers.values())

    # For the prover.

    @property
    def definitions(self) -> tuple[Definition, ...]:
        """The numbers, other than the ports', that a right result is stated in."""
        return ()

    def defined(self, inputs: Sequence[Numbers]) -> dict[Field, Numbers]:
        """The inputs and those numbers. Arrays must be of Python's integers."""
        numbers = dict(zip(self.inputs, inputs, strict=True))
        for definition in self.definitions:
            numbers[definition.field] = definition.of(numbers)
        return numbers

    @property
    def conclusions(self) -> tuple[Relation, ...]:
        """With outputs in range, they leave no choice. Empty if `right` takes more than that they hold."""
        value, name = (
            tuple((weight, field) for field, weight in self.value.items()),
            "y" if self.is_forward else "result",
        )
        return tuple(
            Relation(f"{name} mod {c.modulus} = {c.name}", (*value, (-1, c)), -c.offset, c.modulus)
            for c in self.residues
        )

    def right(self, holds: Callable[[Relation], Truth]) -> Truth:
        return reduce(and_, map(holds, [*map(Relation.within, self.outputs), *self.conclusions]))

    # For people.

    @abstractmethod
    def checked(self, inputs: Iterable[int]) -> tuple[int, ...]:
        """The inputs, or an error that names one outside its domain."""

    def last_steps(self, inputs: Sequence[int]) -> list[Step]:
        """What follows a converter's own steps, whatever its method."""
        return []

    @abstractmethod
    def in_words(self, inputs: Sequence[int]) -> str:
        """How a message names these inputs."""

    def outputs_in_words(self, outputs: Sequence[int]) -> str:
        return str(outputs[0] if len(outputs) == 1 else tuple(outputs))

    @property
    @abstractmethod
    def result_in_words(self) -> str: ...

    @property
    def guarantee(self) -> str | None:
        """What the moduli promise about faults."""
        return None

    @property
    def meanings(self) -> dict[str, str]:
        """What a reader cannot tell from a port's name, by port."""
        said = {field.name: f"a digit of radix {field.high + 1}" for field in self.value}
        said["y"] = "two's complement" if self.signed else "unsigned"
        ports = (*self.inputs, *self.outputs)
        return said | {port.name: f"modulo {port.modulus}" for port in ports if isinstance(port, Channel)}


@dataclass(frozen=True)
class FromResidues(Specification):
    """A block whose inputs are residues."""

    @property
    def inputs(self) -> tuple[Field, ...]:
        return self.channels

    def inputs_for(self, value: Numbers) -> tuple[Numbers, ...]:
        return tuple(channel.code(value) for channel in self.channels)

    def value_of(self, inputs: Sequence[int]) -> int | None:
        if self.is_flagged(inputs):
            return None
        return self.moduli.convert(map(Channel.residue, self.residues, inputs), self.signed)

    def checked(self, inputs: Iterable[int]) -> tuple[int, ...]:
        return self.moduli.checked(inputs, self.encoding)

    def in_words(self, inputs: Sequence[int]) -> str:
        return f"residues {tuple(inputs)}"

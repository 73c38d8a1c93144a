"""What a block must compute. The scoreboard, the harness, the bulk path and the prover all ask this."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .moduli import Moduli

Numbers = Any
"""An integer, or a NumPy array of them."""


@dataclass(frozen=True)
class Field:
    """A port's number. One that can be negative is two's complement."""

    name: str
    low: int
    high: int

    @property
    def signed(self) -> bool:
        return self.low < 0

    @property
    def width(self) -> int:
        return (self.high - self.low).bit_length()


@dataclass(frozen=True)
class Specification(ABC):
    """A block with residues on one side and a value on the other.

    The definition: where the inputs are in range, so are the outputs, and the weighted sum in `value` is
    congruent to each of `residues`.
    """

    moduli: Moduli
    signed: bool = False

    @cached_property
    def residues(self) -> tuple[Field, ...]:
        return tuple(Field(f"x_{i}", 0, modulus - 1) for i, modulus in enumerate(self.moduli))

    @cached_property
    def value(self) -> dict[Field, int]:
        """The fields that make up the value, each with its weight."""
        return {Field("y", *self.moduli.value_range(self.signed)): 1}

    @property
    @abstractmethod
    def inputs(self) -> tuple[Field, ...]: ...

    @property
    @abstractmethod
    def outputs(self) -> tuple[Field, ...]: ...

    @abstractmethod
    def inputs_for(self, value: Numbers) -> tuple[Numbers, ...]: ...

    @abstractmethod
    def outputs_for(self, value: Numbers) -> tuple[Numbers, ...]: ...

    @abstractmethod
    def value_of(self, inputs: Sequence[int]) -> int | None:
        """None for inputs out of range, for which any output but X will do."""

    @abstractmethod
    def in_words(self, inputs: Sequence[int]) -> str:
        """How a message names these inputs."""


@dataclass(frozen=True)
class ReverseConversion(Specification):
    """From residues to the one value in range that has them, in binary or as mixed-radix digits."""

    mixed_radix: bool = False

    @cached_property
    def value(self) -> dict[Field, int]:
        if not self.mixed_radix:
            return super().value
        digits = (Field(f"d_{i}", 0, modulus - 1) for i, modulus in enumerate(self.moduli))
        return dict(zip(digits, self.moduli.weights, strict=True))

    @property
    def inputs(self) -> tuple[Field, ...]:
        return self.residues

    @property
    def outputs(self) -> tuple[Field, ...]:
        return tuple(self.value)

    def inputs_for(self, value: Numbers) -> tuple[Numbers, ...]:
        return tuple(_remainder(value, modulus) for modulus in self.moduli)

    def outputs_for(self, value: Numbers) -> tuple[Numbers, ...]:
        if not self.mixed_radix:
            return (value,)
        pairs = zip(self.moduli.weights, self.moduli, strict=True)
        return tuple(_remainder(value // weight, modulus) for weight, modulus in pairs)

    def value_of(self, inputs: Sequence[int]) -> int | None:
        return self.moduli.convert(inputs, self.signed) if self.moduli.in_range(inputs) else None

    def in_words(self, inputs: Sequence[int]) -> str:
        return f"residues {tuple(inputs)}"


def _remainder(value: Numbers, modulus: int) -> Numbers:
    # NumPy's `//` by a constant multiplies, and is several times faster than its `%`.
    return value - value // modulus * modulus

"""What a block must compute. The generator, the bench and the prover all ask this."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import ClassVar

from .errors import InputError, quoted
from .fields import Channel, Field, Numbers, channels, encoding_named, remainder
from .moduli import Moduli, integers, width
from .parsing import MAX_RANGE_BITS


@dataclass(frozen=True)
class Specification(ABC):
    """A block with residues on one side and a value on the other.

    The definition: where the inputs are in range, so are the outputs, and the weighted sum in `value` is
    congruent to each of `residues`.
    """

    is_forward: ClassVar[bool]

    moduli: Moduli
    signed: bool = False
    _: KW_ONLY
    encoding: str = "canonical"

    def __post_init__(self) -> None:
        object.__setattr__(self, "encoding", encoding_named(self.encoding))

    @cached_property
    def residues(self) -> tuple[Channel, ...]:
        return channels(self.moduli, self.encoding)

    @cached_property
    def y(self) -> Field:
        """The values that a conversion can be about."""
        return Field("y", *self.moduli.value_range(self.signed))

    @cached_property
    def value(self) -> dict[Field, int]:
        """The fields that make up the value, each with its weight."""
        return {self.y: 1}

    @cached_property
    def unflagged(self) -> tuple[tuple[int, int], ...]:
        """For each input, the lowest and highest number that a stream does not mark with tuser."""
        return tuple((field.low, field.high) for field in self.inputs)

    def is_flagged(self, inputs: Sequence[int]) -> bool:
        return any(not low <= x <= high for x, (low, high) in zip(inputs, self.unflagged, strict=True))

    def codes_for(self, value: Numbers) -> tuple[Numbers, ...]:
        return tuple(channel.code(value) for channel in self.residues)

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

    is_forward = False

    mixed_radix: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.moduli) < 2:
            raise InputError("a reverse converter needs at least two moduli, not 1; one will do for forward")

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
        return self.codes_for(value)

    def outputs_for(self, value: Numbers) -> tuple[Numbers, ...]:
        if not self.mixed_radix:
            return (value,)
        pairs = zip(self.moduli.weights, self.moduli, strict=True)
        return tuple(remainder(value // weight, modulus) for weight, modulus in pairs)

    def value_of(self, inputs: Sequence[int]) -> int | None:
        if self.is_flagged(inputs):
            return None
        return self.moduli.convert(map(Channel.residue, self.residues, inputs), self.signed)

    def in_words(self, inputs: Sequence[int]) -> str:
        return f"residues {tuple(inputs)}"


@dataclass(frozen=True)
class ForwardConversion(Specification):
    """From any value of `width` bits to its residues. Without a width, it has as many as the range."""

    is_forward = True

    width: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        own = width(self.moduli.product)
        (bits,) = integers([own if self.width is None else self.width], "width")
        object.__setattr__(self, "width", bits)
        if not 1 <= bits <= max(MAX_RANGE_BITS, own):
            raise InputError(f"width {quoted(bits)} is out of range; it takes 1 to {MAX_RANGE_BITS:,}")

    @cached_property
    def residues(self) -> tuple[Channel, ...]:
        """Lazy residues may have either code, so the plain one is given."""
        return channels(self.moduli, "canonical" if self.encoding == "lazy" else self.encoding)

    @cached_property
    def y(self) -> Field:
        assert self.width
        lowest = -(1 << self.width - 1) if self.signed else 0
        return Field("y", lowest, lowest + (1 << self.width) - 1)

    @cached_property
    def unflagged(self) -> tuple[tuple[int, int], ...]:
        """A value outside the range of the moduli has residues too, but they would not convert back."""
        lowest, highest = self.moduli.value_range(self.signed)
        return ((max(lowest, self.y.low), min(highest, self.y.high)),)

    @property
    def inputs(self) -> tuple[Field, ...]:
        return (self.y,)

    @property
    def outputs(self) -> tuple[Field, ...]:
        return self.residues

    def inputs_for(self, value: Numbers) -> tuple[Numbers, ...]:
        return (value,)

    def outputs_for(self, value: Numbers) -> tuple[Numbers, ...]:
        return self.codes_for(value)

    def value_of(self, inputs: Sequence[int]) -> int | None:
        (value,) = inputs
        return value if value in self.y else None

    def in_words(self, inputs: Sequence[int]) -> str:
        return f"y = {inputs[0]}"


def specification(
    moduli: Moduli,
    signed: bool = False,
    *,
    forward: bool = False,
    encoding: str = "canonical",
    mixed_radix: bool = False,
    width: int | None = None,
) -> Specification:
    """Either direction. It refuses the options that only the other one has."""
    if forward and mixed_radix:
        raise InputError("a forward converter gives residues, so --output mixed-radix does not apply")
    if forward:
        return ForwardConversion(moduli, signed, width, encoding=encoding)
    if width is not None:
        raise InputError("--width is that of a forward converter's input; the moduli set a reverse one's")
    return ReverseConversion(moduli, signed, mixed_radix, encoding=encoding)

"""From residues to binary, and back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from ..errors import InputError, quoted
from ..fields import Channel, Field, Numbers, channels, remainder
from ..moduli import integers, width
from ..parsing import MAX_RANGE_BITS
from .base import FromResidues, Specification


@dataclass(frozen=True)
class ReverseConversion(FromResidues):
    """From residues to the one value in range that has them, in binary or as mixed-radix digits."""

    block, kind = "reverse", "residue-to-binary"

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
    def outputs(self) -> tuple[Field, ...]:
        return tuple(self.value)

    def outputs_for(self, value: Numbers, inputs: Sequence[Numbers] = ()) -> tuple[Numbers, ...]:
        if not self.mixed_radix:
            return (value,)
        pairs = zip(self.moduli.weights, self.moduli, strict=True)
        return tuple(remainder(value // weight, modulus) for weight, modulus in pairs)

    @property
    def result_in_words(self) -> str:
        if self.mixed_radix:
            return "the mixed-radix digits d_i, least significant first"
        return f"y, from {self.y.low} to {self.y.high}"


@dataclass(frozen=True)
class ForwardConversion(Specification):
    """From any value of `width` bits to its residues. Without a width, it has as many as the range."""

    block, kind, is_forward = "forward", "binary-to-residue", True
    flagged_in_words = "y is outside the range of the moduli"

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

    def outputs_for(self, value: Numbers, inputs: Sequence[Numbers] = ()) -> tuple[Numbers, ...]:
        return self.codes_for(value)

    def value_of(self, inputs: Sequence[int]) -> int | None:
        (value,) = inputs
        return value if value in self.y else None

    def checked(self, inputs: Iterable[int]) -> tuple[int, ...]:
        values = integers(inputs, "value")
        if len(values) != 1:
            raise InputError(f"forward takes one value, not {len(values)}")
        (y,) = values
        if y not in self.y:
            remedy = "--signed" if y < 0 and not self.signed else "a larger --width"
            raise InputError(
                f"the value {quoted(y)} does not fit the {self.y.width} bits of y; give {remedy}"
            )
        return values

    def in_words(self, inputs: Sequence[int]) -> str:
        return f"y = {inputs[0]}"

    @property
    def result_in_words(self) -> str:
        kind, (lowest, highest) = (
            "two's complement" if self.signed else "unsigned",
            self.moduli.value_range(self.signed),
        )
        return f"the residues x_i of any {kind} y. The range that converts back is {lowest} to {highest}"

"""A validated moduli set, and the conversions that follow from the definition alone."""

import itertools
import math
import operator
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from numbers import Integral

from .errors import InputError, choose, quoted
from .fields import channels, encoding_named
from .parsing import MAX_RANGE_BITS, parse_integers
from .presets import PREFIXES, PRESETS

MAX_MODULI = 64
# No coprime product is exactly 2^2048, so holding every number of that width takes a little more.
MAX_RANGE = 5 * 2**MAX_RANGE_BITS // 4

# Every conversion asks for them.
_channels = lru_cache(maxsize=64)(channels)


def width(modulus: int) -> int:
    """The bits that hold every value below `modulus`."""
    return (modulus - 1).bit_length()


def whole_bytes(bits: int) -> int:
    """`bits`, rounded up to a multiple of eight."""
    return -(-bits // 8) * 8


def is_power_of_two(value: int) -> bool:
    return value > 0 and value & (value - 1) == 0


def power_of_two_first(moduli: "Moduli") -> list[int]:
    """An order of the indices. A power of two in first place gives the low bits of the value for free."""
    return sorted(range(len(moduli)), key=lambda i: not is_power_of_two(moduli[i]))


@dataclass(frozen=True, init=False)
class Moduli:
    """Pairwise coprime moduli in the user's order, from integers, a typed list or a preset's name."""

    values: tuple[int, ...]

    def __init__(self, moduli: str | Iterable[int]) -> None:
        values = listed(moduli)
        _validate(values)
        object.__setattr__(self, "values", values)

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[int]:
        return iter(self.values)

    def __getitem__(self, index: int) -> int:
        return self.values[index]

    def __str__(self) -> str:
        return "{" + ", ".join(map(str, self.values)) + "}"

    @property
    def argument(self) -> str:
        """The set as `--moduli` takes it."""
        return ",".join(map(str, self.values))

    @cached_property
    def product(self) -> int:
        """M, the number of values that the set can represent."""
        return math.prod(self.values)

    @cached_property
    def weights(self) -> tuple[int, ...]:
        """The mixed-radix weights 1, P_0, P_0 P_1, ..."""
        return tuple(itertools.accumulate(self.values[:-1], operator.mul, initial=1))

    def value_range(self, signed: bool = False) -> tuple[int, int]:
        """The smallest and the largest value."""
        lowest = -(self.product // 2) if signed else 0
        return lowest, lowest + self.product - 1

    def residues(self, value: int, *, encoding: str = "canonical") -> tuple[int, ...]:
        """Forward conversion."""
        if encoding != "canonical" or isinstance(value, Integral):
            # NumPy's small integers would wrap on the way.
            (value,) = integers([value], "value")
        return tuple(channel.code(value) for channel in _channels(self, encoding))

    def digits(self, value: int) -> tuple[int, ...]:
        """The mixed-radix digits of `value` modulo M, least significant first."""
        digits = []
        for modulus in self.values:
            value, digit = divmod(value, modulus)
            digits.append(digit)
        return tuple(digits)

    def from_digits(self, digits: Sequence[int]) -> int:
        return sum(digit * weight for digit, weight in zip(digits, self.weights, strict=True))

    def checked(self, residues: Iterable[int], encoding: str = "canonical") -> tuple[int, ...]:
        """The codes as a tuple, or an error that names the one that does not fit."""
        values = integers(residues, "residue")
        if len(values) != len(self):
            raise InputError(f"{len(self)} moduli need {len(self)} residues, not {len(values)}")
        for x, channel in zip(values, _channels(self, encoding), strict=True):
            if x not in channel:
                encoded = "" if channel.is_canonical else f" in the {encoding_named(encoding)} encoding"
                raise InputError(
                    f"residue {channel.name} = {x} is out of range; "
                    f"modulus {channel.modulus} takes {channel.low} to {channel.high}{encoded}"
                )
        return values

    def convert(self, residues: Iterable[int], signed: bool = False, *, encoding: str = "canonical") -> int:
        """The one value in range that has these residues."""
        codes = self.checked(residues, encoding)
        value = 0
        steps = zip(codes, _channels(self, encoding), self.weights, self._weight_inverses, strict=True)
        for code, channel, weight, inverse in steps:
            value += (code + channel.offset - value) * inverse % channel.modulus * weight
        _, highest = self.value_range(signed)
        return value - self.product if value > highest else value

    @cached_property
    def _weight_inverses(self) -> tuple[int, ...]:
        return tuple(pow(weight, -1, p) for weight, p in zip(self.weights, self.values, strict=True))


def listed(numbers: str | Iterable[int], what: str = "modulus") -> tuple[int, ...]:
    """From integers, a typed list or a preset's name."""
    if not isinstance(numbers, Iterable):
        raise InputError(f'moduli are a list or a text, such as [19, 23] or "19,23", not {quoted(numbers)}')
    if not isinstance(numbers, str):
        return integers(numbers, what)
    name = numbers.strip().lower()
    is_a_name = name[:1].isalpha() and name.replace("-", "_").isidentifier()
    if not is_a_name:
        return tuple(parse_integers(numbers, what.replace("modulus", "moduli")))
    return PREFIXES.get(name) or PRESETS[choose("moduli preset", name, PRESETS)]


def integers(items: Iterable[int], what: str) -> tuple[int, ...]:
    values = []
    for item in items:
        try:
            values.append(operator.index(item))
        except TypeError:
            raise InputError(f"{what} {quoted(item)} is not an integer") from None
    return tuple(values)


def _validate(values: tuple[int, ...]) -> None:
    if not values:
        raise InputError("a residue number system needs at least two moduli, or one for forward, not 0")
    if len(values) > MAX_MODULI:
        raise InputError(f"{len(values)} moduli pass the limit of {MAX_MODULI}")
    if (product := abs(math.prod(values))) > MAX_RANGE:
        raise InputError(
            f"the moduli's range of {width(product):,} bits passes the limit of {MAX_RANGE_BITS:,} bits"
        )
    for modulus in values:
        if modulus < 2:
            raise InputError(f"modulus {modulus} is below 2")
    for first, second in itertools.combinations(values, 2):
        if (factor := math.gcd(first, second)) > 1:
            raise InputError(
                f"moduli {first} and {second} share the factor {factor}; they must be pairwise coprime"
            )

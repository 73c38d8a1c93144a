"""Base extension and scaling: from a value's residues to those modulo other numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ..errors import InputError, choose, quoted
from ..fields import Channel, Field, Numbers, remainder
from ..moduli import MAX_MODULI, MAX_RANGE, integers
from ..parsing import MAX_RANGE_BITS
from .base import FromResidues
from .relations import Definition, Relation, Terms

ROUNDINGS = ("floor", "nearest")


@dataclass(frozen=True)
class _ToOtherModuli(FromResidues):
    """The new residues are canonical, whatever the encoding of the old."""

    kind = "residue-to-residue"

    to: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "to", integers(self.to, "new modulus"))
        if not 1 <= len(self.to) <= MAX_MODULI:
            raise InputError(f"--to takes 1 to {MAX_MODULI} moduli, not {len(self.to)}")
        if wrong := [modulus for modulus in self.to if not 2 <= modulus <= MAX_RANGE]:
            raise InputError(
                f"new modulus {quoted(wrong[0])} is out of range; it takes 2 to 2^{MAX_RANGE_BITS}"
            )

    @cached_property
    def outputs(self) -> tuple[Channel, ...]:
        return tuple(Channel(f"z_{j}", 0, modulus - 1, modulus) for j, modulus in enumerate(self.to))

    @property
    def _modulo_each(self) -> str:
        return f"modulo {'each of ' * (len(self.to) > 1)}{', '.join(map(str, self.to))}"

    def _congruent(self, what: str, terms: Terms) -> tuple[Relation, ...]:
        return tuple(
            Relation(f"{z.name} = {what} mod {z.modulus}", (*terms, (-1, z)), modulus=z.modulus)
            for z in self.outputs
        )


@dataclass(frozen=True)
class Extension(_ToOtherModuli):
    """The residues of y, or of y over a divisor of M."""

    block = "extension"

    divisor: int = 1
    rounding: str = "floor"

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "rounding", choose("rounding", self.rounding, ROUNDINGS))
        if self.divisor < 1 or self.moduli.product % self.divisor:
            raise InputError(
                f"the divisor {quoted(self.divisor)} does not divide M, the product of {self.moduli}; "
                f"it must be made of their factors, as {self.moduli[0]} is"
            )

    @property
    def half(self) -> int:
        """What is added before the division."""
        return self.divisor // 2 if self.rounding == "nearest" else 0

    def outputs_for(self, value: Numbers, inputs: Sequence[Numbers] = ()) -> tuple[Numbers, ...]:
        return tuple(z.code((value + self.half) // self.divisor) for z in self.outputs)

    @cached_property
    def definitions(self) -> tuple[Definition, ...]:
        # Rounding up can leave the centred range, so the field has a bit to spare.
        reach = 1 << (self.moduli.product // self.divisor).bit_length()
        scaled = Field("scaled", -reach * self.signed, reach - 1)
        return (
            Definition.with_residues("y", self.residues, self.signed),
            Definition(scaled, ((1, self.y),), self.half, self.divisor, is_quotient=True),
        )

    @property
    def conclusions(self) -> tuple[Relation, ...]:
        return self._congruent(self.formula, ((1, self.definitions[-1].field),))

    @property
    def formula(self) -> str:
        if self.divisor == 1:
            return "y"
        return f"floor({f'(y + {self.half})' if self.half else 'y'} / {self.divisor})"

    @property
    def result_in_words(self) -> str:
        return f"{self.formula} {self._modulo_each}, for y from {self.y.low} to {self.y.high}"


@dataclass(frozen=True)
class FastExtension(_ToOtherModuli):
    """The residues of the CRT's sum with its wraps left in, which is y plus a small multiple of M."""

    block = "fast extension"

    def outputs_for(self, value: Numbers, inputs: Sequence[Numbers] = ()) -> tuple[Numbers, ...]:
        cofactors = [(self.moduli.product // modulus, modulus) for modulus in self.moduli]
        total = sum(remainder(value * pow(s, -1, modulus), modulus) * s for s, modulus in cofactors)
        return tuple(z.code(total) for z in self.outputs)

    @cached_property
    def definitions(self) -> tuple[Definition, ...]:
        inverses = (pow(self.moduli.product // modulus, -1, modulus) for modulus in self.moduli)
        return tuple(
            Definition(Field(f"scaled_{i}", 0, c.modulus - 1), ((inverse, c),), inverse * c.offset, c.modulus)
            for i, (c, inverse) in enumerate(zip(self.residues, inverses, strict=True))
        )

    @property
    def conclusions(self) -> tuple[Relation, ...]:
        terms = tuple((self.moduli.product // one.divisor, one.field) for one in self.definitions)
        return self._congruent("the sum", terms)

    @property
    def result_in_words(self) -> str:
        terms = "the sum of s_i (x_i / s_i mod P_i), with s_i = M / P_i,"
        return f"{terms} {self._modulo_each}. That sum is the value plus a small multiple of M"

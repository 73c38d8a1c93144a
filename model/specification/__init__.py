"""What a block must compute. The generator, the bench and the prover all ask this."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from ..errors import InputError, choose
from ..moduli import Moduli, integers, listed
from .base import Specification
from .conversions import ForwardConversion, ReverseConversion
from .extension import ROUNDINGS, Extension, FastExtension
from .redundancy import Redundancy
from .sign import Sign

__all__ = [
    "BLOCKS",
    "OUTPUTS",
    "BlockOptions",
    "Extension",
    "FastExtension",
    "ForwardConversion",
    "Redundancy",
    "ReverseConversion",
    "Sign",
    "Specification",
    "specification",
]

OUTPUTS = ("binary", "mixed-radix", "sign")
BLOCKS: dict[str, type[Specification]] = {
    kind.block: kind
    for kind in (ReverseConversion, ForwardConversion, Sign, Extension, FastExtension, Redundancy)
}


@dataclass(frozen=True)
class BlockOptions:
    """The options of those names, which make a block something other than a converter."""

    to: tuple[int, ...] | None = None
    fast: bool = False
    divide: int | None = None
    round: str | None = None
    redundant: tuple[int, ...] | None = None
    correct: bool = False

    @staticmethod
    def of(
        to: str | Iterable[int] | None = None,
        fast: bool = False,
        divide: str | int | None = None,
        round: str | None = None,
        redundant: str | Iterable[int] | None = None,
        correct: bool = False,
    ) -> "BlockOptions":
        """Numbers may be typed, as in 2^8-1."""
        if divide is not None:
            divisors = listed(divide, "divisor") if isinstance(divide, str) else integers([divide], "divisor")
            if len(divisors) != 1:
                raise InputError(f"--divide takes one number, not {len(divisors)}; a product is written 3*5")
            (divide,) = divisors
        return BlockOptions(
            None if to is None else listed(to, "new modulus"),
            bool(fast),
            divide,
            None if round is None else choose("rounding", round, ROUNDINGS),
            None if redundant is None else listed(redundant, "redundant modulus"),
            bool(correct),
        )

    def as_in(self, spec: Specification) -> "BlockOptions":
        """With the speed and the rounding of that extension, if it is one."""
        rounding = spec.rounding if isinstance(spec, Extension) and self.divide else None
        return replace(self, fast=isinstance(spec, FastExtension), round=rounding)

    def given(self) -> dict[str, Any]:
        """As JSON has them."""
        own = vars(self).items()
        return {
            key: list(v) if isinstance(v, tuple) else v for key, v in own if v is not None and v is not False
        }

    def arguments(self) -> list[str]:
        words = []
        for key, value in self.given().items():
            text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
            words += [f"--{key}"] if value is True else [f"--{key}", text]
        return words


# Each option, with the one that it needs; and the pairs that exclude each other, with the reason.
_NEEDS = {"fast": "to", "divide": "to", "round": "divide", "correct": "redundant"}
_CLASHES = {
    ("fast", "divide"): "a fast extension is off by a multiple of M, which would spoil the quotient",
    ("to", "redundant"): "an extension does not check its inputs",
    ("to", "output"): "an extension gives residues",
    ("redundant", "output"): "the checks need the binary value",
}


def specification(
    moduli: Moduli,
    signed: bool = False,
    *,
    forward: bool = False,
    encoding: str = "canonical",
    output: str = "binary",
    width: int | None = None,
    block: BlockOptions | None = None,
) -> Specification:
    """Of any block. It refuses options that do not go together."""
    block, output = block or BlockOptions(), choose("output", output, OUTPUTS)
    given = {key: f"--{key}" for key in block.given()}
    given |= {"output": f"--output {output}"} if output != "binary" else {}
    if forward and given:
        first = next(iter(given.values()))
        raise InputError(f"a forward converter gives the residues of a value, so {first} does not apply")
    if forward:
        return ForwardConversion(moduli, signed, width, encoding=encoding)
    if width is not None:
        raise InputError("--width is that of a forward converter's input; the moduli set a reverse one's")
    for (first, second), reason in _CLASHES.items():
        if first in given and second in given:
            raise InputError(f"{given[first]} does not go with {given[second]}: {reason}")
    for option, needed in _NEEDS.items():
        if option in given and needed not in given:
            raise InputError(f"--{option} needs --{needed}")
    if block.to is not None and block.fast:
        return FastExtension(moduli, signed, block.to, encoding=encoding)
    if block.to is not None:
        divisor = 1 if block.divide is None else block.divide
        return Extension(moduli, signed, block.to, divisor, block.round or "floor", encoding=encoding)
    if block.redundant == ():
        raise InputError("--redundant takes one modulus or more")
    if block.redundant:
        return Redundancy(moduli, signed, False, block.redundant, block.correct, encoding=encoding)
    if output == "sign":
        return Sign(moduli, signed, encoding=encoding)
    return ReverseConversion(moduli, signed, output == "mixed-radix", encoding=encoding)

"""What the generator believes about its nets. It guides the prover, which trusts none of it."""

from dataclasses import dataclass

# Before the name of a number that the specification defines, where a net's name would be.
GHOST_MARK = "defined "


@dataclass(frozen=True)
class Bus:
    """Bits of the Verilog, LSB first. Each is (net, index), or the constant 0 or 1."""

    bits: tuple[tuple[str, int] | int, ...]
    signed: bool


Uses = tuple[tuple[int, int], ...]
"""Multiples of earlier lemmas, as (factor, index). The relations of the definitions count as the first."""


@dataclass(frozen=True)
class Lemma:
    """`constant` plus the terms is a multiple of `modulus`, or if that is 0, within `slack`. `bounds` hold.

    With `given`, that follows from the logic behind those buses. Otherwise `uses` add up to `divisor` times
    it; and if `exact`, zero is the only multiple in reach of the terms, or of the sum of `limits`.
    One that `is_assumed` is a condition of whatever uses it.
    """

    about: str
    terms: tuple[tuple[int, Bus], ...]
    constant: int
    modulus: int
    bounds: tuple[tuple[Bus, int, int], ...]
    given: tuple[Bus, ...] | None = None
    uses: Uses = ()
    exact: bool = False
    slack: tuple[int, int] = (0, 0)
    limits: Uses = ()
    divisor: int = 1
    is_assumed: bool = False


@dataclass(frozen=True)
class Hints:
    lemmas: tuple[Lemma, ...]
    # For each conclusion, the lemmas that add up to it. If there are none, those that the solver needs.
    congruences: tuple[Uses, ...]

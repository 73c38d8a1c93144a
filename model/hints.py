"""What the generator believes about its nets. It guides the prover, which trusts none of it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Bus:
    """Bits of the Verilog, LSB first. Each is (net, index), or the constant 0 or 1."""

    bits: tuple[tuple[str, int] | int, ...]
    signed: bool


Uses = tuple[tuple[int, int], ...]
"""Multiples of earlier lemmas, as (factor, index of the lemma)."""


@dataclass(frozen=True)
class Lemma:
    """`constant` plus the terms is a multiple of `modulus`, or zero if that is 0, and the bounds hold.

    With `given`, that follows from the logic behind those buses. Otherwise it follows from `uses`; and if
    `exact`, zero is the only multiple in reach.
    """

    about: str
    terms: tuple[tuple[int, Bus], ...]
    constant: int
    modulus: int
    bounds: tuple[tuple[Bus, int, int], ...]
    given: tuple[Bus, ...] | None = None
    uses: Uses = ()
    exact: bool = False


@dataclass(frozen=True)
class Hints:
    lemmas: tuple[Lemma, ...]
    # For each modulus, the lemmas that add up to `result - residue`.
    congruences: tuple[Uses, ...]

"""What the generator believes about its logic. The prover checks each claim and trusts none."""

from dataclasses import dataclass

from .words import Sum, Word


@dataclass(frozen=True, eq=False)
class Claim:
    """`form` is a multiple of `modulus`, or zero if that is 0; each of `results` is within its bounds."""

    about: str
    form: Sum
    modulus: int
    results: tuple[Word, ...] = ()


@dataclass(frozen=True, eq=False)
class Observed(Claim):
    """Follows from the logic between the `given` words and the claim's own."""

    given: tuple[Word, ...] = ()


@dataclass(frozen=True, eq=False)
class Derived(Claim):
    """Follows from adding multiples of earlier claims. If `exact`, bounds leave zero as the only multiple."""

    uses: tuple[tuple[int, Claim], ...] = ()
    exact: bool = False


Uses = list[tuple[int, Claim]]
"""Claims, each with the factor that it is added with."""

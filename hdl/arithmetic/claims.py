"""What the generator believes about its logic. The prover checks each claim and trusts none."""

from dataclasses import dataclass, field

from .words import Sum, Word


@dataclass(frozen=True, eq=False)
class Claim:
    """`form` is a multiple of `modulus`, or if that is 0, within `slack`. `results` are in their bounds."""

    about: str
    form: Sum
    modulus: int
    results: tuple[Word, ...] = ()
    slack: tuple[int, int] = field(default=(0, 0), kw_only=True)


@dataclass(frozen=True, eq=False)
class Defined(Claim):
    """Is part of the specification, so the prover has it already."""


@dataclass(frozen=True, eq=False)
class Assumed(Claim):
    """Need not hold. What follows from it is known only where it does."""


@dataclass(frozen=True, eq=False)
class Observed(Claim):
    """Follows from the logic between the `given` words and the claim's own."""

    given: tuple[Word, ...] = ()


@dataclass(frozen=True, eq=False)
class Derived(Claim):
    """Follows from adding multiples of earlier claims. If `exact`, bounds leave zero as the only multiple."""

    uses: tuple[tuple[int, Claim], ...] = ()
    exact: bool = False
    # Another sum of claims, which gives those bounds.
    limits: tuple[tuple[int, Claim], ...] = ()
    # `uses` add up to so many times the form.
    divisor: int = 1
    # Whether `uses` are left to be found, by rewriting the form backwards through the claims with results.
    is_traced: bool = False


Uses = list[tuple[int, Claim]]
"""Claims, each with the factor that it is added with."""

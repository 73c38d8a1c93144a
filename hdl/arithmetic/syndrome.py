"""Whether a sum is a multiple of a modulus, which takes less than its remainder does."""

from typing import NamedTuple

from rnsconv.model.moduli import is_power_of_two, width

from ..nodes import Op
from . import reweighing
from .claims import Claim, Derived
from .datapath import Datapath
from .division import Division
from .modular import remainder
from .words import Sum


class Syndrome(NamedTuple):
    """`form` is less than a modulus from zero, and `claim` has it congruent to the sum.

    All of `bits` are zero exactly when `form` is.
    """

    bits: tuple[int, ...]
    form: Sum
    claim: Claim


def syndrome(path: Datapath, name: str, value: Sum, modulus: int) -> Syndrome:
    """A table of the sum's MSBs gives the LSBs that a multiple would have, so nothing is added to it."""
    division, cut = Division(path, name, value, modulus), modulus.bit_length() - 1
    plan = reweighing.planned(division, reweighing.centred_bits(division), False)
    low, high = plan.bounds(modulus)
    if is_power_of_two(modulus) or (high - low >> cut).bit_length() > path.target.widest_fold_table:
        word = remainder(path, name, value, modulus)
        return Syndrome(word.bits, word.as_sum(), path.claims[-1])
    with path.computing(name, f"zero if {path.formulas.of(value)} is a multiple of {modulus}"):
        reweighing.weigh(division, plan)
        whole, bias = division.biased(f"{name}_whole", division.value)
        lower, upper = whole[:cut], whole[cut:]
        meant = -(upper * (1 << cut) + bias)
        rows = [-((row << cut) + bias) % modulus for row in range(upper.high + 1)]
        holds = f"|{path.formulas.of(meant)}| mod {modulus}"
        wanted = path.table(f"{name}_wanted", upper, rows, width(modulus), holds=holds)
        bits = path.node(Op.XOR, name, wanted.width, lower.extended(wanted.width), wanted.bits).bits
    table = path.observe(f"{name}_wanted", wanted - meant, [upper], [wanted], modulus)
    claim = Derived(name, lower - wanted - value, modulus, uses=(*division.uses, (-1, table)))
    return Syndrome(bits, lower - wanted, path.claim(claim))

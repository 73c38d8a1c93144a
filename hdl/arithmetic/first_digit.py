"""Results of the form x + P z, which need a reduction modulo M / P only."""

from rnsconv.model import Method

from .datapath import Datapath
from .modular import divided, remainder
from .sums import total
from .words import Sum, Value, Word


def above_first_digit(path: Datapath, method: Method, x: Sum, upper: Value, terms: str) -> Word:
    """y = x + P |upper| mod M/P, where x is congruent to y modulo the method's first modulus P.

    `terms` is `upper` in the method's symbols.
    """
    first = method.radices[0]
    high_offset, low_offset = divmod(method.offset, first)
    i = method.order[0]
    # A signed result centres x too, and an encoded x may be a modulus off. Either carries into z.
    least_carry = (x.low + low_offset) // first
    low, upper = x - least_carry * first, upper + least_carry
    if low.high + low_offset >= first:
        goal = "around zero" if method.signed else f"0 to P_{i} - 1"
        path.step("Centring" if method.signed else "First digit", f"move x_{i} into the range {goal}")
        carry, moved = divided(path, ("centring_carry", "centred"), low + low_offset, first)
        low, upper = moved - low_offset, upper + carry
    path.step("Reduction", f"z = |{terms}| mod M / P_{i}" + (", centred on zero" if method.signed else ""))
    z = path.named("z", remainder(path, "z", upper, method.moduli.product // first, -high_offset))
    path.step("Result", f"y = x_{i} + P_{i} z" + (f", with x_{i} centred" if low_offset else ""))
    return total(path, "y", low + first * z)

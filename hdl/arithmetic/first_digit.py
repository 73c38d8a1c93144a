"""Results of the form x + P z, which need a reduction modulo M / P only."""

from rnsconv.model import Method

from .datapath import Datapath
from .modular import divided, remainder
from .sums import total
from .words import Value, Word


def above_first_digit(path: Datapath, method: Method, x: Word, upper: Value, terms: str) -> Word:
    """y = x + P |upper| mod M/P, where x is the residue of the method's first modulus P.

    `terms` is `upper` in the method's symbols.
    """
    first = method.radices[0]
    high_offset, low_offset = divmod(method.offset, first)
    low: Value = x
    i = method.order[0]
    if low_offset:
        # A signed result centres x too, which carries into z.
        path.step("Centring", f"move x_{i} into the range around zero")
        carry, moved = divided(path, ("centring_carry", "centred"), x + low_offset, first)
        low, upper = moved - low_offset, upper + carry
    path.step("Reduction", f"z = |{terms}| mod M / P_{i}" + (", centred on zero" if method.signed else ""))
    z = path.named("z", remainder(path, "z", upper, method.moduli.product // first, -high_offset))
    path.step("Result", f"y = x_{i} + P_{i} z" + (f", with x_{i} centred" if low_offset else ""))
    return total(path, "y", low + first * z)

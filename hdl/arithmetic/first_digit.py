"""Results of the form x + P z, which need a reduction modulo M / P only."""

from rnsconv.model import Method

from .datapath import Datapath
from .modular import divided, remainder
from .sums import total
from .words import Value, Word


def above_first_digit(path: Datapath, method: Method, x: Word, upper: Value) -> Word:
    """y = x + P |upper| mod M/P, where x is the residue of the method's first modulus P."""
    first = method.radices[0]
    high_offset, low_offset = divmod(method.offset, first)
    low: Value = x
    if low_offset:
        # A signed result centres x too, which carries into z.
        carry, moved = divided(path, ("centring_carry", "centred"), x + low_offset, first)
        low, upper = moved - low_offset, upper + carry
    z = path.named("z", remainder(path, "z", upper, method.moduli.product // first, -high_offset))
    return total(path, "y", low + first * z)

"""The last step of a modular sum: add or take off the modulus once, if that is needed."""

from ..nodes import Op
from . import sums
from .claims import Claim
from .datapath import Datapath
from .words import Sum, Word, bits_for


def corrected(path: Datapath, name: str, near: Word, modulus: int, low: int = 0) -> tuple[Word, Sum, Claim]:
    """`near` brought into low..low+modulus-1, how many moduli that took off, and the claim that it did."""
    too_low = near.low < low
    threshold, step = (low, modulus) if too_low else (low + modulus, -modulus)
    high = low + modulus - 1
    width = bits_for(low, high)
    known = len(path.claims)
    margin = sums.total(path, f"{name}_margin", near - threshold)
    below = Word.of(margin.extended(margin.width + 1)[-1:])
    if too_low and not path.style.both_candidates:
        bits = _plus_masked(path, name, near, below, modulus, width)
    else:
        moved = margin if step == -threshold else sums.wrapped(path, f"{name}_moved", near + step, width).word
        if_below, otherwise = (moved, near) if too_low else (near, moved)
        bits = path.node(
            Op.SELECT,
            f"{name}_choice",
            width,
            below.bits,
            if_below.extended(width),
            otherwise.extended(width),
        ).bits
    # One claim covers the adders above.
    del path.claims[known:]
    word = Word(bits, low, high)
    taken = -below if too_low else 1 - below
    return word, taken, path.observe(f"{name}_correction", word + modulus * taken - near, [near], [word])


def _plus_masked(
    path: Datapath, name: str, near: Word, mask: Word, modulus: int, width: int
) -> tuple[int, ...]:
    """One adder whose second operand is the modulus or zero."""
    addend = Word.of(mask.bits[0] * (modulus >> index & 1) for index in range(width))
    return sums.wrapped(path, f"{name}_moved", Word.of(near.extended(width)) + addend, width).word.bits

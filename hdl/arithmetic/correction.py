"""The last step of a modular sum: add or take off the modulus once, if that is needed."""

from dataclasses import dataclass

from ..nodes import Op
from . import sums
from .claims import Claim
from .datapath import Datapath
from .words import ZERO, Sum, Word, bits_for


@dataclass(frozen=True)
class Correction:
    """`claim` says that `word + modulus * moduli_taken` is the word before the correction."""

    word: Word
    moduli_taken: Sum
    claim: Claim


def corrected(path: Datapath, name: str, near: Word, modulus: int, low: int = 0) -> Correction:
    """`near` brought into low..low+modulus-1. It may be outside that on one side, by a modulus at most."""
    high = low + modulus - 1
    width = bits_for(low, high)
    with path.without_claims():
        if near.low < low:
            bits, taken = _raised(path, name, near, modulus, low, width)
        else:
            bits, taken = _lowered(path, name, near, modulus, low, width)
    word = Word(bits, low, high)
    claim = path.observe(f"{name}_correction", word + modulus * taken - near, given=[near], results=[word])
    return Correction(word, taken, claim)


def _raised(
    path: Datapath, name: str, near: Word, modulus: int, low: int, width: int
) -> tuple[tuple[int, ...], Sum]:
    """Adds the modulus if `near` is too low."""
    margin = sums.total(path, f"{name}_margin", near - low)
    too_low = is_negative(margin)
    if not path.style.both_candidates:
        modulus_or_zero = Word.of(too_low.bits[0] if modulus >> i & 1 else ZERO for i in range(width))
        formula = f"{path.formulas.of(near)}, plus {modulus} if it is below {low}"
        with path.computing(f"{name}_moved", formula):
            moved = sums.wrapped(
                path, f"{name}_moved", Word.of(near.extended(width)) + modulus_or_zero, width
            )
        return moved.word.bits, -too_low
    raised = sums.wrapped(path, f"{name}_moved", near + modulus, width).word
    return mux(path, name, width, too_low, if_set=raised, if_clear=near), -too_low


def _lowered(
    path: Datapath, name: str, near: Word, modulus: int, low: int, width: int
) -> tuple[tuple[int, ...], Sum]:
    """Takes the modulus off if `near` is too high."""
    margin = sums.total(path, f"{name}_margin", near - (low + modulus))
    in_range = is_negative(margin)
    # In a range from zero, the comparison's difference is the other candidate.
    lowered = margin if low == 0 else sums.wrapped(path, f"{name}_moved", near - modulus, width).word
    return mux(path, name, width, in_range, if_set=near, if_clear=lowered), 1 - in_range


def is_negative(word: Word) -> Word:
    return word[-1] if word.signed else Word.of([ZERO])


def mux(
    path: Datapath, name: str, width: int, condition: Word, if_set: Word, if_clear: Word
) -> tuple[int, ...]:
    operands = condition.bits, if_set.extended(width), if_clear.extended(width)
    return path.node(Op.MUX, f"{name}_choice", width, *operands).bits

"""Compares a word with constants."""

from collections.abc import Sequence

from ..nodes import Op
from .datapath import Datapath
from .words import ZERO, Word

# A longer comparison is made of halves, so that no one operator sets a wide design's clock period.
_LONGEST_AT_ONCE = 36


def outside(path: Datapath, name: str, word: Word, low: int, high: int) -> tuple[int, ...]:
    """A bit that says whether a code stands for no number in low..high, or nothing if every code does."""
    # Read as unsigned, those codes are one stretch: above `high`, and below a negative `low`.
    codes = Word.of(word.bits)
    first, end = high + 1, codes.high + 1 + min(low, 0)
    if first == end:
        return ()
    if end > codes.high:
        return at_least(path, f"{name}_too_large", codes, first).bits
    if end == first + 1:
        return path.node(Op.EQUALS, f"{name}_outside", 1, codes.bits, constants=[first]).bits
    above = at_least(path, f"{name}_past_highest", codes, first)
    below = path.inverted(at_least(path, f"{name}_from_lowest", codes, end).bits)
    return path.node(Op.AND, f"{name}_outside", 1, above.bits, below).bits


def any_of(path: Datapath, name: str, bits: Sequence[int]) -> Word:
    # GHDL 2 cannot synthesise a comparison of two constants.
    varying = [bit for bit in bits if bit != ZERO]
    return path.node(Op.OR_REDUCE if len(varying) > 1 else Op.WIRE, name, 1, varying or [ZERO])


def at_least(path: Datapath, name: str, word: Word, limit: int) -> Word:
    """For a limit from 1 to the word's largest value."""
    if word.width <= _LONGEST_AT_ONCE:
        return path.node(Op.AT_LEAST, name, 1, word.bits, constants=[limit])
    half = word.width // 2
    upper, (upper_limit, lower_limit) = word[half:], divmod(limit, 1 << half)
    if not lower_limit:
        return at_least(path, name, upper, upper_limit)
    tied = path.node(Op.EQUALS, f"{name}_tie", 1, upper.bits, constants=[upper_limit])
    lower = at_least(path, f"{name}_lo", word[:half], lower_limit)
    if upper_limit == upper.high:
        return path.node(Op.AND, name, 1, tied.bits, lower.bits)
    above = at_least(path, f"{name}_hi", upper, upper_limit + 1)
    return path.node(Op.AND_OR, name, 1, above.bits, tied.bits, lower.bits)

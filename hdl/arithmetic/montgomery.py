"""A fold from below, as in Montgomery's reduction.

The value is added up 2^shift times too large. A table then divides the sum's LSBs by 2^shift modulo the
odd modulus, and the other bits need only be moved down:

    |          upper          | address |
                            shift       0

LSBs are ready first and are exact, where a fold from above waits for carries or wastes address bits on
an estimate. The rows are evenly spaced, so `shift` bits do for a sum of 2^shift + 1 quotients.
"""

import bisect
import itertools
from typing import NamedTuple

from . import reweighing
from .division import Division
from .folding import folded, free_address_bits, split_at
from .folding_table import FoldedBits
from .reweighing import Weighing
from .signed_digits import csd_weight
from .words import Sum, Word, add_up

# Room that the shift leaves over goes to larger weights with fewer digits. These are the prices to try for
# a weight of the modulus's size, in rows, and the most moduli that a weight may be from zero.
_ROWS_FOR_SIZE = (0.3, 0.6, 1, 1.5, 2.2, 3.3, 5, 8, 1000)
_REACH = 3


class Plan(NamedTuple):
    shift: int
    # Of the value times 2^shift.
    weighing: Weighing
    # Bits that address the table instead of being added.
    spare: Sum


def planned(division: Division) -> Plan | None:
    """None if the style does not fold from below, or this division cannot."""
    path = division.path
    if not path.style.fold_from_below or division.wants_quotient or division.modulus % 2 == 0:
        return None
    by_bit, shifts = division.value.by_bit(), range(1, path.target.widest_fold_table + 1)
    plans = filter(None, (_with_shift(division, by_bit, shift) for shift in shifts))
    return next(itertools.islice(plans, path.style.extra_shift, None), None)


def fold(division: Division, plan: Plan) -> Word | None:
    """Shrinks the division's value, or gives the remainder outright where it can."""
    path, modulus, shift = division.path, division.modulus, plan.shift
    scaled = Division(path, division.name, division.value * (1 << shift), modulus)
    remark = f"the same sum with weights times {1 << shift}, modulo {modulus}. The fold divides that out"
    with path.computing(f"{1 << shift} {division.name}", remark):
        reweighing.weigh(scaled, plan.weighing)
        is_split = _gains_from_a_split(scaled, plan)
        above, below = split_at(scaled.value, shift) if is_split else (add_up([]), scaled.value)
        word, bias = scaled.biased(f"{division.name}_{'bottom' if is_split else 'whole'}", below)
    inverse = pow(2, -shift, modulus)
    division.uses += [(k * inverse % modulus, claim) for k, claim in scaled.uses]

    address, rest = Word(word.bits, 0, word.high), above
    if word.width > shift and not (is_split and path.target.has_carry_chain):
        upper = Word(word.bits[shift:], word.low >> shift, word.high >> shift)
        path.observe(f"{division.name}_upper", 0, given=[word], results=[upper])
        address, rest = word[:shift], above + upper
    bits = FoldedBits(
        source=word, address=address, weight=inverse, others=plan.spare + bias * inverse % modulus
    )
    return folded(division, bits, rest, is_split)


def _gains_from_a_split(scaled: Division, plan: Plan) -> bool:
    """With a carry chain, the low columns are worth adding apart only if the table can read all their sum."""
    target, (_, below) = scaled.path.target, split_at(scaled.value, plan.shift)
    is_short = (below.high - below.low).bit_length() + len(plan.spare.terms) <= target.lut_inputs
    return scaled.path.style.early_quotient and bool(below.terms) and (is_short or not target.has_carry_chain)


def _with_shift(division: Division, by_bit: Sum, shift: int) -> Plan | None:
    """The plan with the fewest digits whose sum one correction can finish, if there is any."""
    modulus, spare = division.modulus, _spare_bits(division, by_bit, shift)
    scaled = (by_bit - spare) * (1 << shift)

    def weighing(rows_for_size: float) -> Weighing:
        return reweighing.planned(division, reweighing.centred(scaled, modulus, rows_for_size, _REACH))

    def fits(rows_for_size: float) -> bool:
        low, high = (bound - (division.low << shift) for bound in weighing(rows_for_size).bounds(modulus))
        if spare.terms:  # they spoil the even spacing
            return high - low < modulus - 1 << shift
        return high // modulus - low // modulus <= 1 << shift

    if not fits(_ROWS_FOR_SIZE[-1]):
        return None
    lowest = bisect.bisect_left(_ROWS_FOR_SIZE, True, hi=len(_ROWS_FOR_SIZE) - 1, key=fits)
    return Plan(shift, weighing(_ROWS_FOR_SIZE[lowest]), spare)


def _spare_bits(division: Division, by_bit: Sum, shift: int) -> Sum:
    """The bits with the most digits, as many as the table has room for. Half of them stay at least."""
    count = min(free_address_bits(division.path) - shift, len(by_bit.terms) // 2)
    if count <= 0:
        return add_up([])
    weights = reweighing.centred(by_bit * (1 << shift), division.modulus).terms
    heaviest = sorted(weights, key=lambda word: -csd_weight(weights[word]))
    return Sum({word: by_bit.terms[word] for word in heaviest[:count]}, 0)

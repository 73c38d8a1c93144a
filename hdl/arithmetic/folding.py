"""The second step of a division: a table replaces the top bits of the sum by their remainder.

The bits from column `cut` up address the table. What is below them spans no more than the modulus, so
that adding it to the table's row leaves two quotients at most:

    | address |   rest of top   |
              cut             split
                            |        low        |

With `split` at 0, `top` is the whole sum. Otherwise the columns from `split` up are added apart from
the low ones, so the table need not wait for their carries. `low` then reaches a little past `split`.
"""

from dataclasses import dataclass
from typing import NamedTuple

from ..nodes import Op
from . import sums
from .datapath import Datapath
from .division import Division
from .reweighing import centred_bits
from .words import ONE, Sum, Word, add_up, bits_for

# Each address bit past a LUT's doubles the table, and is priced as this many more columns in `top`.
_COLUMNS_FOR_AN_ADDRESS_BIT = 4
# Splits are tried this far below the modulus's top bit. The further down, the less time one saves.
_SPLITS_TO_TRY = 16
# A cut below the modulus's top bit leaves room for the carries of `low`, at one address bit a column.
_CUTS_TO_TRY = 3


class _Columns(NamedTuple):
    split: int
    cut: int


@dataclass(frozen=True)
class _TopBits:
    """`address * 2^column + constant`, where the address is some or all of the bits of `source`."""

    source: Word
    address: Word
    column: int
    constant: int


def fold(division: Division) -> Word | None:
    """Shrinks the division's value, or gives the remainder outright where one table can."""
    path, modulus = division.path, division.modulus
    split, cut = _best_columns(division)
    top, rest = _added_apart(division, split)
    division.value = rest + top * (1 << split)
    if not split and top.width <= path.target.widest_direct_table and not _is_a_residue(path, top):
        whole = _TopBits(source=top, address=top, column=0, constant=rest.constant)
        return _looked_up(division, whole, low=division.low)

    # The columns were chosen for the sum's span, and the word may start well above zero.
    cut = min(cut, split + top.width - 1)
    address = Word(top.bits[cut - split :], 0, top.high >> cut - split)
    rest += top[: cut - split] * (1 << split)
    if address.width > path.target.widest_fold_table or rest.high - rest.low > modulus:
        # No table will do yet, but the next round starts from fewer bits.
        division.reweigh(centred_bits(division))
        return None

    if len(rest.terms) > 1:
        word, bias = division.biased(f"{division.name}_rest", rest)
        rest = word + bias
    # The table takes the constant in. Its rows are so low that the new sum is in range or one modulus below.
    variable = rest - rest.constant
    bits = _TopBits(source=top, address=address, column=cut, constant=rest.constant)
    folded = _looked_up(division, bits, low=division.low - modulus - variable.low, headroom=variable.high)
    division.value = folded + variable
    return None


def _best_columns(division: Division) -> _Columns:
    """The columns that give the smallest table, and with it the highest split."""
    path, value, modulus = division.path, division.value, division.modulus
    top_column, span = modulus.bit_length() - 1, value.high - value.low
    options = [_Columns(split=0, cut=top_column)]
    # A sum of two rows or fewer is one adder, which a split would not hasten.
    if path.style.early_quotient and sums.size(value) > 2 * top_column:
        by_bit = value.by_bit()
        lowest_split = max(top_column - _SPLITS_TO_TRY + 1, path.target.lowest_split_column)
        for split in range(lowest_split, top_column + 1):
            _, below = _parted(by_bit, split)
            for cut in range(max(top_column - _CUTS_TO_TRY + 1, split), top_column + 1):
                rest_span = (1 << cut) - (1 << split) + below.high - below.low
                if rest_span <= modulus:
                    options.append(_Columns(split, cut))

    def price(columns: _Columns) -> int:
        address_bits = max((span >> columns.cut).bit_length(), path.target.lut_inputs)
        return address_bits * _COLUMNS_FOR_AN_ADDRESS_BIT - columns.split

    return min(sorted(options), key=price)


def _parted(value: Sum, column: int) -> tuple[Sum, Sum]:
    """The sum as `above * 2^column + below`, with each bit's weight rounded to the nearer multiple."""
    half = 1 << column - 1
    by_bit = value.by_bit()
    # A weight that is half way goes towards zero.
    rounded = {word: (k + half - 1 if k > 0 else k + half) >> column for word, k in by_bit.terms.items()}
    above = Sum({word: k for word, k in rounded.items() if k}, 0)
    return above, by_bit - above * (1 << column)


def _added_apart(division: Division, split: int) -> tuple[Word, Sum]:
    """The value as `top * 2^split + rest`, where the rest is a constant and at most one word."""
    if not split:
        top, bias = division.biased(f"{division.name}_whole", division.value)
        return top, add_up([bias])
    above, below = _parted(division.value, split)
    top, top_bias = division.biased(f"{division.name}_high", above, split)
    low, low_bias = division.biased(f"{division.name}_low", below)
    return top, low + low_bias + top_bias


def _is_a_residue(path: Datapath, word: Word) -> bool:
    """Whether a table on this word would be one of a residue, which multiplier methods do without."""
    return all(bit <= ONE or path.owner(bit).op is not Op.ADD for bit in word.bits)


def _looked_up(division: Division, bits: _TopBits, low: int, headroom: int = 0) -> Word:
    """A table of the bits' remainder in low..low+modulus-1. Up to `headroom` will be added to it."""
    path, modulus, name = division.path, division.modulus, f"{division.name}_fold"
    values = [(row << bits.column) + bits.constant for row in range(bits.address.high + 1)]
    wraps = [(value - low) // modulus for value in values]
    rows = [value - count * modulus for value, count in zip(values, wraps, strict=True)]
    # As wide as the sum that it joins, so that its sign needs no extension.
    width = bits_for(min(rows), max(rows) + headroom) if min(rows) < 0 else None

    meant = bits.address * (1 << bits.column) + bits.constant
    formula = path.formulas.of(meant)
    holds = f"|{formula}| mod {modulus}" + (f", from {low} up" if low else "")
    two_levels = _gains_from_two_levels(path, bits, wraps)
    extra_wraps = None
    if two_levels or division.wants_quotient:
        extra = [count - wraps[0] for count in wraps]
        quotient = path.formulas.quotient(meant - low - wraps[0] * modulus, modulus)
        extra_wraps = path.table(f"{division.name}_wraps", bits.address, extra, holds=quotient)
    if two_levels:
        assert extra_wraps is not None
        # The address adds nothing below its column, so the low bits depend on the count of wraps alone.
        counts = range(wraps[0], wraps[-1] + 1)
        low_rows = [(bits.constant - count * modulus) % (1 << bits.column) for count in counts]
        top_width = None if width is None else width - bits.column
        top_rows = [row >> bits.column for row in rows]
        tops = path.table(f"{name}_top", bits.address, top_rows, top_width, holds=f"the top bits of {holds}")
        lows = path.table(
            name, extra_wraps, low_rows, bits.column, holds=f"the low {bits.column} bits of {holds}"
        )
        word = Word(lows.bits + tops.bits, min(rows), max(rows))
    else:
        word = path.table(name, bits.address, rows, width, holds=holds)

    if division.wants_quotient:
        assert extra_wraps is not None
        taken = extra_wraps + wraps[0]
        division.quotient += taken
        zero = word + modulus * taken - meant
        claim = path.observe(name, zero, given=[bits.source], results=[word, extra_wraps])
    else:
        claim = path.observe(name, word - meant, given=[bits.source], results=[word], modulus=modulus)
    division.uses.append((1, claim))
    return word


def _gains_from_two_levels(path: Datapath, bits: _TopBits, wraps: list[int]) -> bool:
    """Whether a large table's low columns are better addressed by the count of wraps, which is narrower."""
    return (
        bits.address.width > path.target.lut_inputs
        and (wraps[-1] - wraps[0]).bit_length() < bits.address.width
        and bits.column >= path.target.fewest_two_level_columns
    )

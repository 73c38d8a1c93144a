"""The first step of a division: smaller weights for the same bits, so that the sum has fewer quotients."""

from . import signed_digits, sums
from .division import Division
from .words import Sum, Word, add_up

# A weight is priced in rows to add, one for each signed digit. It costs this many more at the modulus's
# size, since it leaves more to fold, and this many more if it is negative, since it needs inverters.
_ROWS_FOR_SIZE = 1.5
_ROWS_FOR_NEGATIVE = 0.3
# A table gives a whole row for its bits, which is no gain over adding one or two of them as they are.
_SMALLEST_GROUP = 3


def centred(value: Sum, modulus: int) -> Sum:
    """Each weight as the cheaper of its positive and its negative remainder."""

    def price(k: int) -> float:
        rows = signed_digits.weight(k) + abs(k) / modulus * _ROWS_FOR_SIZE
        return rows + _ROWS_FOR_NEGATIVE if k < 0 else rows

    terms = {
        word: min(k % modulus, k % modulus - modulus, key=price)
        for word, k in value.terms.items()
        if k % modulus
    }
    return Sum(terms, value.constant)


def centred_bits(division: Division) -> Sum:
    """The value with a weight of its own for each bit. That leaves fewer quotients, but often more rows."""
    return centred(division.value.by_bit(), division.modulus)


def is_cheaper_added_first(division: Division, by_bit: Sum) -> bool:
    """Whether a sum that is too large to fold should be added whole, so only its top bits need weights."""
    excess = _excess_bits(division)
    if excess <= division.path.target.widest_fold_table:
        return False
    # The second sum has the first one's low bits, and each top bit's digits with a carry.
    width = division.modulus.bit_length()
    top_digits = sum(signed_digits.weight(pow(2, width + i, division.modulus)) for i in range(excess))
    cost_of_a_top_bit = top_digits / excess + 1
    return sums.size(division.value) + excess * cost_of_a_top_bit + width < sums.size(by_bit)


def add_first(division: Division) -> None:
    word, bias = division.biased(f"{division.name}_whole", division.value)
    division.value = word + bias
    division.reweigh(centred_bits(division))


def prepare_to_fold(division: Division, by_bit: Sum) -> None:
    """Weigh the value by word, by group of bits or by bit."""
    path = division.path
    fits_one_lut = _excess_bits(division) <= path.target.lut_inputs
    if fits_one_lut and sums.size(division.value) <= sums.size(by_bit):
        return
    # Tables would lose count of the quotient, and two of them or fewer gain nothing over rows.
    can_group = not division.wants_quotient and len(by_bit.terms) > 2 * path.target.lut_inputs
    if path.style.grouped_bits and can_group:
        _group(division, by_bit)
    else:
        division.reweigh(by_bit)


def _excess_bits(division: Division) -> int:
    """About how many bits wider than the modulus the value is."""
    return division.quotient_count(division.value).bit_length()


def _group(division: Division, by_bit: Sum) -> None:
    """Replace as many bits at a time as a LUT takes by a table of their weighted sum's remainder."""
    path, modulus = division.path, division.modulus
    terms, size = list(by_bit.terms.items()), path.target.lut_inputs
    division.value = add_up([by_bit.constant])
    for number, start in enumerate(range(0, len(terms), size)):
        group = Sum(dict(terms[start : start + size]), 0)
        if len(group.terms) < _SMALLEST_GROUP:
            division.value += group
            continue
        address = Word.of(word.bits[0] for word in group.terms)
        weights = list(group.terms.values())
        rows = [sum(k for i, k in enumerate(weights) if row >> i & 1) for row in range(address.high + 1)]
        name = f"{division.name}_group{number}"
        holds = f"|{path.formulas.of(group)}| mod {modulus}"
        word = path.table(name, address, [row % modulus for row in rows], holds=holds)
        claim = path.observe(name, word - group, given=[address], results=[word], modulus=modulus)
        division.uses.append((1, claim))
        division.value += word

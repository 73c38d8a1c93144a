"""Remainders modulo 2^k - 1, where a power of two rotates a word and a minus sign inverts it."""

from collections import Counter
from collections.abc import Iterator

from . import sums
from .compressor_tree import Columns, CompressorTree, two_rows
from .division import Division
from .end_around import end_around, three_rows
from .signed_digits import csd_weight, wnaf
from .words import ONE, ZERO, Sum, Word, concat

# A smaller ring's remainder is a table or two.
_SMALLEST_RING = 7


def is_ring(modulus: int) -> bool:
    return modulus >= _SMALLEST_RING and not modulus & modulus + 1


def is_applicable(division: Division) -> bool:
    """Carries that go around are not counted, and a sum that is near its remainder needs none to."""
    if not is_ring(division.modulus) or division.wants_quotient or division.is_near(division.value):
        return False
    return division.path.style.rotations


def rotated(division: Division) -> Word:
    """The remainder, from a compressor tree with end-around carries, and one end-around adder."""
    path, ring = division.path, division.modulus
    if not division.low:
        return _from_zero(division)
    # Counting down from the highest value takes only inverters, where the range is centred on zero.
    high = division.low + ring - 1
    division.value = high - division.value
    built = sums.exact(path, division.name, high - _from_zero(division))
    division.uses = [*((-k, claim) for k, claim in division.uses), *built.uses]
    return built.word


def _from_zero(division: Division) -> Word:
    path, name = division.path, division.name
    added, taken = _columns(division)
    heights = [len(plus) + len(minus) for plus, minus in zip(added, taken, strict=True)]
    # A short column keeps the rows from being all ones.
    if path.style.ring_adders and min(heights) < max(heights) == 3 and max(map(len, taken)) <= 1:
        return _by_two_adders(division, added, taken)
    path.inverted([bit for column in taken for bit in column])
    columns = [plus + path.inverted(minus) for plus, minus in zip(added, taken, strict=True)]
    sources = _each_bit(columns)
    tree = CompressorTree(path, name, cyclic=True)
    columns = tree.carry_save(columns)
    if not tree.has_slack and all(len(column) == 2 for column in columns):
        columns = tree.half_adder_level(columns)
    built = end_around(path, name, *two_rows(columns), sources)
    division.uses += [*tree.uses, *built.uses]
    return built.word


def _by_two_adders(division: Division, added: Columns, taken: Columns) -> Word:
    path, sources = division.path, _each_bit(added + taken)
    row = [(minus or path.inverted(plus[2:] or [ZERO]))[0] for plus, minus in zip(added, taken, strict=True)]
    built = three_rows(path, division.name, *two_rows(added), Word.of(row), sources)
    division.uses += built.uses
    return built.word


def _each_bit(columns: Columns) -> list[Word]:
    return [Word.of([bit]) for bit in sorted({bit for column in columns for bit in column})]


def _columns(division: Division) -> tuple[Columns, Columns]:
    """The value by column: the bits that are added, with its constant, and those whose complements are.

    A constant takes a row of its own, which a table can share with two more bits. So where a residue of
    2^n + 1 has its odd ends, try those.
    """
    path, ring, value = division.path, division.modulus, division.value
    width = ring.bit_length()
    options: list[tuple[int, Sum, Word, list[int]]] = []
    for word in [
        None,
        *(word for word in value.terms if word.width > 2 and word.high == 1 << word.width - 1),
    ]:
        rest, ends, weights = value, Word.of([]), [0]
        if word is not None:
            k, ends = value.terms[word], Word(concat(word[0], word[-1]).bits, 0, 2)
            rest, weights = value + k * (2 * word[1:-1] - word), [0, k, k * word.high]
        placed = list(_placed(rest, width))
        constant = rest.constant - sum(1 << column for column, _, negative in placed if negative)
        rows = [(constant + weight) % ring for weight in weights]
        heights = Counter(column for column, _, _ in placed)
        height = max(heights[i] + any(row >> i & 1 for row in rows) for i in range(width))
        options.append((height, rest, ends, rows))
    _, rest, ends, rows = min(options, key=lambda option: option[0])

    added: Columns = [[] for _ in range(width)]
    taken: Columns = [[] for _ in range(width)]
    for column, bit, negative in _placed(rest, width):
        (taken if negative else added)[column].append(bit)
    row = [ONE if rows[0] >> i & 1 else ZERO for i in range(width)]
    if ends.width:
        meant = value - rest + rows[0]
        holds = f"a constant and the end bits {path.formulas.of(ends)}, weighted"
        table = path.table(f"{division.name}_ends", ends, rows, width, holds=holds)
        given = [word for word in value.terms if word.bits[-1] == ends.bits[-1]]
        division.uses.append(
            (1, path.observe(f"{division.name}_ends", table - meant.by_bit(), given, modulus=ring))
        )
        row = list(table.bits)
    return [column + [bit] * (bit != ZERO) for column, bit in zip(added, row, strict=True)], taken


def _placed(value: Sum, width: int) -> Iterator[tuple[int, int, bool]]:
    """Each column and bit of the value's terms, and whether the bit is taken off there."""
    ring = (1 << width) - 1
    for word, k in value.terms.items():
        digits = wnaf(min(k % ring, k % ring - ring, key=csd_weight), 2)
        for index, (bit, weight) in enumerate(word.weighted_bits()):
            if bit != ZERO:
                yield from (((at + index) % width, bit, sign * weight < 0) for at, sign in digits)

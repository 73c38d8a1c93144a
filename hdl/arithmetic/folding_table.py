"""The table that gives the remainder of some bits of a sum, and their quotient if that is wanted."""

from collections.abc import Callable
from dataclasses import dataclass

from .division import Division
from .words import Sum, Word, bits_for, concat, subset_sums


@dataclass(frozen=True)
class FoldedBits:
    """`address * weight + others`. The address is some or all of the bits of `source`.

    The others are a constant and a few single bits, which address the table too.
    """

    source: Word
    address: Word
    weight: int
    others: Sum

    @property
    def column(self) -> int:
        """The address adds nothing below this one."""
        return (self.weight & -self.weight).bit_length() - 1


class FoldingTable:
    """Its rows are the bits' remainders in low..low+modulus-1, built in the form that is asked for."""

    def __init__(self, division: Division, bits: FoldedBits, low: int) -> None:
        self._division, self._bits = division, bits
        path, modulus, others = division.path, division.modulus, bits.others
        every_other = subset_sums(list(others.terms.values()))
        values = [
            row * bits.weight + other + others.constant
            for row in range(bits.address.high + 1)
            for other in every_other
        ]
        self.address = Word(concat(*others.terms, bits.address).bits, 0, len(values) - 1)
        self._meant = bits.address * bits.weight + others
        self._holds = f"|{path.formulas.of(self._meant)}| mod {modulus}" + (f", from {low} up" if low else "")
        wraps = [(value - low) // modulus for value in values]
        self._rows = [value - count * modulus for value, count in zip(values, wraps, strict=True)]
        self.highest_row = max(self._rows)
        self._fewest_wraps = min(wraps)
        self._extra = [count - self._fewest_wraps for count in wraps]
        self._in_two_levels = self._gains_from_two_levels()
        self._extra_wraps = Word.of([])
        if self._in_two_levels or division.wants_quotient:
            holds = path.formulas.quotient(self._meant - low - self._fewest_wraps * modulus, modulus)
            self._extra_wraps = path.table(f"{division.name}_wraps", self.address, self._extra, holds=holds)

    def remainder(self, headroom: int = 0) -> Word:
        """The rows themselves. Up to `headroom` will be added to them."""
        # As wide as the sum that it joins, so that its sign needs no extension.
        width = bits_for(min(self._rows), self.highest_row + headroom) if min(self._rows) < 0 else None
        word = self._built(f"{self._division.name}_fold", self._rows, width, self._holds)
        return self._claimed(word, word.as_sum())

    def short_of(self, limit: int) -> Word:
        """How far each row is below `limit`."""
        rows = [limit - row for row in self._rows]
        word = self._built(f"{self._division.name}_fold", rows, None, f"{limit} less {self._holds}")
        return self._claimed(word, limit - word)

    def derived(self, name: str, of_row: Callable[[int], int], width: int) -> Word:
        """Another table, without a claim. Its rows' low bits must follow from those of this one's."""
        return self._built(
            name, list(map(of_row, self._rows)), width, f"a multiple of the modulus less {self._holds}"
        )

    def _built(self, name: str, rows: list[int], width: int | None, holds: str) -> Word:
        path, column = self._division.path, self._bits.column
        if not self._in_two_levels:
            return path.table(name, self.address, rows, width, holds=holds)
        # The address adds nothing below its column, so the low bits depend on the count of wraps alone.
        by_count = dict(zip(self._extra, rows, strict=True))
        low_rows = [by_count[count] % (1 << column) for count in range(len(by_count))]
        top_rows = [row >> column for row in rows]
        top_width = None if width is None else width - column
        tops = path.table(f"{name}_top", self.address, top_rows, top_width, holds=f"the top bits of {holds}")
        lows = path.table(
            name, self._extra_wraps, low_rows, column, holds=f"the low {column} bits of {holds}"
        )
        return Word(lows.bits + tops.bits, min(rows), max(rows))

    def _claimed(self, word: Word, row: Sum) -> Word:
        """Claims that `row`, which is made from the word, is the remainder."""
        division = self._division
        name, given = f"{division.name}_fold", [self._bits.source, *self._bits.others.terms]
        if division.wants_quotient:
            taken = self._extra_wraps + self._fewest_wraps
            division.quotient += taken
            zero = row + division.modulus * taken - self._meant
            claim = division.path.observe(name, zero, given, results=[word, self._extra_wraps])
        else:
            claim = division.path.observe(name, row - self._meant, given, [word], division.modulus)
        division.uses.append((1, claim))
        return word

    def _gains_from_two_levels(self) -> bool:
        """Whether a large table's low columns are better addressed by the narrower count of wraps."""
        target, width = self._division.path.target, self.address.width
        return (
            width > (target.adder_absorbs or target.lut_inputs)
            and max(self._extra).bit_length() < width
            and self._bits.column >= target.fewest_two_level_columns
            and not self._bits.others.terms
        )

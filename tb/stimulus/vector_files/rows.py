"""Turns the cells of one row of a vector file into the value that it stands for."""

import re
from collections.abc import Sequence

from rnsconv.model import Moduli, width
from rnsconv.model.errors import quoted
from rnsconv.model.moduli import whole_bytes

from . import numerals
from .columns import Layout
from .numerals import Number

_BITS_IN_A_DIGIT = {2: 1, 16: 4}


class RowError(ValueError):
    """The message is the cause. The caller knows the line."""

    def __init__(self, column: int, cause: str) -> None:
        super().__init__(cause)
        self.column = column


class Rows:
    def __init__(self, moduli: Moduli, signed: bool, radix: int) -> None:
        self._moduli, self._signed, self._radix = moduli, signed, radix
        self._bits = width(moduli.product)
        # How many characters each column's last bare hexadecimal number had.
        self._lengths: dict[int, int] = {}

    def value(self, cells: Sequence[str], layout: Layout) -> int:
        numbers = self._numbers(cells, layout)
        expected = numbers.get(-1 if layout.result is None else layout.result)
        try:
            value = self._converted(numbers, layout) if layout.residues else self._alone(numbers)
            if layout.residues and expected and expected.value not in (value, *self._codes(value, expected)):
                hint = (
                    "; is --signed missing or too much?"
                    if (expected.value - value) % self._moduli.product == 0
                    else ""
                )
                residues = self._moduli.residues(value)
                raise RowError(
                    layout.result or 0,
                    f"the residues {residues} mean {value}, not {_shown(expected.value)}{hint}",
                )
        except RowError:
            _refuse_doubts(numbers)
            raise
        # Residues and a value that agree confirm each other.
        if not (layout.residues and expected):
            _refuse_doubts(numbers)
        return value

    def fields(self, cell: str, can_be_value: bool) -> list[str]:
        """A word for $readmemb or $readmemh, split where its underscores part the residues and the value."""
        groups, count = cell.split("_"), len(self._moduli)
        if self._radix == 10 or len(groups) not in (count, count + 1):
            return [cell]
        sizes = [*map(width, self._moduli), self._bits]
        if not all(len(group) in self._digits(size) for group, size in zip(groups, sizes, strict=False)):
            return [cell]
        lengths = [len(group) for group in groups]
        is_grouping = len(set(lengths[1:])) == 1 and lengths[0] <= lengths[1]
        if can_be_value and is_grouping and sum(lengths) in self._digits(self._bits):
            raise RowError(
                0,
                f"{quoted(cell)} may be {count} residues or one value; "
                "put spaces between residues, or the header y above values",
            )
        return groups

    def refuse_if_packed(self, cell: str) -> None:
        """Residues that are run together would otherwise pass for a value."""
        widths = [width(modulus) for modulus in self._moduli]
        if self._radix == 10 or not cell.isalnum() or len(cell) in self._digits(self._bits):
            return
        if len(cell) in {self._digits(sum(sizes))[0] for sizes in (widths, map(whole_bytes, widths))}:
            raise RowError(
                0,
                f"{quoted(cell)} is as wide as the residues together, in an unknown order; "
                "put spaces between residues, or the header y above values",
            )

    def _digits(self, bits: int) -> list[int]:
        """The digits in which so many bits are printed, as they are and padded to bytes."""
        return [-(-size // _BITS_IN_A_DIGIT[self._radix]) for size in (bits, whole_bytes(bits))]

    def _numbers(self, cells: Sequence[str], layout: Layout) -> dict[int, Number]:
        limits = dict(zip(layout.residues, self._moduli, strict=False))
        needed = layout.residues or layout.used
        numbers = {
            column: self._number(column, cells[column], limits.get(column, 1 << whole_bytes(self._bits)))
            for column in sorted(layout.used)
            if column < len(cells) and (cells[column] or column in needed)
        }
        # A remark may have the delimiter in it, but a number there may be the end of the cell before.
        last = layout.width - 1
        ends_in_remark = (
            last in layout.ignored and last < len(cells) and not re.match(r"[-+]?\d|$", cells[last])
        )
        if len(cells) <= max(needed) or (len(cells) > layout.width and not ends_in_remark):
            wanted = f"{len(self._moduli)} residues and an optional expected value"
            if layout.ignored or (layout.residues and layout.result != len(self._moduli)):
                wanted = f"the {layout.width} of its header"
            elif not layout.residues:
                wanted = "one value, as the first row has"
            count = f"{len(cells)} cell{'' if len(cells) == 1 else 's'}"
            raise RowError(min(len(cells), layout.width), f"the row has {count}, not {wanted}")
        return numbers

    def _number(self, column: int, cell: str, limit: int) -> Number:
        if self._radix == 16 and re.fullmatch(r"[\da-f]+", cell, re.I | re.A):
            if not re.fullmatch(r"0b[01]+", cell, re.I):
                self._lengths[column] = len(cell)
            elif int(cell, 16) < limit:
                if self._lengths.get(column) != len(cell):
                    raise RowError(
                        column, f"{quoted(cell)} may be binary or hexadecimal; write 0x{cell} or 'b{cell[2:]}"
                    )
                cell = "0x" + cell
        try:
            # Hexadecimal digits that start with 0b are no binary number unless all the rest are 0 or 1.
            is_hexadecimal = self._radix == 16 and re.fullmatch(r"0b\w*[2-9a-f]\w*", cell, re.I)
            return numerals.read("0x" + cell if is_hexadecimal else cell, self._radix, limit)
        except numerals.UnreadableError as error:
            raise RowError(column, str(error)) from None

    def _converted(self, numbers: dict[int, Number], layout: Layout) -> int:
        residues = [numbers[column].value for column in layout.residues]
        for column, residue, modulus in zip(layout.residues, residues, self._moduli, strict=True):
            if not 0 <= residue < modulus:
                raise RowError(
                    column, f"the residue {_shown(residue)} is out of range for the modulus {modulus}"
                )
        return self._moduli.convert(residues, self._signed)

    def _alone(self, numbers: dict[int, Number]) -> int:
        ((column, number),) = numbers.items()
        lowest, highest = self._moduli.value_range(self._signed)
        for value in (number.value, *(number.value - (1 << size) for size in self._sizes(number))):
            if lowest <= value <= highest:
                return value
        other = self._moduli.value_range(not self._signed)
        hint = "; is --signed missing or too much?" if other[0] <= number.value <= other[1] else ""
        raise RowError(
            column, f"the value {_shown(number.value)} is outside the range, {lowest} to {highest}{hint}"
        )

    def _codes(self, value: int, written: Number) -> list[int]:
        return [value % (1 << size) for size in self._sizes(written)]

    def _sizes(self, number: Number) -> list[int]:
        """The sizes at which it may be a negative value in two's complement."""
        sizes = (self._bits, whole_bytes(self._bits), number.size or 32, 64)
        return [size for size in sizes if size >= self._bits and number.is_bits]


def _refuse_doubts(numbers: dict[int, Number]) -> None:
    for column, number in numbers.items():
        if number.doubt:
            raise RowError(column, number.doubt) from None


def _shown(value: int) -> str:
    """Python refuses to print a very long integer."""
    return str(value) if value.bit_length() < 4096 else f"of {value.bit_length():,} bits"

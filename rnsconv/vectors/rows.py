"""Turns the cells of one row of a vector file into the conversion that it stands for."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ..model import width
from ..model.errors import quoted
from ..model.fields import Channel, Field
from ..model.moduli import whole_bytes
from ..model.specification import Specification
from ..tb.stimulus.vector_table import Row
from . import numerals
from .columns import Layout, value_first
from .numerals import Number

_BITS_IN_A_DIGIT = {2: 1, 16: 4}
_SIGNED_HINT = "; is --signed missing or too much?"
_SPACING_HINT = "; put spaces between residues, or the header y above values"


class RowError(ValueError):
    """The message is the cause. The caller knows the line."""

    def __init__(self, column: int, cause: str) -> None:
        super().__init__(cause)
        self.column = column


class RowParser:
    def __init__(self, spec: Specification, radix: int) -> None:
        self._spec, self._moduli, self._signed, self._radix = (
            spec,
            [c.modulus for c in spec.channels],
            spec.signed,
            radix,
        )
        self._bits = spec.y.width
        # How many characters each column's last bare hexadecimal number had.
        self._lengths: dict[int, int] = {}

    def row(self, cells: Sequence[str], layout: Layout) -> Row:
        if len(cells) == 1 and layout.residues:
            cells = self.unpacked(cells[0], can_be_value=False)
        numbers = self._numbers(cells, layout)
        expected = numbers.get(-1 if layout.result is None else layout.result)
        try:
            if not layout.residues:
                value = self._in_range(layout.result or 0, numbers[layout.result or 0])
                row = Row(value, self._spec.inputs_for(value))
            elif self._spec.is_forward:
                row = self._forward(numbers, layout, expected)
            else:
                row = self._reverse(numbers, layout, expected)
            self._check_outputs(numbers, layout, row)
        except RowError:
            _refuse_ambiguous(numbers)
            raise
        # Residues and a value that agree confirm each other.
        if not (layout.residues and expected):
            _refuse_ambiguous(numbers)
        return row

    def unpacked(self, cell: str, can_be_value: bool) -> list[str]:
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
            raise RowError(0, f"{quoted(cell)} may be {count} residues or one value{_SPACING_HINT}")
        return groups

    def refuse_if_packed(self, cell: str) -> None:
        """Residues that are run together would otherwise pass for a value."""
        widths = [width(modulus) for modulus in self._moduli]
        if self._radix == 10 or not cell.isalnum() or len(cell) in self._digits(self._bits):
            return
        if len(cell) in {self._digits(sum(sizes))[0] for sizes in (widths, map(whole_bytes, widths))}:
            cause = f"{quoted(cell)} is as wide as the residues together, in an unknown order"
            raise RowError(0, cause + _SPACING_HINT)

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
            if self._spec.is_forward and layout == value_first(len(self._moduli)):
                wanted = f"a value and {len(self._moduli)} residues"
            elif layout.outputs and not layout.ignored:
                wanted = f"the {layout.width} of the first"
            elif layout.ignored or (layout.residues and layout.result != len(self._moduli)):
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

    def _reverse(self, numbers: dict[int, Number], layout: Layout, expected: Number | None) -> Row:
        codes = self._codes(numbers, layout)
        value = self._spec.value_of(codes)
        if expected and value is not None and value not in _interpretations(expected, self._bits):
            is_congruent = (expected.value - value) % self._spec.moduli.product == 0
            hint = _SIGNED_HINT if is_congruent else ""
            cause = f"the residues {codes} mean {value}, not {_shown(expected.value)}{hint}"
            raise RowError(layout.result or 0, cause)
        return Row(value, codes)

    def _check_outputs(self, numbers: dict[int, Number], layout: Layout, row: Row) -> None:
        names = [field.name for field in self._spec.outputs]
        for column, port in (pair for pair in layout.outputs if pair[0] in numbers):
            right = self._spec.outputs_for(row.value, row.inputs)[names.index(port)]
            if (given := numbers[column].value) != right:
                hint = "; if that column is y, say so in a header" if given == row.value else ""
                raise RowError(
                    column, f"the residues {row.inputs} give {port} = {right}, not {_shown(given)}{hint}"
                )

    def _forward(self, numbers: dict[int, Number], layout: Layout, given: Number | None) -> Row:
        """The value may be outside the range. Without one, it is the one inside that has the residues."""
        codes = self._codes(numbers, layout)
        value = self._in_range(layout.result or 0, given or Number(self._converted(codes)))
        right = self._spec.codes_for(value)
        for column, code, wanted in zip(layout.residues, codes, right, strict=True):
            if code != wanted:
                raise RowError(column, f"the value {value} has the residues {right}, not {codes}")
        return Row(value, (value,))

    def _codes(self, numbers: dict[int, Number], layout: Layout) -> tuple[int, ...]:
        codes = []
        for column, channel in zip(layout.residues, self._spec.channels, strict=True):
            number, (low, high) = numbers[column], self._spec.domain(channel)
            candidates = _interpretations(number, channel.width) if channel.signed else [number.value]
            if (code := next((code for code in candidates if low <= code <= high), None)) is None:
                raise RowError(column, self._not_a_code(number, channel))
            codes.append(code)
        return tuple(codes)

    def _not_a_code(self, number: Number, channel: Channel) -> str:
        cause = f"the residue {_shown(number.value)} is out of range for the modulus {channel.modulus}"
        if not channel.is_canonical:
            return f"{cause}, whose {self._spec.encoding} codes are {channel.low} to {channel.high}"
        is_symmetric = -(channel.modulus // 2) <= number.value < 0
        return cause + ("; is --encoding symmetric missing?" if is_symmetric else "")

    def _converted(self, codes: Sequence[int]) -> int:
        return self._spec.moduli.convert(map(Channel.residue, self._spec.residues, codes), self._signed)

    def _in_range(self, column: int, number: Number) -> int:
        y = self._spec.y
        for value in _interpretations(number, self._bits) if y.signed else [number.value]:
            if value in y:
                return value
        other = Field("y", *self._spec.moduli.value_range(not self._signed))
        other = replace(self._spec, signed=not self._signed).y if self._spec.is_forward else other
        hint = _SIGNED_HINT if number.value in other else ""
        limits = f"what the {y.width} bits of y hold" if self._spec.is_forward else "the range"
        raise RowError(
            column, f"the value {_shown(number.value)} is outside {limits}, {y.low} to {y.high}{hint}"
        )


def _interpretations(number: Number, bits: int) -> list[int]:
    """The number, and what it is in two's complement at each size that may hold a port of so many bits."""
    sizes = (bits, whole_bytes(bits), number.size or 32, 64) if number.is_bits else ()
    return [
        number.value,
        *(number.value - (1 << size) for size in sizes if size >= bits and number.value >> size - 1 == 1),
    ]


def _refuse_ambiguous(numbers: dict[int, Number]) -> None:
    for column, number in numbers.items():
        if number.ambiguity:
            raise RowError(column, number.ambiguity) from None


def _shown(value: int) -> str:
    """Python refuses to print a very long integer."""
    return str(value) if value.bit_length() < 4096 else f"of {value.bit_length():,} bits"

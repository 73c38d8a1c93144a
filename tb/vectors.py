"""Users' vector files: one conversion a row, the residues and then optionally the expected value."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..model import InputError, Moduli, width
from ..model.errors import quoted
from ..model.moduli import whole_bytes
from . import tables

_INTEGER = re.compile(r"([+-]?)(?:0[xX]([0-9a-fA-F]+(?:_[0-9a-fA-F]+)*)|([0-9]{1,1000})(?:\.00?)?)")
_NUMERIC_START = re.compile(r"[-+(\[.]*\d")
_RESULT_NAME = re.compile(r"y|x|(expected|result|value|output|out|binary|golden|exp)\b.*")
_DAMAGE = (
    (r"", "the cell is empty"),
    (
        r"[-+]?[\d.,]+e[-+]?\d+",
        "{} is in scientific notation, so its last digits are lost; format the column as text",
    ),
    (
        r"[-+]?\d{1,3}([.,' ]\d{3})+",
        "{} may have a thousands separator or a decimal point; write digits only",
    ),
    (r"[-+]?\d*[.,]\d+", "{} is not a whole number"),
    (r"#.*", "{} is a spreadsheet's error value"),
    (r"[\da-f]+h?", "{} is not decimal; hexadecimal needs 0x in front"),
    (r".*", "{} is not a decimal or 0x integer"),
)


@dataclass(frozen=True)
class Stored:
    """A checked copy of a vector file, as fixed-size values."""

    path: Path
    rows: int
    # The lines that were taken as titles or headers.
    skipped: tuple[int, ...]


def normalise(source: Path, destination: Path, moduli: Moduli, signed: bool) -> Stored:
    """Check every row before anything is simulated."""
    reader, rows = _Reader(source, moduli, signed), 0
    with destination.open("wb") as stream:
        for value in reader.values():
            stream.write(value.to_bytes(_size(moduli), "little", signed=True))
            rows += 1
    if not rows:
        raise InputError(f"{source} has no row of {len(moduli)} residues")
    return Stored(destination, rows, tuple(reader.skipped))


def stored_values(path: Path, moduli: Moduli, first: int = 0) -> Iterator[int]:
    size = _size(moduli)
    with path.open("rb") as stream:
        stream.seek(first * size)
        while record := stream.read(size):
            yield int.from_bytes(record, "little", signed=True)


def _size(moduli: Moduli) -> int:
    return width(moduli.product) // 8 + 1


def _plain(cell: str) -> str:
    """Without the marks that keep a spreadsheet from rounding, and with an ordinary minus."""
    text = (
        "".join(str(unicodedata.decimal(c)) if c.isdecimal() else c for c in cell)
        if not cell.isascii()
        else cell
    )
    return text.replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-").lstrip("='\"").rstrip("'")


class _Reader:
    _MOST_TITLES = 100

    def __init__(self, path: Path, moduli: Moduli, signed: bool) -> None:
        self._path, self._moduli, self._signed = path, moduli, signed
        self.skipped: list[int] = []
        # The column of each residue, then that of the expected value.
        self._columns = list(range(len(moduli) + 1))
        self._header: list[str] | None = None

    def values(self) -> Iterator[int]:
        started = False
        for number, line in tables.lines(self._path):
            cells = [_plain(cell) for cell in tables.cells(line)]
            if not started and self._is_title(cells) and len(self.skipped) < self._MOST_TITLES:
                self.skipped.append(number)
                self._read_header(number, cells)
            elif cells != self._header:
                started = True
                yield self._value(number, cells)

    def _is_title(self, cells: list[str]) -> bool:
        """Anything that could be a damaged first row is not, so that it is refused and not dropped."""
        numbers = [cell for cell in cells if _NUMERIC_START.match(cell)]
        if not any(_INTEGER.fullmatch(cell) for cell in cells):
            return all(re.search(r"[^\W\d_]{3}", cell) for cell in numbers)
        words = re.findall(r"[^\W\d_]{3,}", " ".join(cells))
        names_the_moduli = set(map(str, self._moduli)) <= set(re.findall(r"\d+", " ".join(cells)))
        is_prose = (len(words) > 1 or " " in cells[0]) and len(numbers) < len(self._moduli) - 1
        return bool(words) and (names_the_moduli or is_prose)

    def _read_header(self, number: int, cells: list[str]) -> None:
        """Follow a header that names the columns by index or by modulus."""
        self._header, count = cells, len(self._moduli)
        names = [cell.lower() for cell in cells]
        indexed = {
            int(found[1]): column
            for column, name in enumerate(names)
            if (found := re.fullmatch(r"(?:x|r|res|residue)[_ \[]?(\d{1,2})\]?", name))
        }
        by_modulus = {
            found[1]: column
            for column, name in enumerate(names)
            if (found := re.fullmatch(r"(?:\w+ ?)??(?:mod|%|m|p|r|x)[_ =]?(\d+)", name))
        }
        if sorted(indexed) in (list(range(count)), list(range(1, count + 1))):
            residues = [indexed[index] for index in sorted(indexed)]
        elif set(by_modulus) == set(map(str, self._moduli)):
            residues = [by_modulus[str(modulus)] for modulus in self._moduli]
        else:
            if (
                len(cells) == count + 1
                and _RESULT_NAME.fullmatch(names[0])
                and not _RESULT_NAME.fullmatch(names[-1])
            ):
                self._columns = [*range(1, count + 1), 0]
            return
        others = [column for column in range(len(cells)) if column not in residues]
        results = [column for column in others if _RESULT_NAME.fullmatch(names[column])] or [
            c for c in others if c > max(residues)
        ]
        if len(others) > 1 or others != results:
            column = next(column for column in others if column not in results[:1])
            raise self._error(
                number, column, f"{quoted(cells[column])} is neither a residue nor the expected value"
            )
        self._columns = [*residues, *(results or [count])]

    def _value(self, number: int, cells: list[str]) -> int:
        moduli, (*residue_columns, result_column) = self._moduli, self._columns
        for column, cell in enumerate(cells):
            if cell or column in residue_columns:
                self._integer(number, column, cell)
        if not max(residue_columns) < len(cells) <= len(moduli) + 1:
            cause = (
                f"the row has {len(cells)} cells, not {len(moduli)} residues and an optional expected value"
            )
            raise self._error(number, min(len(cells), len(moduli) + 1), cause)
        residues = [self._integer(number, column, cells[column]) for column in residue_columns]
        for column, residue, modulus in zip(residue_columns, residues, moduli, strict=True):
            if not 0 <= residue < modulus:
                raise self._error(
                    number, column, f"the residue {residue} is out of range for the modulus {modulus}"
                )
        value = moduli.convert(residues, self._signed)
        if result_column < len(cells) and (cell := cells[result_column]):
            bits = width(moduli.product)
            codes = [
                value % (1 << size)
                for size in (bits, whole_bytes(bits), 32, 64)
                if size >= bits and "x" in cell.lower()
            ]
            if (expected := self._integer(number, result_column, cell)) not in (value, *codes):
                hint = (
                    "; is --signed missing or too much?" if (expected - value) % moduli.product == 0 else ""
                )
                raise self._error(
                    number,
                    result_column,
                    f"the residues {tuple(residues)} mean {value}, not {expected}{hint}",
                )
        return value

    def _integer(self, number: int, column: int, cell: str) -> int:
        if len(cell) < 1100 and (found := _INTEGER.fullmatch(cell)):
            return int(found[1] + (found[2] or found[3]), 16 if found[2] else 10)
        cause = next(
            text
            for pattern, text in _DAMAGE
            if re.fullmatch(pattern, cell[:200].replace("\xa0", " "), re.I | re.S)
        )
        raise self._error(number, column, cause.format(quoted(cell)))

    def _error(self, number: int, column: int, cause: str) -> InputError:
        return InputError(f"{self._path}, line {number}, column {column + 1}: {cause}")

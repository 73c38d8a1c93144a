"""Reads a text table as people and spreadsheets save it, one line at a time."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from ..model import InputError

_LONGEST_LINE = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or zip file",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"\x1f\x8b": "a gzip file",
}
_COMMENT = re.compile(r'"?(#|//|%|--)')
# What a spreadsheet writes for a broken cell looks like a comment.
_BROKEN_CELL = re.compile(r'"?(#(N/A|[A-Z/0]+[!?])|#{3,}"?\s*[,;\t]\s*"?-?\d)')
_TRAILING_COMMENT = re.compile(r"\s(#\s|#[a-z]|//).*")


def _as_code_page(error: UnicodeError) -> tuple[str, int]:
    """Numbers are ASCII in every code page, so a wrong guess can only garble a title."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("rnsconv-code-page", _as_code_page)


def lines(path: Path) -> Iterator[tuple[int, str]]:
    """Each line that is neither empty nor a comment, with its number."""
    try:
        with path.open("rb") as raw:
            encoding = _encoding(path, raw.peek(4096)[:4096])
            errors = "rnsconv-code-page" if encoding == "utf-8" else "replace"
            with io.TextIOWrapper(raw, encoding, errors) as text:
                for number, line in enumerate(iter(lambda: text.readline(_LONGEST_LINE), ""), 1):
                    if len(line) >= _LONGEST_LINE:
                        raise InputError(f"{path}, line {number}: the line is too long for a table")
                    # Files that were joined keep their byte-order marks, and DOS ends a file with Ctrl-Z.
                    line = line.replace("\ufeff", "").rstrip("\n\x1a")
                    start = line.strip()
                    if start.strip(',;\t "') and (_BROKEN_CELL.match(start) or not _COMMENT.match(start)):
                        yield number, _TRAILING_COMMENT.sub("", line)
    except OSError as error:
        raise InputError(f"cannot read {path}: {(error.strerror or str(error)).lower()}") from None


def cells(line: str) -> list[str]:
    """Split at the line's own delimiter, without the empty cells at its end."""
    bare = re.sub(r'"[^"]*"', '""', line).strip()
    delimiter = next((mark for mark in ";|" if mark in bare), None)
    if not delimiter and "," in bare and (re.search(r"\t\s*,|,\s*\t", bare) or "\t" not in bare):
        delimiter = ","
    delimiter = delimiter or ("\t" if "\t" in bare else None)
    if delimiter is None:
        found = re.findall(r'"[^"]*"|\S+', line)
    else:
        try:
            found = next(
                csv.reader(
                    [line.strip("| ") if delimiter == "|" else line],
                    delimiter=delimiter,
                    skipinitialspace=True,
                )
            )
        except csv.Error:
            found = [line]
    found = [cell.strip().strip('"').strip() for cell in found]
    while found and not found[-1]:
        found.pop()
    return found


def _encoding(path: Path, start: bytes) -> str:
    for mark, what in _NOT_TEXT.items():
        if start.startswith(mark):
            raise InputError(f"{path} is {what}; save the table as CSV or text")
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"

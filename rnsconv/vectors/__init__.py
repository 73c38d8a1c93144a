"""Reads users' vector files: text into cells, cells into numbers, and rows into conversions."""

from pathlib import Path
from typing import NamedTuple

from ..model.specification import Specification
from ..tb.stimulus.vector_table import write_rows
from .reader import Reader


class Vectors(NamedTuple):
    """A checked copy of a vector file, in the one form that the bench reads."""

    path: Path
    rows: int
    # Sentences for the report: titles, ignored columns, and how what looks ambiguous was read.
    notes: list[str]


def normalise(source: Path, destination: Path, spec: Specification, radix: int | None = None) -> Vectors:
    """Check every row before anything is simulated. `radix` is for numbers with no prefix."""
    reader = Reader(source, spec, radix)
    return Vectors(destination, write_rows(destination, spec, reader.rows()), reader.notes())

"""Users' vector files: one conversion a row, with its residues, its value or both."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from rnsconv.model.specification import Specification

from ...lanes import Lanes
from .reader import Reader
from .rows import Row


@dataclass(frozen=True)
class Stored:
    """A checked copy of a vector file, as records of one size."""

    path: Path
    rows: int
    # Sentences for the report: titles, ignored columns, and how what looks ambiguous was read.
    notes: list[str]


def normalise(source: Path, destination: Path, spec: Specification, radix: int | None = None) -> Stored:
    """Check every row before anything is simulated. `radix` is for numbers with no prefix."""
    reader, lanes, rows = Reader(source, spec, radix), _lanes(spec), 0
    with destination.open("wb") as stream:
        for row in reader.rows():
            stream.write(lanes.pack((row.value, *row.inputs)).to_bytes(lanes.bits // 8, "little"))
            rows += 1
    return Stored(destination, rows, reader.notes())


def stored(path: Path, spec: Specification, first: int = 0) -> Iterator[Row]:
    lanes = _lanes(spec)
    with path.open("rb") as stream:
        stream.seek(first * lanes.bits // 8)
        while record := stream.read(lanes.bits // 8):
            numbers = lanes.unpack(int.from_bytes(record, "little"))
            yield Row(numbers[0], numbers[1:])


def _lanes(spec: Specification) -> Lanes:
    return Lanes((spec.y, *spec.inputs))

"""Users' vector files: one conversion a row, the residues and then optionally the expected value."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from rnsconv.model import Moduli, width

from .reader import Reader


@dataclass(frozen=True)
class Stored:
    """A checked copy of a vector file, as fixed-size values."""

    path: Path
    rows: int
    # Sentences for the report: titles, ignored columns, and how what looks ambiguous was read.
    notes: list[str]


def normalise(
    source: Path, destination: Path, moduli: Moduli, signed: bool, radix: int | None = None
) -> Stored:
    """Check every row before anything is simulated. `radix` is for numbers with no prefix."""
    reader, rows = Reader(source, moduli, signed, radix), 0
    with destination.open("wb") as stream:
        for value in reader.values():
            stream.write(value.to_bytes(_size(moduli), "little", signed=True))
            rows += 1
    return Stored(destination, rows, reader.notes())


def stored_values(path: Path, moduli: Moduli, first: int = 0) -> Iterator[int]:
    size = _size(moduli)
    with path.open("rb") as stream:
        stream.seek(first * size)
        while record := stream.read(size):
            yield int.from_bytes(record, "little", signed=True)


def _size(moduli: Moduli) -> int:
    return width(moduli.product) // 8 + 1

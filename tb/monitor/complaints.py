"""Hears a design's own failed assertions, `$error` and `$fatal`, in what the simulator prints."""

import ctypes
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

Place = tuple[str, int]
"""A source file's name, without its folder, and a line."""

_LONGEST_QUOTE = 300
# Icarus ends a severity task with its time, which tells it from a design's `$display("ERROR: ...")`.
_ICARUS = re.compile(
    r"(?:ERROR|FATAL): (?P<file>[^\n]+?):(?P<line>\d+): "
    r"(?P<text>[^\n]*(?:\n(?!(?:ERROR|FATAL|WARNING|INFO): )[^\n]*){0,20}?)\n +Time: \d+ +Scope: "
)
_VERILATOR = re.compile(
    r"\] %(?:Error|Fatal): (?P<file>[^\n]+?):(?P<line>\d+): Assertion failed in \S+?(?:: (?P<text>.*))?$",
    re.M,
)
# Told to go on after an error, Verilator goes on after a `$stop` too. It says so in the same words for both.
_VERILATOR_STOP = re.compile(r"-Info: (?P<file>[^\n]+?):(?P<line>\d+): Verilog \$stop, ignored")
_VERILATORS_OWN_WORDS = "'assert' failed."


@dataclass(frozen=True)
class Complaint:
    place: Place
    text: str

    def __str__(self) -> str:
        words = f"the design's own check at {self.place[0]}:{self.place[1]} failed"
        return f'{words}: "{self.text}"' if self.text else words


def complaints_in(log: str) -> Iterator[Complaint]:
    checks = [*_ICARUS.finditer(log), *_VERILATOR.finditer(log)]
    for found in checks:
        text = " ".join((found["text"] or "").removesuffix(_VERILATORS_OWN_WORDS).split())
        yield Complaint(_place(found), text[:_LONGEST_QUOTE])
    if not checks and (stop := _VERILATOR_STOP.search(log)):
        yield Complaint(_place(stop), "$stop")


def _place(found: re.Match[str]) -> Place:
    return Path(found["file"]).name, int(found["line"])


class Listener:
    """Reads the simulator's log from inside its process, so that a complaint is heard in its own cycle."""

    def __init__(self, log: Path, in_processes: Collection[Place]) -> None:
        self._log, self._flush = log, ctypes.CDLL(None).fflush
        self._excused = in_processes
        self.heard = 0

    def complaint(self) -> Complaint | None:
        """The first since the last call."""
        self._flush(None)
        if self._log.stat().st_size == self.heard:
            return None
        with self._log.open("rb") as stream:
            stream.seek(self.heard)
            news = stream.read()
        self.heard += len(news)
        found = complaints_in(news.decode(errors="replace"))
        return next((complaint for complaint in found if complaint.place not in self._excused), None)

    def end_power_up(self) -> None:
        """Until the first reset is over, checks in `always` blocks see unknown values, and do not count."""
        self._excused = ()

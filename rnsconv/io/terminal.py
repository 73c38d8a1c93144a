"""The consoles, and progress for long work."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import Progress, TextColumn, TimeRemainingColumn
from rich.table import Table

# Markup is off, so that users' text stays text. Lines are not wrapped, so that commands can be pasted.
out = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
err = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)

OnProgress = Callable[[str, int, int], None]
"""Takes what is being done, how much of it is done, and how much there is."""

_SECONDS_BETWEEN_LINES = 10


def plain_table(*headers: str) -> Table:
    """A header that starts with > makes its column right-aligned."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header in headers:
        table.add_column(
            header.lstrip(">"), justify="right" if header.startswith(">") else "left", overflow="fold"
        )
    return table


def silent(label: str, done: int, total: int) -> None:
    """The report for callers that want none."""


@contextmanager
def progress() -> Iterator[OnProgress]:
    """A bar on a terminal; elsewhere a line now and then, and none for short work."""
    if not err.is_terminal:
        yield _lines()
        return
    text = TextColumn("{task.description}", markup=False)
    _, bar, share, _ = Progress.get_default_columns()
    with Progress(text, bar, share, TimeRemainingColumn(), console=err, transient=True) as display:
        task = display.add_task("", total=None)

        def report(label: str, done: int, total: int) -> None:
            if label != display.tasks[0].description:
                display.reset(task, description=label)
            display.update(task, completed=done, total=total)

        yield report


def _lines() -> OnProgress:
    printed = time.monotonic()
    phase, started, done_at_start = "", printed, 0

    def report(label: str, done: int, total: int) -> None:
        nonlocal printed, phase, started, done_at_start
        now = time.monotonic()
        if label != phase:
            phase, started, done_at_start = label, now, done
        if now - printed >= _SECONDS_BETWEEN_LINES:
            printed = now
            line = f"{label}: {done:,} of {total:,}"
            if done > done_at_start:
                line += f", {(now - started) * (total - done) / (done - done_at_start):,.0f} s left"
            err.print(line)

    return report

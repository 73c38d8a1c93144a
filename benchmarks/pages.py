"""Puts measured figures between the marks that a page has for them."""

import platform
import re
import subprocess
from collections.abc import Iterable, Sequence
from pathlib import Path

from rnsconv.io.files import write_files
from rnsconv.tools import process

ROOT = Path(__file__).parent.parent


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A header that starts with > makes its column right-aligned."""
    lines = [
        [name.lstrip(">") for name in header],
        ["---:" if name.startswith(">") else "---" for name in header],
        *rows,
    ]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def fill(page: str, mark: str, text: str) -> None:
    file = ROOT / page
    filled, count = re.subn(
        rf"(<!-- benchmark:{mark} -->\n).*?(<!-- /benchmark -->)",
        lambda found: f"{found[1]}{text}\n{found[2]}",
        file.read_text(),
        flags=re.S,
    )
    assert count == 1, f"{page} has no mark {mark}"
    write_files(file.parent, {file.name: filled})
    print(f"\n{page}\n{text}", flush=True)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    icarus = subprocess.run(["iverilog", "-V"], capture_output=True, text=True).stdout.split()[3]
    processor = model[1] if model else platform.machine()
    return f"{process.cores()} cores of {processor}, Python {platform.python_version()}, Icarus {icarus}"

"""A design's files, and how they are to be compiled."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

# cocotb users guard simulation-only code with it, so every build defines it.
COCOTB_MACRO = "COCOTB_SIM=1"


@dataclass(frozen=True)
class Sources:
    files: tuple[Path, ...]
    # Empty until it has been inferred.
    top: str
    includes: tuple[Path, ...] = ()
    defines: tuple[str, ...] = ()
    parameters: Mapping[str, str] = field(default_factory=dict)
    # Where the design's own relative paths, as in $readmemh, start.
    folder: Path | None = None
    # The files that use SystemVerilog's keywords as names.
    verilog_2005: frozenset[Path] = frozenset()
    has_delays: bool = False
    # Each line of an `always` block that has an assertion or `$error`, as (the file's name, the line).
    checks_in_processes: frozenset[tuple[str, int]] = frozenset()
    # What to add if the simulator cannot compile the design, by the front end's own reading of it.
    syntax_errors: str | None = None

    def as_compiled(self, build: Path) -> list[Path]:
        """The files, with each Verilog-2005 one inside a file that switches the keywords."""
        paths = []
        for index, file in enumerate(self.files):
            if file in self.verilog_2005:
                # A link, since `include has no way to quote an odd character in a folder's name.
                link = build / f"source{index}" / file.name
                link.parent.mkdir(exist_ok=True)
                link.unlink(missing_ok=True)
                link.symlink_to(file)
                wrapper = build / f"keywords{index}.v"
                wrapper.write_text(f'`begin_keywords "1364-2005"\n`include "{link}"\n`end_keywords\n')
                paths.append(wrapper)
            else:
                paths.append(file)
        return paths

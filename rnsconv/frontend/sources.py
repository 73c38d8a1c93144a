"""A design's files, and how they are to be compiled."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ..model import InputError
from ..model.errors import quoted

# cocotb users guard simulation-only code with it, so every build defines it.
COCOTB_MACRO = "COCOTB_SIM=1"
_PARAMETER = re.compile(r"""([A-Za-z_]\w*)=(-?\d{1,1000}|\d*'s?[bodh][\da-f_]+|"[^"\\\n]*")""", re.I | re.A)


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


def sources_from_options(
    files: tuple[Path, ...],
    top: str | None,
    includes: tuple[Path, ...],
    defines: tuple[str, ...],
    parameters: tuple[str, ...],
) -> Sources:
    if odd := [define for define in defines if not re.fullmatch(r"[A-Za-z_]\w*(=.*)?", define, re.A)]:
        raise InputError(f"cannot read the define {quoted(odd[0])}; write NAME or NAME=TEXT")
    values = {}
    for text in parameters:
        if not (found := _PARAMETER.fullmatch(text)):
            raise InputError(f'cannot read the parameter {quoted(text)}; write N=12, N=8\'hff or N="text"')
        # Verilog promises a number without a size only 32 bits.
        wide = found[2].isdigit() and int(found[2]) >= 2**31
        values[found[1]] = f"{int(found[2]).bit_length()}'d{found[2]}" if wide else found[2]
    absolute = tuple(file.absolute() for file in files)
    # A file's own folder is where its includes are looked for last.
    folders = dict.fromkeys(
        [*(folder.absolute() for folder in includes), *(file.parent for file in absolute)]
    )
    return Sources(absolute, top or "", tuple(folders), defines, values, Path.cwd())

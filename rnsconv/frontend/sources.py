"""A design's files, and how they are to be compiled."""

import codecs
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ..io.files import is_vhdl, read_bytes
from ..model import InputError
from ..model.errors import quoted

# cocotb users guard simulation-only code with it, so every build defines it.
COCOTB_MACRO = "COCOTB_SIM=1"
SYNTHESIS_MACRO = "SYNTHESIS"
TRANSLATE_OFF = re.compile(
    rb"(?://|/\*)\s*(?:synthesis|synopsys|pragma)\s+translate_off\b.*?\btranslate_on\b[ \t]*(?:\*/)?", re.S
)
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
    # Whether it waits for anything but the events at the head of an `always`.
    has_timing_controls: bool = False
    # Whether synthesis reads other code than this.
    has_synthesis_code: bool = False
    has_wrong_edges: bool = False
    # Each line of an `always` block that has an assertion or `$error`, as (the file's name, the line).
    procedural_assertions: frozenset[tuple[str, int]] = frozenset()
    # What to add if the simulator cannot compile the design, by the front end's own reading of it.
    syntax_errors: str | None = None

    @property
    def size(self) -> int:
        return sum(file.stat().st_size for file in self.files)

    def as_compiled(self, build: Path) -> list[Path]:
        return [self._as_compiled(file, build / f"source{index}") for index, file in enumerate(self.files)]

    @property
    def is_as_synthesised(self) -> bool:
        return any(define.partition("=")[0] == SYNTHESIS_MACRO for define in self.defines)

    def as_read(self, content: bytes) -> bytes:
        """With no byte-order mark. Where SYNTHESIS is defined, also without what synthesis skips."""
        if self.is_as_synthesised:
            content = TRANSLATE_OFF.sub(lambda skipped: b"\n" * skipped[0].count(b"\n"), content)
        return content.removeprefix(codecs.BOM_UTF8)

    @property
    def include_path(self) -> tuple[Path, ...]:
        """The one order for the front end and every simulator. Icarus starts in the current folder."""
        return (self.folder, *self.includes) if self.folder else self.includes

    def as_copy(self, file: Path, content: bytes, name: str) -> bytes:
        """As it is read, and with other keywords if it needs them. Lines keep their numbers."""
        content = self.as_read(content)
        if file not in self.verilog_2005:
            return content
        return b'`begin_keywords "1364-2005"\n%s%s\n`end_keywords\n' % (_line_directive(name), content)

    def _as_compiled(self, file: Path, folder: Path) -> Path:
        content = read_bytes(file)
        if (copy := self.as_copy(file, content, str(file))) == content:
            return file
        folder.mkdir()
        (folder / "copy.v").write_bytes(_line_directive(str(file)) + copy)
        return folder / "copy.v"


def _line_directive(name: str) -> bytes:
    """It has no way to escape a quote."""
    return b'`line 1 "%s" 0\n' % re.sub(rb'["\\\n]', b"_", os.fsencode(name))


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
        if any(map(is_vhdl, files)) and (found := re.fullmatch(r"(\w+)=(.+)", text)):
            values[found[1]] = found[2]
            continue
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

"""Reads the little of a Liberty file that Yosys and OpenSTA must be told, and refuses one they cannot use."""

import codecs
import gzip
import math
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ..io.files import read_bytes
from ..model import InputError

DEFAULT = Path("/usr/share/qflow/tech/osu018/osu018_stdcells.lib")

_GZIP_MARK = b"\x1f\x8b"
_FEMTOFARADS = {"ff": 1, "pf": 1000}
_STRING = r'"[^"]*"'
_COMMENT_OR_STRING = re.compile(rf"({_STRING})|/\*.*?\*/|//[^\n]*|\\\s*?\n", re.S)
# `name : value`, `name (arguments)`, the same opening a group, or a group's end.
_STATEMENT = re.compile(
    rf"\b(?P<name>\w++)\s*+(?::\s*(?P<value>{_STRING}|[^;\n}}]*)"
    rf'|\((?P<arguments>(?:{_STRING}|[^()"]++)*+)\)\s*(?P<opens>{{)?)|}}'
)


@dataclass(frozen=True)
class Library:
    file: Path
    name: str
    content: bytes = field(repr=False)
    areas: dict[str, float] = field(repr=False)
    flip_flops: frozenset[str]
    # What a cell lacks, for those that would make a design look smaller or faster than it is.
    lacking: dict[str, str] = field(repr=False)
    # The strongest of the smallest inverters drives each input, and each output has about its load.
    driver: str
    load_ff: float


@dataclass
class _Group:
    kind: str
    name: str
    attributes: dict[str, str] = field(default_factory=dict)
    groups: list["_Group"] = field(default_factory=list)

    def each(self, kind: str) -> list["_Group"]:
        return [group for group in self.groups if group.kind == kind]

    def pins(self, direction: str) -> list["_Group"]:
        return [pin for pin in self.each("pin") if pin.attributes.get("direction") == direction]

    def number(self, attribute: str) -> float:
        text = self.attributes.get(attribute, "0")
        with suppress(ValueError):
            if 0 <= float(text) < math.inf:
                return float(text)
        raise ValueError(f"the {attribute} of {self.kind} {self.name} is not a number of 0 or more")

    def timings(self, direction: str) -> list["_Group"]:
        return [timing for pin in self.pins(direction) for timing in pin.each("timing")]


def read(file: Path | None = None) -> Library:
    """By default, Debian's OSU 0.18 um cells."""
    if file is None and not DEFAULT.exists():
        raise InputError(
            f"the default cells, {DEFAULT}, are missing; run `make setup` or "
            "`apt-get install qflow-tech-osu018`, or name your own with --liberty FILE"
        )
    file = file or DEFAULT
    content = read_bytes(file)
    try:
        content = gzip.decompress(content) if content.startswith(_GZIP_MARK) else content
        return _library(file, content.removeprefix(codecs.BOM_UTF8))
    except (ValueError, EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"cannot use {file} as a Liberty file: {error}") from None


def _library(file: Path, content: bytes) -> Library:
    library = _parsed(content.decode(errors="replace"))
    cells = [cell for cell in library.each("cell") if cell.attributes.get("dont_use") != "true"]
    if not cells:
        raise ValueError("it has no cells")
    areas = {cell.name: cell.number("area") for cell in library.each("cell")}
    if not any(areas.values()):
        raise ValueError("its cells have no area")
    inverters = [
        (cell.number("area"), -pin.number("capacitance"), cell.name)
        for cell, pin in _gates(cells, "!{}", "{}'")
    ]
    if not inverters:
        raise ValueError("it has no inverter with timing tables")
    if not any(_gates(cells, "{}")):
        raise ValueError("it has no buffer with timing tables")
    if not any(len(cell.pins("input")) > 1 and not cell.each("ff") for cell in cells):
        raise ValueError("it has no gate with more than one input")
    _, capacitance, driver = min(inverters)
    load_ff = float(f"{-capacitance * _capacitance_unit(library):.1g}")
    flip_flops = frozenset(cell.name for cell in cells if cell.each("ff"))
    name = library.name if library.name.isprintable() else file.name
    lacking = {cell.name: lack for cell in cells if (lack := _lack(cell))}
    return Library(file, name, content, areas, flip_flops, lacking, driver, load_ff)


def _lack(cell: _Group) -> str | None:
    """No reason to refuse the library, since a real one has many cells that no design here takes."""
    if not (cell.pins("input") and cell.pins("output")):
        return None
    if not any(timing.each("cell_rise") or timing.each("cell_fall") for timing in cell.timings("output")):
        return "timing tables"
    checks = (timing.attributes.get("timing_type", "") for timing in cell.timings("input"))
    if cell.each("ff") and not any(check.startswith("setup") for check in checks):
        return "set-up time"
    return None if "area" in cell.attributes else "area"


def _parsed(text: str) -> _Group:
    root = _Group("file", "")
    opened = [root]
    for found in _STATEMENT.finditer(_COMMENT_OR_STRING.sub(lambda found: found[1] or " ", text)):
        value = (found["value"] or found["arguments"] or "").replace('"', "").strip()
        if found["opens"]:
            opened[-1].groups.append(_Group(found["name"], value))
            opened.append(opened[-1].groups[-1])
        elif found["name"]:
            opened[-1].attributes[found["name"]] = value
        elif len(opened) > 1:
            opened.pop()
    if not root.each("library"):
        raise ValueError("it has no `library (NAME) { ... }`; a compiled .db file has to be written as text")
    if len(opened) > 1:
        inner = opened[:3][-1]
        raise ValueError(f"it ends inside {inner.kind} {inner.name}, so it is cut short or lacks a brace")
    return root.each("library")[0]


def _gates(cells: list[_Group], *functions: str) -> Iterator[tuple[_Group, _Group]]:
    """The timed cells of one input that have such a function of it, each with that pin."""
    # The name goes into scripts.
    for cell in (cell for cell in cells if re.fullmatch(r"\w+", cell.name, re.A)):
        inputs, outputs = cell.pins("input"), cell.pins("output")
        if len(inputs) == len(outputs) == 1:
            function = re.sub(r"[\s()]", "", outputs[0].attributes.get("function", ""))
            timed = any(timing.each("cell_rise") for timing in cell.timings("output"))
            if timed and function in (form.format(inputs[0].name) for form in functions):
                yield cell, inputs[0]


def _capacitance_unit(library: _Group) -> float:
    """In fF."""
    text = library.attributes.get("capacitive_load_unit", "1,pf")
    if not (unit := re.fullmatch(r"(\d+\.?\d*)\s*,\s*([fp]f)", text.lower())):
        raise ValueError("its capacitive_load_unit is neither in ff nor in pf")
    return float(unit[1]) * _FEMTOFARADS[unit[2]]

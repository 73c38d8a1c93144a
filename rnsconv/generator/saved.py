"""What a saved Verilog or VHDL file says about itself, in its header and in the files beside it.

The generator's defaults change, so they say nothing about such a file. None of this is trusted: a false
latency or a false hint makes a run fail.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ..hdl.targets.known import DEFAULT_TARGET, TARGETS
from ..io.files import is_vhdl, read_bytes
from ..io.terminal import OnProgress, silent
from ..model import CONVERTERS, InputError, Method, method_named
from ..model.hints import Hints
from ..model.probes import Probe
from . import hints_file
from .converter import MANIFEST_FORMAT, Converter, build
from .design import MAX_LATENCY, Design
from .hints_file import DamagedError

Content = dict[str, Any]

_MEANING = re.compile(
    r"--(?:signed|fast|correct)|"
    r"--(?:moduli|interface|output|encoding|width|to|divide|round|redundant) [\w,-]+"
)
_PROBE_FIELDS = {"name": str, "signal": str, "width": int, "signed": bool, "stage": int, "step": str}


class Saved:
    def __init__(self, design: Design, rtl: Path) -> None:
        # The suffix decides. A pipe has none.
        language = "vhdl" if is_vhdl(rtl) else "verilog" if rtl.suffix in (".v", ".sv") else design.language
        self.design, self._rtl = replace(design, language=language), rtl
        self.verilog = read_bytes(rtl)
        # Why a hints file was passed over.
        self.notes: list[str] = []
        self._text = self.verilog.decode(errors="replace").replace("\r\n", "\n")
        self._header = _header(self._text)
        # A copy may have a new file name, a new module name, or both and still the old header.
        self.modules = re.findall(r"^\s*(?:module|entity)\s+(\w+)", self._text, re.M | re.I)
        self._names = list(dict.fromkeys([rtl.stem, *self.modules, *filter(None, [self._header.get("top")])]))

    @staticmethod
    def architecture_of(rtl: Path) -> str | None:
        """By the header, or else the manifest or the hints. A pipe can be read only once, so it is left."""
        if rtl.is_fifo():
            return None
        said = [_header(read_bytes(rtl).decode(errors="replace").replace("\r\n", "\n")).get("architecture")]
        for suffix in (".json", hints_file.SUFFIX):
            with suppress(OSError, ValueError, RecursionError, AttributeError):
                said.append(json.loads(rtl.with_suffix(suffix).read_bytes()).get("architecture"))
        return next((name for name in said if isinstance(name, str) and name in CONVERTERS), None)

    @property
    def has_header(self) -> bool:
        return bool(self._header)

    @cached_property
    def stages(self) -> int | None:
        """Register stages in the arithmetic: those of `--latency`, or else the file's, if it says."""
        if self.design.latency is not None:
            return self.design.latency
        said = (content.get("latency") for content in self._descriptions())
        counts = (latency - (self.design.interface == "axis") for latency in said if type(latency) is int)
        return next((count for count in counts if 0 <= count <= MAX_LATENCY), None)

    @cached_property
    def method(self) -> Method:
        """The model, with the moduli in the file's order."""
        design = self.design
        for content in self._descriptions():
            order = content.get("order")
            if isinstance(order, list) and all(type(index) is int for index in order):
                try:
                    return method_named(design.architecture).of(design.specification(), order)
                except InputError:
                    continue
        return design.method()

    @cached_property
    def target(self) -> str:
        """The file's, if it says. A target changes no port and no result, so `--target` is only a guess."""
        said = (content.get("target") for content in self._descriptions())
        return next((name for name in said if isinstance(name, str) and name in TARGETS), self.design.target)

    def other_options(self) -> list[str]:
        """A note, if the header's command gives the ports another meaning than the design's options do."""
        command, own = self._header.get("command", ""), " ".join(self.design.arguments())
        theirs, ours = (_MEANING.findall(text) for text in (command, own))
        if not command or theirs == ours:
            return []
        return [f"the file's header says that it was made for other options: {' '.join(theirs)}"]

    def hints(self) -> Iterator[tuple[Path, Hints]]:
        """Those that are stored for this design: under one of the file's names, then under any other."""
        yield from self._parsed(self._named_hints)
        yield from self._parsed(self._other_hints)

    def converters(self, on_progress: OnProgress = silent) -> Iterator[Converter]:
        """What the generator makes today with the file's latency and target. The likelier match is first."""
        latencies = dict.fromkeys([self.stages, None])
        designs = [replace(self.design, latency=latency, target=self.target) for latency in latencies]
        # A latency that was asked for and the same one by default can have different operators.
        asked = (
            " --latency " in self._header["command"]
            if "command" in self._header
            else self.design.latency is not None
        )
        for design in designs if asked else reversed(designs):
            converter = build(design, on_progress)
            if self.stages in (None, converter.stages):
                yield converter

    def probes(self, converter: Converter) -> tuple[Probe, ...]:
        """From the file's own manifest, or the converter's if the file has all its signals. Else none."""
        declared = _declared(self._text)
        for _, manifest in self._manifests:
            if all(manifest.get(key) == self._header.get(key) for key in ("command", "latency", "order")):
                steps = {name for step in self.method.steps for name in step.values}
                return tuple(
                    probe
                    for probe in _probes_in(manifest)
                    if (probe.signal, probe.width) in declared and probe.name in steps and probe.stage >= 0
                )
        same = declared >= _declared(converter.text) and self.method.order == converter.circuit.method.order
        return converter.probes() if same else ()

    def _descriptions(self) -> Iterator[Content]:
        """The header is first, because the files beside a copy may be those of a later design."""
        yield self._header
        yield from (content for _, content in self._named_hints)
        yield from (content for _, content in self._manifests)
        # Hints under another name speak for the file only if it has every net that they name.
        words = set(re.findall(r"\w+", self._text))
        for _, content in self._other_hints:
            nets = content.get("nets")
            if isinstance(nets, list) and words.issuperset(map(str, nets)):
                yield content

    @cached_property
    def _named_hints(self) -> list[tuple[Path, Content]]:
        return self._read(self._paths(hints_file.SUFFIX), hints_file.FORMAT, self.notes)

    @cached_property
    def _other_hints(self) -> list[tuple[Path, Content]]:
        paths = set(self._rtl.parent.glob("*" + hints_file.SUFFIX)) - set(self._paths(hints_file.SUFFIX))
        return self._read(sorted(paths), hints_file.FORMAT, [])

    @cached_property
    def _manifests(self) -> list[tuple[Path, Content]]:
        return self._read(self._paths(".json"), MANIFEST_FORMAT, [])

    def _paths(self, suffix: str) -> list[Path]:
        # No file system takes a longer name.
        return [
            self._rtl.parent / (name + suffix)
            for name in self._names
            if len(name.encode(errors="replace")) < 240
        ]

    def _read(self, paths: list[Path], version: int, notes: list[str]) -> list[tuple[Path, Content]]:
        found = []
        for path in filter(Path.is_file, paths):
            try:
                found.append((path, _content(path, version, self.design)))
            except DamagedError as error:
                notes.append(f"{path} is not used: {error}")
        return found

    def _parsed(self, files: list[tuple[Path, Content]]) -> Iterator[tuple[Path, Hints]]:
        for path, content in files:
            try:
                yield path, hints_file.hints_in(content)
            except DamagedError as error:
                self.notes.append(f"{path} is not used: {error}")


def _content(path: Path, version: int, design: Design) -> Content:
    try:
        content = json.loads(path.read_bytes())
    except OSError:
        raise DamagedError("it cannot be read") from None
    except (ValueError, RecursionError):
        raise DamagedError("it is not JSON") from None
    if not isinstance(content, dict) or "format" not in content:
        raise DamagedError("rnsconv did not write it")
    if content["format"] != version:
        raise DamagedError(f"its format is not {version}, the one that this rnsconv reads")
    # Files from before the encodings have no such key.
    content.setdefault("encoding", "canonical")
    if others := [key for key, value in hints_file.identity(design).items() if content.get(key) != value]:
        raise DamagedError(f"it is for a design that differs in {', '.join(others)}")
    return content


def _header(text: str) -> Content:
    """What `packaging.header` wrote, under the manifest's keys."""
    text = re.sub(r"^--", "//", text, flags=re.M)
    title = re.search(
        r"^// (\w+): a \w+-to-\w+ converter, written by rnsconv.*\n(?://.*\n)*",
        text,
        re.M,
    )
    if not title:
        return {}
    lines = re.sub(r"\n// {10}", " ", title[0])
    facts: Content = {"top": title[1]}
    if latency := re.search(r"^// Latency: (\d{1,9})\b", lines, re.M):
        facts["latency"] = int(latency[1])
    if order := re.search(r"^// Order: .*", lines, re.M) or re.search(r"^// Moduli: .*", lines, re.M):
        facts["order"] = [int(index) for index in re.findall(r"\bP_(\d{1,9})\b", order[0])]
    if command := re.search(r"^// +(rnsconv generate .*)", lines, re.M):
        facts["command"], facts["architecture"] = command[1], [*command[1].split(), None][2]
        target = re.search(r" --target (\w+)", command[1])
        facts["target"] = target[1] if target else DEFAULT_TARGET
    return facts


def _declared(text: str) -> set[tuple[str, int]]:
    """Names and widths, of the declarations that rnsconv writes."""
    found = re.findall(r"^\s*(?:wire|reg)\s*(?:\[(\d{1,9}):0\])?\s*(\w+)", text, re.M)
    signals = re.findall(r"^\s*signal (\w+): \w+(?:\((\d{1,9}) downto 0)?", text, re.M)
    found += [(top, name) for name, top in signals]
    return {(name, int(top or 0) + 1) for top, name in found}


def _probes_in(manifest: Content) -> Iterator[Probe]:
    rows = manifest.get("probes")
    for row in rows if isinstance(rows, list) else []:
        if isinstance(row, dict) and all(type(row.get(key)) is kind for key, kind in _PROBE_FIELDS.items()):
            yield Probe(**{key: row[key] for key in _PROBE_FIELDS})

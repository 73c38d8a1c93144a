"""A VHDL design as GHDL has analysed it."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

from ...io.files import is_vhdl, plain_name, read_bytes
from ...model import InputError
from ...model.errors import quoted
from ...tools.ghdl import Ghdl
from . import edits, text
from .pins import Pin, pins_of
from .processes import incomplete_sensitivity_lists
from .text import Text

_MOST_OF_A_KIND = 3


class Analysed:
    """One entity. `top` is its name in any letter case, `name(architecture)`, or a configuration's."""

    def __init__(
        self,
        sources: Sequence[Text],
        top: str,
        folder: Path,
        seconds: float,
        generics: Mapping[str, str] | None = None,
        start: Path | None = None,
        strict: bool = False,
    ) -> None:
        name, _, architecture = "".join(top.lower().split()).removesuffix(")").partition("(")
        configurations = text.configurations(sources)
        own = [one for one, (of, _) in configurations.items() if name in (one, of) and not architecture]
        # A configuration may bind other parts than GHDL would by default.
        self.configuration = own[-1] if own else None
        if self.configuration:
            name, architecture = configurations[self.configuration]
        if not (entity := (known := text.entities(sources)).get(name)):
            check_syntax(sources, folder, seconds)
            names = ", ".join(one.name for one in known.values()) or "none"
            raise InputError(f"the files have no entity {quoted(top)}; they have {names}")
        edited = edits.with_generics(entity, generics or {})
        self.sources = [edited if one is entity.source else one for one in sources]
        self.entity = text.entities(self.sources)[name]
        self._originals, self._seconds, self._strict, self._start = sources, seconds, strict, start
        self.ghdl = self.copied(self.sources, folder)
        self.ghdl.analyse(self.unit)
        self.architectures = [one for one, of, _ in text.architectures(sources) if of == name]
        if architecture and architecture not in self.architectures:
            names = ", ".join(self.architectures)
            raise InputError(f"{entity.name} has no architecture {quoted(architecture)}; it has {names}")
        self.architecture = architecture or self.architectures[-1]

    @property
    def unit(self) -> str:
        return self.configuration or self.entity.name.lower()

    def choices(self) -> list[str]:
        """Notes on what was taken where the files offer more than one."""
        if self.configuration:
            bare = f"--top '{self.entity.name}({self.architecture})'"
            return [f"the configuration {self.configuration} was taken; {bare} leaves it out"]
        notes = [f"of {self.entity.name}'s architectures, {self.architecture} was taken"]
        owners = Counter(of for _, of, _ in text.architectures(self.sources))
        return notes * (owners.pop(self.unit) > 1) + [
            f"{name} has {count} architectures; where none is named, GHDL takes the last"
            for name, count in owners.items()
            if count > 1
        ]

    def copied(self, sources: Sequence[Text], folder: Path, strict: bool = False) -> Ghdl:
        """Edited forms of the design's files."""
        ghdl = _ghdl(sources, folder, self._seconds, self._strict or strict)
        ghdl.original_texts = {source.file.name: source.text for source in self._originals}
        ghdl.start = self._start
        return ghdl

    @cached_property
    def pins(self) -> dict[str, list[Pin]]:
        return pins_of(self.ghdl, self.entity)

    @property
    def has_delays(self) -> bool:
        return any(re.search(r"\b(after|wait\s+for)\b", source.code) for source in self.sources)

    def assertions(self) -> frozenset[tuple[str, int]]:
        """Every line of each. All of them run at power-up."""
        return frozenset(
            (plain_name(source.file.name), line)
            for source in self.sources
            for found in re.finditer(r"\b(?:assert|report)\b[^;]*", source.code)
            for line in range(source.line_at(found.start()), source.line_at(found.end()) + 1)
        )

    def warnings(self) -> list[str]:
        """Lint warnings: legal code that often is not what was meant."""
        incomplete = [
            f"{source.file.name}:{line}: the sensitivity list lacks {', '.join(names)}"
            for source, line, names in incomplete_sensitivity_lists(self.sources)
        ]
        skipped = [
            f"{source.place(found.start())}: synthesis skips the code under {found[0]}"
            for source in self.sources
            if (found := text.PRAGMA.search(source.text))
        ]
        return incomplete[:_MOST_OF_A_KIND] + skipped[:_MOST_OF_A_KIND]


def check_syntax(sources: Sequence[Text], folder: Path, seconds: float) -> None:
    """A syntax error is the likelier reason for whatever is not found."""
    _ghdl(sources, folder / "syntax", seconds).analyse(None)


def texts_of(files: Sequence[Path]) -> list[Text]:
    if others := [file for file in files if not is_vhdl(file)]:
        raise InputError(f"{others[0].name} is not named as VHDL is, and a design cannot mix two languages")
    return [Text(file, read_bytes(file)) for file in dict.fromkeys(files)]


def _ghdl(sources: Sequence[Text], folder: Path, seconds: float, strict: bool = False) -> Ghdl:
    return Ghdl(
        {source.file: source.text for source in sources}, text.libraries(sources), folder, seconds, strict
    )

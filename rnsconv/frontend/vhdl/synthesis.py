"""From VHDL files to the Verilog of their netlist."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

from ...io.files import is_vhdl, read_bytes, scratch_folder
from ...model import InputError
from ...model.errors import quoted
from ...tools.ghdl import Ghdl, GhdlError, loses_top_words
from ..sources import Sources
from . import edits, numeric, text
from .netlist import Gate, parse_dump
from .pins import Pin, pins_of, shape_of
from .processes import incomplete_sensitivity_lists
from .text import Text
from .verilog import escaped, verilog_module

_BUILT_IN = (
    r"\b(?:numeric_(?:std|bit)\w*(?=\s*\.\s*all\b)|std_logic_(?:arith|signed|unsigned)|ieee_\w+_context)\b"
)
_MOST_OF_A_KIND = 3
# For GHDL, on top of what it is given for the size of the files.
_SECONDS = 120


class Synthesised:
    """One entity. `top` is its name in any letter case, or such as `name(architecture)`."""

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
        if not (entity := (known := text.entities(sources)).get(name)):
            check_syntax(sources, folder, seconds)
            names = ", ".join(one.name for one in known.values()) or "none"
            raise InputError(f"the files have no entity {quoted(top)}; they have {names}")
        own = edits.with_generics(entity, generics or {})
        self.sources = [own if one is entity.source else one for one in sources]
        self.entity = text.entities(self.sources)[name]
        self._originals, self._seconds, self._strict = sources, seconds, strict
        # For simulation, which must be of the VHDL as it is written.
        self.ghdl = self.copied(self.sources, folder)
        self.ghdl.analyse(name)
        self.architectures = [one for one, of, _ in text.architectures(sources) if of == name]
        if architecture and architecture not in self.architectures:
            names = ", ".join(self.architectures)
            raise InputError(f"{entity.name} has no architecture {quoted(architecture)}; it has {names}")
        self.architecture = architecture or self.architectures[-1]
        prepared = list(map(edits.with_explicit_edges, edits.with_initial_values(self.sources)))
        if loses_top_words():
            prepared = list(map(edits.with_split_literals, prepared))
        package = numeric.package(self.ghdl.standard == "08")
        # Why the netlist has GHDL's own reading of numeric_std, if it has.
        self.package_error: str | None = None
        try:
            self._synthesise(
                [*map(numeric.with_package_in_use, prepared), package], folder / "standard", start
            )
        except GhdlError as error:
            self.package_error = str(error)
            self._synthesise(prepared, folder / "built_in", start)
        self.widths = {port: net.width for port, net in (self.netlist.inputs | self.netlist.outputs).items()}

    def copied(self, sources: Sequence[Text], folder: Path) -> Ghdl:
        """Edited forms of the design's files."""
        ghdl = _ghdl(sources, folder, self._seconds, self._strict)
        ghdl.original_texts = {source.file.name: source.text for source in self._originals}
        return ghdl

    def analyse_strictly(self, folder: Path) -> None:
        """Raises for what GHDL lets pass only as other tools do."""
        _ghdl(self.sources, folder, self._seconds, strict=True).analyse(
            self.entity.name.lower(), [self.ghdl.standard]
        )

    def _synthesise(self, sources: Sequence[Text], folder: Path, start: Path | None) -> None:
        ghdl, name = self.copied(sources, folder), self.entity.name.lower()
        ghdl.analyse(name, [self.ghdl.standard])
        dump, warnings = ghdl.synthesise(name, self.architecture, start)
        self.ghdl_warnings = [warning for warning in warnings if edits.ZERO not in warning]
        self.netlist = parse_dump(dump)
        for gate in self.netlist.gates:
            gate.place = gate.place and ghdl.with_original_names(gate.place)

    @cached_property
    def pins(self) -> dict[str, list[Pin]]:
        return pins_of(self.ghdl, self.entity, self.widths, text.enumerations(self.sources))

    @cached_property
    def verilog(self) -> str:
        shapes = {port: shape_of(self.pins.get(port, []), width) for port, width in self.widths.items()}
        return verilog_module(self.netlist, self.entity.name, shapes)

    def suspect_constants(self) -> list[Gate]:
        """Constants that may not be 0 in the VHDL."""
        return [
            gate
            for gate in self.netlist.gates
            if (gate.kind, gate.parameters) == ("const_ub32", [0])
            and gate.outputs[0].width > 32
            and not gate.outputs[0].width % 32
            and loses_top_words()
        ]

    def has_signal(self, name: str) -> bool:
        """Synthesis drops one that nothing reads."""
        return escaped(name) in self.verilog

    def notes(self) -> list[str]:
        which = f" from the architecture {self.architecture}" if len(self.architectures) > 1 else ""
        return [f"the verdict is about the synthesised design, which GHDL made{which or ' from the VHDL'}"]

    def warnings(self) -> list[str]:
        """Lint warnings: legal code that often is not what was meant."""
        incomplete = [
            f"{source.file.name}:{line}: the sensitivity list lacks {', '.join(names)}"
            for source, line, names in incomplete_sensitivity_lists(self.sources)
        ]
        delays = [
            f"{source.place(found.start())}: synthesis ignores delays; see --period"
            for source in self.sources
            if (found := re.search(r"\bafter\b", source.code))
        ]
        skipped = [
            f"{source.place(found.start())}: synthesis skips the code under {found[0]}"
            for source in self.sources
            if (found := text.PRAGMA.search(source.text))
        ]
        kinds = incomplete, delays[:1], skipped, list(dict.fromkeys(self.ghdl_warnings))
        return [note for kind in kinds for note in kind[:_MOST_OF_A_KIND]]

    def mismatch_risks(self) -> list[str]:
        """Why the netlist may not do what a simulation of the VHDL does."""
        risks = self.warnings()
        for source in self.sources:
            code = source.code if self.package_error else numeric.with_package_in_use(source).code
            if found := re.search(_BUILT_IN, code):
                cause = f"GHDL's synthesis has operators of its own for {found[0]}, not all right"
                risks.append(f"{source.place(found.start())}: {cause}")
        return risks + ["this GHDL can lose the top of a wide constant"] * bool(self.suspect_constants())

    def as_sources(self) -> Sources:
        file = self.ghdl.folder / "netlist.v"
        file.write_text(self.verilog)
        return Sources((file,), self.entity.name)


def verilog_of(vhdl: str, top: str) -> str:
    with scratch_folder() as scratch:
        return Synthesised([Text(Path(f"{top}.vhd"), vhdl)], top, Path(scratch, "vhdl"), _SECONDS).verilog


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

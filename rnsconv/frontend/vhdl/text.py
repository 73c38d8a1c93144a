"""The little that is read from VHDL's text: its entities and libraries. GHDL decides what is legal."""

import codecs
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

NAME = r"[a-z]\w*"
# A quote after a name or a bracket starts an attribute or a qualified expression.
OPAQUE = re.compile(r"""--[^\n\r]*|/\*.*?\*/|"[^"\n]*"|(?<![\w)\]])'.'|\\[^\\\n]*\\""", re.S)
PRAGMA = re.compile(r"(?:translate|synthesis)[_\s]+off|rtl_synthesis", re.I)
_CONTEXT = re.compile(r"\s*(?:library|use|context)\b")
_DECLARATION = re.compile(
    r"\s*(?:(?:constant|signal)\b)?\s*([^:]*?)\s*:\s*(?:(in|out|inout|buffer)\b)?\s*(.*?)\s*(?::=\s*(.*?))?\s*",
    re.S,
)


class Text:
    def __init__(self, file: Path, content: bytes | str) -> None:
        self.file = file
        self.text = (
            content if isinstance(content, str) else content.removeprefix(codecs.BOM_UTF8).decode("latin-1")
        )
        # As long as the text, in lower case, and with nothing in comments, strings and characters.
        self.code = OPAQUE.sub(_blank, self.text).lower()

    def line_at(self, position: int) -> int:
        return self.code.count("\n", 0, position) + 1

    def place(self, position: int) -> str:
        return f"{self.file.name}:{self.line_at(position)}"

    def is_in_brackets(self, position: int) -> bool:
        return self.code.count("(", 0, position) > self.code.count(")", 0, position)

    def closing(self, opening: int) -> int:
        """Where the bracket at `opening` is closed."""
        depth = 0
        for bracket in re.compile("[()]").finditer(self.code, opening):
            depth += 1 if bracket[0] == "(" else -1
            if not depth:
                return bracket.start()
        return len(self.code)

    def items(self, opening: int, separator: str) -> Iterator[tuple[int, int]]:
        """The start and end of each item of the list in the bracket at `opening`."""
        start, end, depth = opening + 1, self.closing(opening), 0
        for mark in re.compile(f"[(){separator}]").finditer(self.code, start, end):
            depth += (mark[0] == "(") - (mark[0] == ")")
            if mark[0] == separator and not depth:
                yield start, mark.start()
                start = mark.end()
        yield start, end

    def edited(self, edits: Sequence[tuple[int, int, str]]) -> "Text":
        """With each span replaced by a text of one line. Every later line keeps its number."""
        pieces, position = [], 0
        for start, end, new in sorted(edits):
            pieces += [self.text[position:start], new, "\n" * self.text.count("\n", start, end)]
            position = end
        return Text(self.file, "".join(pieces) + self.text[position:])

    def in_one_line(self, start: int, end: int) -> str:
        plain = OPAQUE.sub(lambda piece: " " if piece[0][0] in "-/" else piece[0], self.text[start:end])
        return re.sub(r"\s*[\n\r]\s*", " ", plain)


class Declaration(NamedTuple):
    """Of generics or ports."""

    names: tuple[str, ...]
    subtype: str
    default: str | None
    span: tuple[int, int]
    mode: str


@dataclass(frozen=True)
class Entity:
    # As it is spelt in its declaration.
    name: str
    source: Text
    # Its library and use clauses.
    context: str
    generics: tuple[Declaration, ...]
    ports: tuple[Declaration, ...]

    def is_input(self, port: str, sources: Sequence[Text]) -> bool:
        """An `inout` is one, unless it is assigned or mapped. `port` may be a record's field."""
        whole = port.partition(".")[0]
        (mode,) = (one.mode for one in self.ports if whole in map(str.lower, one.names))
        driven = re.compile(rf"(?:;|\b(?:begin|then|else|loop|select)|=>)\s*{whole}\b[^;]*?<=|=>\s*{whole}\b")
        own = (code for _, entity, code in architectures(sources) if entity == self.name.lower())
        return mode == "in" or (mode == "inout" and not any(map(driven.search, own)))


def entities(sources: Sequence[Text]) -> dict[str, Entity]:
    found = {}
    for source in sources:
        for header in re.finditer(rf"\bentity\s+({NAME})\s+is\b", source.code):
            generics, position = _interface(source, "generic", header.end())
            ports, _ = _interface(source, "port", position)
            name = source.text[slice(*header.span(1))]
            found[header[1]] = Entity(name, source, _context(source, header.start()), generics, ports)
    return found


def architectures(sources: Sequence[Text]) -> Iterator[tuple[str, str, str]]:
    """Each one's name, its entity and its code."""
    unit = re.compile(rf"\b(?:architecture\s+({NAME})\s+of\s+({NAME})|(?:entity|package)\s+{NAME})\s+is\b")
    for source in sources:
        units = list(unit.finditer(source.code))
        for header, end in zip(units, [*(one.start() for one in units[1:]), None], strict=False):
            if header[1]:
                yield header[1], header[2], source.code[header.end() : end]


def configurations(sources: Sequence[Text]) -> dict[str, tuple[str, str]]:
    """Each one's entity and architecture."""
    unit = re.compile(
        rf"\bconfiguration\s+({NAME})\s+of\s+(?:\w+\.)?({NAME})\s+is\b.*?\bfor\s+({NAME})", re.S
    )
    return {name: (of, architecture) for one in sources for name, of, architecture in unit.findall(one.code)}


def roots(sources: Sequence[Text]) -> list[str]:
    """The entities that no other uses. One without ports is a test bench, and does not count."""
    designs = [name for name, entity in entities(sources).items() if entity.ports]
    instance = re.compile(
        rf"\bentity\s+(?:{NAME}\s*\.\s*)?({NAME})|[:.]\s*(?:component\s+)?({NAME})\s+(?:generic|port)\s+map\b"
    )
    used = {
        name
        for _, entity, code in architectures(sources)
        if entity in designs
        for names in instance.findall(code)
        for name in names
        if name != entity
    }
    return [name for name in designs if name not in used]


def libraries(sources: Sequence[Text]) -> list[str]:
    """Those that the files name. If they look for their own units in only one, `work` is that one."""
    code = "\n".join(source.code for source in sources)
    clauses = ",".join(re.findall(r"\blibrary\s([\w\s,]+);", code))
    named = [name for name in dict.fromkeys(re.findall(NAME, clauses)) if name not in ("ieee", "std", "work")]
    units = set(re.findall(rf"\b(?:entity|package|context)\s+({NAME})\s+is\b", code))
    own = [name for name in named if units.intersection(re.findall(rf"\b{name}\s*\.\s*({NAME})", code))]
    return list(dict.fromkeys([*(own if len(own) == 1 else ["work"]), *named]))


def _blank(piece: re.Match[str]) -> str:
    text = piece[0]
    if text[0] in "-/":
        return re.sub(r"[^\n]", " ", text)
    return text[0] + "_" * (len(text) - 2) + text[-1]


def _interface(source: Text, keyword: str, position: int) -> tuple[tuple[Declaration, ...], int]:
    """The list that comes next, if it is of this kind, and where it ends."""
    if not (clause := re.compile(rf"[\s;]*{keyword}\s*\(").match(source.code, position)):
        return (), position
    declarations = []
    for start, end in source.items(clause.end() - 1, ";"):
        if parts := _DECLARATION.fullmatch(source.code, start, end):
            names = tuple(name.strip() for name in source.in_one_line(*parts.span(1)).split(","))
            default = source.in_one_line(*parts.span(4)) if parts[4] else None
            declarations.append(
                Declaration(
                    names, source.in_one_line(*parts.span(3)), default, (start, end), parts[2] or "in"
                )
            )
    return tuple(declarations), source.closing(clause.end() - 1) + 1


def _context(source: Text, end: int) -> str:
    statements, start = source.code[:end].split(";")[:-1], source.code.rfind(";", 0, end) + 1
    while statements and _CONTEXT.match(statements[-1]):
        start -= len(statements.pop()) + 1
    return source.in_one_line(start, end)

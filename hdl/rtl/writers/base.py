"""What the languages share: sections, operands in place, and no more brackets than a person would write."""

import ast
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from io import StringIO
from itertools import islice
from typing import Any, ClassVar, NamedTuple, TextIO

from ..pieces import Piece
from .wiring import Wiring

Patch = AbstractContextManager[Any]

_LINE_LENGTH = 110
_BRACKETED = ("visit_BinOp", "visit_BoolOp", "visit_Compare", "visit_UnaryOp")


@contextmanager
def replaced(owner: Any, **attributes: object) -> Iterator[None]:
    """Other attributes for a part of MyHDL, for the length of a conversion."""
    before = {name: getattr(owner, name) for name in attributes}
    inherited = attributes.keys() - vars(owner).keys()
    try:
        for name, value in attributes.items():
            setattr(owner, name, value)
        yield
    finally:
        for name, value in before.items():
            delattr(owner, name) if name in inherited else setattr(owner, name, value)


class Paragraph(NamedTuple):
    """Comments, and the processes up to the next ones, as MyHDL's syntax trees."""

    comments: Sequence[str]
    trees: list[Any]

    def driven(self) -> list[Any]:
        """The signals that the processes assign, in the order of their statements."""
        return [tree.sigdict[name] for tree in self.trees for name in _assigned_names(tree)]


class Writer(ABC):
    """Stands in for the parts of one MyHDL converter that write the header and put the text in order."""

    myhdl: ClassVar[Any]
    comment: ClassVar[str]

    def __init__(self, remarks: Mapping[str, str]) -> None:
        """`remarks` says what some of the ports hold."""
        self._remarks = remarks
        self._declare, self._convert = self.myhdl._writeSigDecls, self.myhdl._convertGens
        self._top: Any = None

    @abstractmethod
    def converter(self) -> Any:
        """MyHDL's converter, with its settings. It is a new one while the patches are in force."""

    @abstractmethod
    def _operand(self, pieces: Sequence[Piece]) -> str:
        """The pieces as one expression. They come MSB first."""

    def patches(self) -> Iterator[Patch]:
        visitor = self.myhdl._ConvertVisitor
        yield replaced(
            visitor, **{name: _without_needless_brackets(getattr(visitor, name)) for name in _BRACKETED}
        )

    def _port_list(self, declarations: Mapping[str, str], separator: str, indent: str) -> str:
        """One to a line, each with its remark."""
        last, column = list(declarations)[-1], max(map(len, declarations.values())) + 2
        lines = []
        for name, declaration in declarations.items():
            line = declaration if name == last else declaration + separator
            remark = self._remarks.get(name)
            lines.append(indent + (f"{line:{column}} {self.comment} {remark}" if remark else line))
        return "\n".join(lines)

    def _paragraphs(self, trees: Sequence[Any]) -> list[Paragraph]:
        """A block in the top one starts a paragraph if it has `comments`."""
        paragraphs: list[Paragraph] = []
        remaining = iter(trees)
        for block in self._top.subs:
            comments = getattr(block, "comments", ())
            if comments or not paragraphs:
                paragraphs.append(Paragraph(comments, []))
            paragraphs[-1].trees.extend(islice(remaining, len(self.myhdl._flatten(block))))
        return paragraphs

    def _write_comments(self, file: TextIO, comments: Sequence[str]) -> None:
        file.write("\n" + "".join(f"{self.comment} {line}\n" if line else "\n" for line in comments))

    def _declarations(self, signals: Sequence[Any], memories: Sequence[Any] = ()) -> str:
        text = StringIO()
        self._declare(text, self._top, signals, memories)
        return _lines(text.getvalue())

    def _statement(self, tree: Any, *arguments: Any) -> str:
        """MyHDL's text for one process."""
        for signal in tree.sigdict.values():
            if isinstance(signal, Wiring):
                signal._name = self._operand(signal.pieces[::-1])
        _mark_needless_brackets(tree)
        text = StringIO()
        self._convert([tree], *arguments, text)
        return _lines(text.getvalue())


def _assigned_names(tree: Any) -> list[str]:
    targets = (node for node in ast.walk(tree) if isinstance(node, ast.Attribute) and node.attr == "next")
    names = (target.value for target in sorted(targets, key=lambda target: target.lineno))
    return list(dict.fromkeys(name.id for name in names if isinstance(name, ast.Name)))


def _mark_needless_brackets(tree: Any) -> None:
    """MyHDL brackets every operation. These need none in either language."""
    for node in ast.walk(tree):
        bare: list[Any] = []
        match node:
            case ast.Assign(value=value) | ast.If(test=value):
                bare = [value]
            case ast.BinOp(left=ast.BinOp() as left) if type(left.op) is type(node.op):
                bare = [left] if isinstance(node.op, ast.Add | ast.BitAnd | ast.BitOr | ast.BitXor) else []
            case ast.BoolOp(values=values):
                bare = [value for value in values if isinstance(value, ast.UnaryOp)]
        for expression in bare:
            expression.is_bare = True


def _without_needless_brackets(visit: Callable[[Any, Any], None]) -> Callable[[Any, Any], None]:
    def visit_bare(visitor: Any, node: Any) -> None:
        if not hasattr(node, "is_bare"):
            visit(visitor, node)
            return
        whole, visitor.buf = visitor.buf, StringIO()
        visit(visitor, node)
        text, visitor.buf = visitor.buf.getvalue(), whole
        # Anything else starts with a cast, whose brackets stay.
        whole.write(text[1:-1] if text.startswith("(") else text)

    return visit_bare


def _lines(text: str) -> str:
    """Without blank lines, and with long ones broken."""
    return "".join(_broken(line.rstrip()) + "\n" for line in text.splitlines() if line.strip())


def _broken(line: str) -> str:
    """An operand to a line, and over more lines where one is not enough. A comment stays whole."""
    if len(line) <= _LINE_LENGTH or line.lstrip().startswith(("//", "--")):
        return line
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    lines: list[str] = []
    for operand in re.split(r" (?=[-+?^|] |: \D)", line):
        first, *words = re.split(r"(?<=[,&]) ", operand)
        lines.append(indent + first if lines else first)
        for word in words:
            if len(lines[-1]) + len(word) < _LINE_LENGTH:
                lines[-1] += " " + word
            else:
                lines.append(f"{indent}   {word}")
    return "\n".join(lines)

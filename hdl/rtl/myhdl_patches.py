"""What is needed from MyHDL beyond its public interface. MyHDL's version is pinned for this file."""

import ast
import functools
import inspect
import re
import sys
import tempfile
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import CodeType, FrameType, ModuleType, SimpleNamespace
from typing import Any, Self
from unittest.mock import patch

import myhdl
from myhdl._ShadowSignal import _ShadowSignal
from myhdl._Signal import _Signal
from myhdl._Waiter import _SignalTupleWaiter

# MyHDL's converter keeps its state in globals.
_CONVERTER = threading.Lock()
_WRITER: Any = import_module("myhdl.conversion._toVerilog")

Patch = AbstractContextManager[Any]


class Sized(int):
    """A constant that is written with its signal's width. MyHDL would give large ones a spare bit."""

    width: int

    def __new__(cls, value: int, width: int) -> Self:
        sized = super().__new__(cls, value)
        sized.width = width
        return sized


@dataclass(eq=False, slots=True)
class Slice:
    """`width` bits of a signal, from bit `low` up."""

    signal: Any
    low: int
    width: int

    def __int__(self) -> int:
        return (int(self.signal) >> self.low) % (1 << self.width)

    @property
    def is_whole(self) -> bool:
        return self.width == len(self.signal)


Piece = Slice | Sized


class Wiring(_ShadowSignal):
    """Slices and constants side by side, least significant first.

    Like MyHDL's slice signals, it is written in place. Its `ConcatSignal` would be a named net with one
    assignment for each piece.
    """

    def __init__(self, pieces: Sequence[Piece], names: Mapping[int, str]) -> None:
        self._pieces = pieces
        self._sources = {names[id(p.signal)]: p.signal for p in pieces if isinstance(p, Slice)}
        super().__init__(myhdl.modbv(self._value())[sum(piece.width for piece in pieces) :])
        # MyHDL writes a signal's name wherever it is read, so the name can be the whole expression.
        texts = [_piece_text(piece, names) for piece in reversed(pieces)]
        self._name = texts[0] if len(texts) == 1 else "{" + _listed(texts) + "}"
        self._waiter = _SignalTupleWaiter(self._follow())

    def _value(self) -> int:
        value = 0
        for piece in reversed(self._pieces):
            value = value << piece.width | int(piece)
        return value

    def _follow(self) -> Iterator[tuple[Any, ...]]:
        """In MyHDL's simulator, keeps the value up with the sources."""
        while self._sources:
            _Signal.next.fset(self, self._value())
            yield tuple(self._sources.values())

    def _markRead(self) -> None:
        for source in self._sources.values():
            source._markRead()

    def _markUsed(self) -> None:
        for source in self._sources.values():
            source._markUsed()


def _piece_text(piece: Piece, names: Mapping[int, str]) -> str:
    if isinstance(piece, Sized):
        return _literal(piece)
    name = names[id(piece.signal)]
    if piece.is_whole:
        return name
    if piece.width == 1:
        return f"{name}[{piece.low}]"
    return f"{name}[{piece.low + piece.width - 1}:{piece.low}]"


def _listed(items: Iterable[str]) -> str:
    """With commas, over as many lines as it takes."""
    return "\n        ".join(textwrap.wrap(", ".join(items), 100, break_long_words=False))


def _literal(value: Sized) -> str:
    return f"{value.width}'d{int(value)}"


def converted(elaborate: Callable[[], Any], name: str, names: Mapping[str, Any] | None = None) -> str:
    """MyHDL's Verilog for the block that `elaborate` gives. `names` may be filled while it runs.

    MyHDL is left as it was found, and keeps no trace of the signals and blocks that `elaborate` makes.
    """
    with _CONVERTER, ExitStack() as stack:
        for patches in (_own_state(), _newer_python(), _plainer_verilog(), _quicker_elaboration()):
            for replacement in patches:
                stack.enter_context(replacement)
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        top = elaborate()
        # MyHDL names signals after local variables, and those made in a loop have none.
        top.sigdict = {**(names or {}), **top.sigdict}
        converter = _WRITER.toVerilog
        converter.name, converter.directory, converter.timescale = name, folder, "1ns/1ps"
        converter.no_myhdl_header = converter.no_testbench = True
        converter(top)
        return re.sub(r"\n{3,}", "\n\n", Path(folder, f"{name}.v").read_text())


def _own_state() -> Iterator[Patch]:
    """A fresh stand-in for each global that elaboration or conversion changes."""
    numbering = import_module("myhdl.conversion._misc")
    yield patch.object(_WRITER, "toVerilog", _WRITER._ToVerilogConvertor())
    yield patch.object(import_module("myhdl._Signal"), "_signals", [])
    yield patch.object(import_module("myhdl._block"), "_name_set", set())
    yield patch.object(import_module("myhdl._extractHierarchy"), "_memInfoMap", {})
    yield patch.object(numbering, "_genLabel", numbering._LabelGenerator())
    yield patch.object(numbering._genUniqueSuffix, "i", 0)
    # The converter would switch the caller's profiler off.
    yield patch.object(_WRITER, "sys", _module_with(sys, setprofile=lambda function: None))


def _newer_python() -> Iterator[Patch]:
    """MyHDL compares a bare expression in an `always_comb` with `ast.Str`, which Python 3.14 removed."""
    yield patch.object(import_module("myhdl.conversion._analyze"), "ast", _module_with(ast, Str=ast.Constant))


def _plainer_verilog() -> Iterator[Patch]:
    unsized_literal = _WRITER._intRepr

    def literal(value: int, radix: str = "") -> Any:
        return _literal(value) if isinstance(value, Sized) else unsized_literal(value, radix)

    yield patch.object(_WRITER, "_intRepr", literal)
    yield patch.object(_WRITER._ConvertVisitor, "writeSensitivityList", _write_sensitivity_list)
    yield patch.object(_WRITER._ConvertVisitor, "writeAlwaysHeader", _write_process_header)


def _quicker_elaboration() -> Iterator[Patch]:
    """These make conversion some twenty times faster and change nothing in its result."""
    quick_inspect = _module_with(inspect, stack=_nearest_frames)
    yield patch.object(import_module("myhdl._block"), "inspect", quick_inspect)
    yield patch.object(import_module("myhdl._instance"), "inspect", quick_inspect)
    yield patch.object(import_module("myhdl._instance"), "_makeAST", _syntax_tree)


def _module_with(module: ModuleType, **changes: object) -> SimpleNamespace:
    """A changed copy of a standard module for MyHDL to use, so that no other code sees the change."""
    return SimpleNamespace(**vars(module) | changes)


def _write_sensitivity_list(visitor: Any, items: Sequence[Any]) -> None:
    """Sorted, because MyHDL's order follows Python's hash seed; and a wiring stands for its sources."""
    names: set[str] = set()
    for item in items:
        names.update(item._sources if isinstance(item, Wiring) else [item._toVerilog()])
    visitor.write(f"@({_listed(sorted(names))})")


def _write_process_header(visitor: Any) -> None:
    """A label only where there are variables: Icarus starts a thread each time it enters a named block."""
    visitor.write("always ")
    visitor.writeSensitivityList(visitor.tree.senslist)
    visitor.write(f" begin: {visitor.tree.name}" if visitor.tree.vardict else " begin")
    visitor.indent()


def _nearest_frames() -> list[tuple[FrameType, None, None, str]]:
    """As much of `inspect.stack()` as MyHDL looks at, without reading any source file."""
    frames: list[tuple[FrameType, None, None, str]] = []
    frame: FrameType | None = sys._getframe(1)
    while frame and len(frames) < 6:
        frames.append((frame, None, None, frame.f_code.co_name))
        frame = frame.f_back
    return frames


@functools.cache
def _source(code: CodeType) -> str:
    return textwrap.dedent(inspect.getsource(code))


def _syntax_tree(function: Any) -> Any:
    """A new tree each time, since MyHDL writes on it, but from source that is read once."""
    code = function.__code__
    tree: Any = ast.parse(_source(code))
    tree.sourcefile, tree.lineoffset = code.co_filename, code.co_firstlineno - 1
    return tree

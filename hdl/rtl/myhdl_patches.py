"""Runs MyHDL's converters in a state of their own. MyHDL's version is pinned for this file and `writers`."""

import ast
import functools
import inspect
import re
import sys
import tempfile
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from types import CodeType, FrameType, ModuleType, SimpleNamespace
from typing import Any

from .writers import WRITERS
from .writers.base import Patch, Writer, replaced

# MyHDL's converter keeps its state in globals.
_CONVERTER = threading.Lock()


def converted(
    elaborate: Callable[[], Any],
    name: str,
    names: Mapping[str, Any] | None = None,
    ports: Mapping[str, str] | None = None,
    language: str = "verilog",
) -> str:
    """MyHDL's text for the block that `elaborate` gives. `names` may be filled while it runs.

    `ports` has some of those names in order, each with a remark. Without it they are the block's arguments.
    MyHDL is left as it was found, and keeps no trace of the signals and blocks that `elaborate` makes.
    """
    with _CONVERTER, ExitStack() as stack:
        writer = WRITERS[language](ports or {})
        for patches in (_own_state(writer), _newer_python(), writer.patches(), _quicker_elaboration()):
            for replacement in patches:
                stack.enter_context(replacement)
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        top = elaborate()
        # MyHDL names signals after local variables, and those made in a loop have none.
        top.sigdict = {**(names or {}), **top.sigdict}
        if ports:
            top.argnames, top.argdict = list(ports), {port: top.sigdict[port] for port in ports}
            top._inferInterface = lambda: None
        converter = writer.converter()
        converter.name, converter.directory, converter.no_myhdl_header = name, folder, True
        converter(top)
        (file,) = Path(folder).iterdir()
        return re.sub(r"\n{3,}", "\n\n", file.read_text())


def _own_state(writer: Writer) -> Iterator[Patch]:
    """A fresh stand-in for each global that elaboration or conversion changes."""
    numbering = import_module("myhdl.conversion._misc")
    yield replaced(import_module("myhdl._simulator"), _blocks=[])
    yield replaced(import_module("myhdl._Signal"), _signals=[])
    yield replaced(import_module("myhdl._block"), _name_set=set())
    yield replaced(import_module("myhdl._extractHierarchy"), _memInfoMap={})
    yield replaced(numbering, _genLabel=numbering._LabelGenerator())
    yield replaced(numbering._genUniqueSuffix, i=0)
    # The converter would switch the caller's profiler off.
    yield replaced(writer.myhdl, sys=_module_with(sys, setprofile=lambda function: None))


def _newer_python() -> Iterator[Patch]:
    """MyHDL compares a bare expression in an `always_comb` with `ast.Str`, which Python 3.14 removed."""
    yield replaced(import_module("myhdl.conversion._analyze"), ast=_module_with(ast, Str=ast.Constant))


def _quicker_elaboration() -> Iterator[Patch]:
    """These make conversion some twenty times faster and change nothing in its result."""
    quick_inspect = _module_with(inspect, stack=_nearest_frames)
    yield replaced(import_module("myhdl._block"), inspect=quick_inspect)
    yield replaced(import_module("myhdl._instance"), inspect=quick_inspect)
    yield replaced(import_module("myhdl._instance"), _makeAST=_syntax_tree)


def _module_with(module: ModuleType, **changes: object) -> SimpleNamespace:
    """A changed copy of a standard module for MyHDL to use, so that no other code sees the change."""
    return SimpleNamespace(**vars(module) | changes)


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

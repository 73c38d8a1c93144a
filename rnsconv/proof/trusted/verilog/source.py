"""Parses Verilog files with slang, and finds the module that the proof is about."""

import itertools
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyslang
from pyslang import ast, parsing, syntax

from ....model import InputError
from ....model.errors import quoted
from ..statement import Command, RefusedError, UnprovedError, location
from .text import check_directives, check_macros, checked_code, without_tracing

Node = Any
"""A symbol, statement or expression of slang's. What it holds depends on its `kind`."""

_FLAGS = ast.CompilationFlags.AllowUseBeforeDeclare | ast.CompilationFlags.DisableInstanceCaching
_TOO_WIDE = "tools differ on a number of 2^31 or more that has no size"
_REFUSED = {
    pyslang.Diags.DuplicateDefinition: "a module is defined twice",
    pyslang.Diags.SignedIntegerOverflow: _TOO_WIDE,
    pyslang.Diags.IndexOOB: "a select is out of range, so it is X",
    pyslang.Diags.RangeOOB: "a select is out of range, so it is X",
    pyslang.Diags.RangeWidthOOB: "a select is out of range, so it is X",
}
# Neither matters where there are no delays, or where the simulators agree with each other.
_HARMLESS = (pyslang.Diags.MissingTimeScale, pyslang.Diags.NewlineEOF)
_MOST_ERRORS = 5
_ONLY_FILE = "<text>"


@dataclass(frozen=True)
class Source:
    # These own the memory of every node.
    manager: pyslang.SourceManager
    tree: syntax.SyntaxTree
    compilation: ast.Compilation
    top: Node
    # Where relative paths start.
    folder: Path
    objections: list[UnprovedError] | None

    def location_of(self, node: Node) -> str:
        position = node.location if isinstance(node, ast.Symbol) else node.sourceRange.start
        return _location(self.manager, position)


def parsed(
    verilog: bytes | Mapping[Path, bytes],
    top: str | None = None,
    command: Command | None = None,
    objections: list[UnprovedError] | None = None,
) -> Source:
    """One text, or files that make one compilation unit.

    With `objections`, what can be read in some way is not refused but listed there. Nothing is proved then.
    """
    files = {Path(_ONLY_FILE): verilog} if isinstance(verilog, bytes) else verilog
    texts = {file: content.decode("utf-8-sig", errors="replace") for file, content in files.items()}
    if command:
        texts = {file: without_tracing(text) for file, text in texts.items()}
    codes = []
    with tolerated(objections):
        codes = [checked_code(text, _name(file)) for file, text in texts.items()]
        if not command:
            check_directives(codes, may_include=False)
    older: set[Path] = set()
    manager, tree = _tree(texts, older, command)
    for file in texts:
        # Verilog may use SystemVerilog's keywords as names.
        if errors := len(_errors(tree.diagnostics)):
            other = _tree(texts, older | {file}, command)
            if len(_errors(other[1].diagnostics)) < errors:
                (manager, tree), older = other, older | {file}
    with tolerated(objections):
        if command:
            for file in dict.fromkeys(_included(manager, tree, command)):
                codes.append(checked_code(file.read_bytes().decode(errors="replace"), _name(file)))
            codes += [checked_code(f"`define {one.replace('=', ' ', 1)}", "-D") for one in command.defines]
            check_directives(codes, may_include=True)
        check_macros(tree, codes, command is not None, lambda position: _location(manager, position))
    compilation = _compiled(tree, None)
    _check_diagnostics(compilation, tree.diagnostics, objections)
    modules = [definition.name for definition in compilation.getDefinitions()]
    if top is None:
        top = _only_top([instance.name for instance in compilation.getRoot().topInstances])
    elif top not in modules:
        raise InputError(f"the Verilog has no module {quoted(top)}; it has {', '.join(modules) or 'none'}")
    if len(modules) > 1:
        compilation = _compiled(tree, top)
        if not command:
            _check_paths(tree, compilation, modules)
    _check_diagnostics(compilation, compilation.getAllDiagnostics(), objections)
    folder = command.folder if command else Path()
    return Source(manager, tree, compilation, compilation.getRoot().topInstances[0], folder, objections)


@contextmanager
def tolerated(
    objections: list[UnprovedError] | None, kind: type[UnprovedError] = RefusedError
) -> Iterator[None]:
    try:
        yield
    except kind as refusal:
        if objections is None:
            raise
        objections.append(refusal)


def _included(manager: pyslang.SourceManager, tree: syntax.SyntaxTree, command: Command) -> list[Path]:
    """Tools search the folders in different orders, so a name must lead to one text in all of them."""
    files = []
    for include in tree.getIncludeDirectives():
        position = include.syntax.directive.location
        beside = Path(manager.getFullPath(manager.getFullyExpandedLoc(position).buffer)).parent
        paths = [folder / include.path for folder in (command.folder, *command.includes, beside)]
        if len({path.read_bytes() for path in paths if path.is_file()}) != 1:
            reason = f"{include.path} is not one text in all the include folders, so tools may differ"
            raise RefusedError(reason, _location(manager, position))
        files.append(next(path for path in paths if path.is_file()))
    return files


def _only_top(names: list[str]) -> str:
    if not names:
        raise InputError("the Verilog has no top module")
    if len(names) > 1:
        raise RefusedError(f"any of {', '.join(names)} could be the top module; choose one with --top")
    return names[0]


def _check_paths(tree: syntax.SyntaxTree, compilation: ast.Compilation, modules: list[str]) -> None:
    """A simulator also runs the modules that the top does not use, and they can name it."""
    items: list[Node] = []
    tree.root.visit(items.append)
    tokens = (item for item in items if isinstance(item, parsing.Token))
    for name, following in itertools.pairwise(tokens):
        if following.kind == parsing.TokenKind.Dot and name.valueText in modules:
            reason = f"a hierarchical name reaches into {name.valueText}"
            raise RefusedError(reason, _location(compilation.sourceManager, name.location))


def _tree(
    texts: Mapping[Path, str], older: Collection[Path], command: Command | None
) -> tuple[pyslang.SourceManager, syntax.SyntaxTree]:
    manager, options = pyslang.SourceManager(), parsing.PreprocessorOptions()
    if command:
        options.predefines = list(command.defines)
        options.additionalIncludePaths = [command.folder, *command.includes]
    keywords = '`begin_keywords "1364-2005" {}\n`end_keywords\n'
    buffers = [
        manager.assignText(str(file), keywords.format(text) if file in older else text)
        for file, text in texts.items()
    ]
    return manager, syntax.SyntaxTree.fromBuffers(buffers, manager, pyslang.Bag([options]))


def _compiled(tree: syntax.SyntaxTree, top: str | None) -> ast.Compilation:
    options = ast.CompilationOptions()
    options.flags = _FLAGS
    if top:
        options.topModules = {top}
    compilation = ast.Compilation(pyslang.Bag([options]))
    compilation.addSyntaxTree(tree)
    return compilation


def _errors(diagnostics: pyslang.Diagnostics) -> list[pyslang.Diagnostic]:
    return [item for item in diagnostics if item.isError() and item.code not in _HARMLESS]


def _check_diagnostics(
    compilation: ast.Compilation, diagnostics: pyslang.Diagnostics, objections: list[UnprovedError] | None
) -> None:
    for item in diagnostics:
        if item.code in _REFUSED:
            with tolerated(objections):
                raise RefusedError(_REFUSED[item.code], _location(compilation.sourceManager, item.location))
    if errors := [error for error in _errors(diagnostics) if error.code not in _REFUSED]:
        engine = pyslang.DiagnosticEngine(compilation.sourceManager)
        lines = [
            f"\n  {_location(compilation.sourceManager, error.location)}: {engine.formatMessage(error)}"
            for error in errors[:_MOST_ERRORS]
        ]
        raise InputError("cannot read the Verilog:" + "".join(lines))


def _name(file: Path) -> str:
    return "" if file.name == _ONLY_FILE else file.name


def _location(manager: pyslang.SourceManager, position: pyslang.SourceLocation) -> str:
    position = manager.getFullyExpandedLoc(position)
    return location(_name(Path(manager.getFileName(position))), manager.getLineNumber(position))

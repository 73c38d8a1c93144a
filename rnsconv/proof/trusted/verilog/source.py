"""Parses a Verilog file with slang, and finds the module that the proof is about."""

import itertools
from dataclasses import dataclass
from typing import Any

import pyslang
from pyslang import ast, parsing, syntax

from ....model import InputError
from ....model.errors import quoted
from ..statement import RefusedError
from .text import check_macros, checked_code

Node = Any
"""A symbol, statement or expression of slang's. What it holds depends on its `kind`."""

_FLAGS = ast.CompilationFlags.AllowUseBeforeDeclare | ast.CompilationFlags.DisableInstanceCaching
_TOO_WIDE = "tools differ on a number that does not fit in 32 bits and has no size"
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


@dataclass(frozen=True)
class Source:
    # These own the memory of every node.
    manager: pyslang.SourceManager
    tree: syntax.SyntaxTree
    compilation: ast.Compilation
    top: Node

    def line_of(self, node: Node) -> int:
        place = node.location if isinstance(node, ast.Symbol) else node.sourceRange.start
        return _line(self.compilation, place)


def parsed(verilog: bytes, top: str | None = None) -> Source:
    text = verilog.decode("utf-8-sig", errors="replace")
    code = checked_code(text)
    manager = pyslang.SourceManager()
    tree = _tree(text, manager)
    # Verilog may use SystemVerilog's keywords as names.
    if _errors(tree.diagnostics) and not _errors((older := _tree(text, manager, "1364-2005")).diagnostics):
        tree = older
    check_macros(tree, code)
    compilation = _compiled(tree, None)
    _check_diagnostics(compilation, tree.diagnostics)
    modules = [definition.name for definition in compilation.getDefinitions()]
    if top is None:
        top = _only_top([instance.name for instance in compilation.getRoot().topInstances])
    elif top not in modules:
        raise InputError(f"the Verilog has no module {quoted(top)}; it has {', '.join(modules) or 'none'}")
    if len(modules) > 1:
        compilation = _compiled(tree, top)
        _check_paths(tree, compilation, modules)
    _check_diagnostics(compilation, compilation.getAllDiagnostics())
    return Source(manager, tree, compilation, compilation.getRoot().topInstances[0])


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
            raise RefusedError(reason, _line(compilation, name.location))


def _tree(text: str, manager: pyslang.SourceManager, keywords: str | None = None) -> syntax.SyntaxTree:
    if keywords:
        text = f'`begin_keywords "{keywords}" {text}\n`end_keywords\n'
    return syntax.SyntaxTree.fromFileInMemory(text, manager)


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


def _check_diagnostics(compilation: ast.Compilation, diagnostics: pyslang.Diagnostics) -> None:
    for item in diagnostics:
        if item.code in _REFUSED:
            raise RefusedError(_REFUSED[item.code], _line(compilation, item.location))
    if errors := _errors(diagnostics):
        engine = pyslang.DiagnosticEngine(compilation.sourceManager)
        lines = [
            f"\n  line {_line(compilation, error.location)}: {engine.formatMessage(error)}"
            for error in errors[:_MOST_ERRORS]
        ]
        raise InputError("cannot read the Verilog:" + "".join(lines))


def _line(compilation: ast.Compilation, place: pyslang.SourceLocation) -> int:
    manager = compilation.sourceManager
    return manager.getLineNumber(manager.getFullyExpandedLoc(place))

"""Parses a design's files, finds its top module and elaborates it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyslang
from pyslang import ast, parsing, syntax

from ..io.files import read_bytes
from ..model import InputError
from ..model.errors import quoted
from .ports import DesignPort, Range
from .sources import COCOTB_MACRO, Sources

# slang's classes are too many to name at each use.
Node = Any

_DIRECTIONS = {ast.ArgumentDirection.In: "input", ast.ArgumentDirection.Out: "output"}
_ERRORS_SHOWN = 3
# The simulator decides what is legal, so slang is made as lenient as it can be.
_FLAGS = (
    ast.CompilationFlags.AllowHierarchicalConst
    | ast.CompilationFlags.RelaxEnumConversions
    | ast.CompilationFlags.RelaxStringConversions
    | ast.CompilationFlags.AllowUseBeforeDeclare
    | ast.CompilationFlags.AllowMergingAnsiPorts
    | ast.CompilationFlags.AllowTopLevelIfacePorts
    | ast.CompilationFlags.DisableInstanceCaching
)


class Parsed:
    """The files as one compilation unit, as the simulators read them. `macro` is the simulator's own."""

    def __init__(self, sources: Sources, macro: str | None) -> None:
        self._texts = {
            file: sources.as_read(read_bytes(file)).decode(errors="replace") for file in sources.files
        }
        if missing := [folder for folder in sources.includes if not folder.is_dir()]:
            raise InputError(f"the include folder {missing[0]} does not exist")
        self._texts = {file: self._texts[file] for file in _packages_first(self._texts)}
        self.sources, self._macro = replace(sources, files=tuple(self._texts)), macro
        self.manager, self.tree = self._parsed(frozenset())
        listed = {file.resolve() for file in sources.files}
        # A header may include its neighbour, so its folder is looked in last.
        while more := {file.parent for file in self.files() if file not in listed} - {
            *map(Path.resolve, self.sources.include_path)
        }:
            self.sources = replace(self.sources, includes=(*self.sources.includes, *sorted(more)))
            self.manager, self.tree = self._parsed(frozenset())
        for file in sources.files:
            self._try_verilog_2005(file)
        self.modules = {
            member.header.name.valueText: member
            for member in self.tree.root.members
            if member.kind == syntax.SyntaxKind.ModuleDeclaration
        }

    def files(self) -> list[Path]:
        """Every file that was read, the included ones too."""
        paths = (Path(self.manager.getFullPath(buffer)) for buffer in self.manager.getAllBuffers())
        return [path.resolve() for path in dict.fromkeys(paths) if path.is_file()]

    def roots(self) -> list[str]:
        """The modules that no other uses. One without ports is a test bench, and does not count."""
        designs = {name: module for name, module in self.modules.items() if _has_ports(module)}
        used: set[str] = set()
        for name, module in designs.items():
            instances = find_all(module, syntax.SyntaxKind.HierarchyInstantiation)
            used |= {instance.type.valueText for instance in instances} - {name}
        return [name for name in designs if name not in used]

    def words_in_header(self, module: str) -> set[str]:
        """Its ports' names are among them. Unlike elaborating it, this is quick for a large netlist."""
        return set(re.findall(r"[\w$]+", str(self.modules[module].header)))

    def errors(self, diagnostics: Iterable[Node]) -> str:
        errors = [diagnostic for diagnostic in diagnostics if diagnostic.isError()]
        if errors and errors[0].code == pyslang.Diags.CouldNotOpenIncludeFile:
            return f"{self._report(errors[:1])}\nname that file's folder with -I"
        return self._report(errors[:_ERRORS_SHOWN])

    def _report(self, errors: list[Node]) -> str:
        return str(pyslang.DiagnosticEngine.reportAll(self.manager, errors)).rstrip()

    def refusal(self, cause: str) -> InputError:
        """A syntax error is the likelier reason for whatever is not found."""
        errors = self.errors(self.tree.diagnostics)
        return InputError(f"{cause}\n{errors}" if errors else cause)

    def place(self, location: Node) -> tuple[str, int]:
        location = self.manager.getFullyExpandedLoc(location)
        return Path(self.manager.getFileName(location)).name, self.manager.getLineNumber(location)

    def _try_verilog_2005(self, file: Path) -> None:
        """Keep that reading of a file if it has fewer errors."""
        if errors := _error_count(self.tree):
            older = self.sources.verilog_2005 | {file}
            manager, tree = self._parsed(older)
            if _error_count(tree) < errors:
                self.sources = replace(self.sources, verilog_2005=older)
                self.manager, self.tree = manager, tree

    def _parsed(self, verilog_2005: frozenset[Path]) -> tuple[Node, Node]:
        manager, options = pyslang.SourceManager(), parsing.PreprocessorOptions()
        options.predefines = [COCOTB_MACRO, *filter(None, [self._macro]), *self.sources.defines]
        options.additionalIncludePaths = list(self.sources.include_path) or [Path()]
        # It would look beside the including file first, which no simulator does.
        manager.setDisableLocalIncludes(True)
        buffers = []
        for file, text in self._texts.items():
            if file in verilog_2005:
                # On the first line, so that every line keeps its number.
                text = f'`begin_keywords "1364-2005" {text}\n`end_keywords\n'
            buffers.append(manager.assignText(str(file), text))
        return manager, syntax.SyntaxTree.fromBuffers(buffers, manager, pyslang.Bag([options]))


class Elaborated:
    def __init__(self, parsed: Parsed, top: str, parameters: Mapping[str, str]) -> None:
        if top not in parsed.modules:
            raise parsed.refusal(
                f"the files have no module {quoted(top)}; they have {', '.join(parsed.modules) or 'none'}"
            )
        self.parsed, self.name = parsed, top
        options = ast.CompilationOptions()
        options.topModules, options.flags = {top}, _FLAGS
        options.paramOverrides = [f"{name}={value}" for name, value in parameters.items()]
        options.defaultTimeScale = pyslang.TimeScale.fromString("1ns/1ps")
        # The compilation only points to the options' strings.
        self._options = pyslang.Bag([options]), options
        self._compilation = ast.Compilation(self._options[0])
        self._compilation.addSyntaxTree(parsed.tree)
        if not (instances := list(self._compilation.getRoot().topInstances)):
            missing = [
                f"-P {name}=VALUE" for name in _without_default(parsed.modules[top]) if name not in parameters
            ]
            raise parsed.refusal(f"{top} has a parameter without a default; give {' '.join(missing) or '-P'}")
        self.top: Node = instances[0]
        self.parameters = [one.name for one in self.top.body.parameters if not one.isLocalParam]
        self.ports = {port.name: self._port(port) for port in self.top.body.portList if port.name}

    def errors(self) -> str:
        return self.parsed.errors(self._compilation.getAllDiagnostics())

    def _port(self, port: Node) -> DesignPort:
        if port.kind == ast.SymbolKind.InterfacePort:
            raise InputError(
                f"the port {port.name} of {self.name} is an interface; "
                "check a module around it that has the signals as its ports"
            )
        kind = port.type.canonicalType
        packed: list[Range] = []
        unpacked: list[Range] = []
        while kind.isArray and kind.hasFixedRange:
            dimension = Range(kind.fixedRange.left, kind.fixedRange.right)
            (unpacked if kind.isUnpackedArray else packed).append(dimension)
            kind = kind.arrayElementType.canonicalType
        if kind.isError:
            raise InputError(f"cannot tell the width of the port {port.name}:\n{self.errors()}")
        if not kind.isIntegral:
            raise InputError(f"the port {port.name} has the type {port.type}, which is not made of bits")
        if kind.bitWidth > 1 or not packed:
            packed.append(Range(kind.bitWidth - 1, 0))
        members = list(kind) if port.type.isStruct else []
        fields = tuple(
            (member.name, member.bitOffset, member.type.bitWidth)
            for member in members
            if member.kind == ast.SymbolKind.Field
        )
        return DesignPort(_DIRECTIONS.get(port.direction, "inout"), tuple(packed), tuple(unpacked), fields)


def find_all(root: Node, *kinds: object) -> list[Node]:
    """Every node of these kinds below a node of syntax or of the elaborated design."""
    found: list[Node] = []
    root.visit(lookup_table=dict.fromkeys(kinds, found.append))
    return found


def edge_events(timing: Node) -> list[Node]:
    """The `posedge` and `negedge` items of a sensitivity list."""
    events = find_all(timing, ast.TimingControlKind.SignalEvent)
    return [event for event in events if event.edge in (ast.EdgeKind.PosEdge, ast.EdgeKind.NegEdge)]


def _packages_first(texts: Mapping[Path, str]) -> list[Path]:
    """The files in their order, but for a package's, which moves up to just before the first that uses it."""
    homes = {
        name: file for file, text in texts.items() for name in re.findall(r"^\s*package\s+(\w+)", text, re.M)
    }
    order: list[Path] = []
    entered: set[Path] = set()

    def place(file: Path) -> None:
        if file not in entered:
            entered.add(file)
            for name in re.findall(r"(\w+)\s*::", texts[file]) if homes else ():
                place(homes.get(name, file))
            order.append(file)

    for file in texts:
        place(file)
    return order


def _error_count(tree: Node) -> int:
    return sum(diagnostic.isError() for diagnostic in tree.diagnostics)


def _has_ports(module: Node) -> bool:
    return module.header.ports is not None and len(module.header.ports.ports) > 0


def _without_default(module: Node) -> list[str]:
    declarations = find_all(module.header, syntax.SyntaxKind.ParameterDeclaration)
    declarators = (one for each in declarations for one in find_all(each, syntax.SyntaxKind.Declarator))
    return [one.name.valueText for one in declarators if one.initializer is None]

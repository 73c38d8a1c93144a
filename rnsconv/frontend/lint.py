"""Static checks of a design's source: lint warnings, and whether it has delays and assertions."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from pyslang import ast, syntax

from .elaboration import Elaborated, Node, edge_events, find_all
from .sources import TRANSLATE_OFF

_MOST_OF_A_KIND = 3
_TOOL_MACRO = re.compile(r"`(?:ifdef|ifndef|elsif)\s+(YOSYS|VERILATOR|__ICARUS__)\b")
_ON_SYNTHESIS = re.compile(rb"`(?:ifdef|ifndef|elsif)\s+SYNTHESIS\b")


def has_delays(design: Elaborated) -> bool:
    kinds = syntax.SyntaxKind.DelayControl, syntax.SyntaxKind.Delay3
    modules = {one.definition.name: one.definition.syntax for one in _instances(design)}
    return any(find_all(module, *kinds) for module in modules.values())


def has_timing_controls(design: Elaborated) -> bool:
    kinds = ast.StatementKind.Timed, ast.StatementKind.Wait, ast.StatementKind.WaitFork
    heads = [
        block
        for block in find_all(design.top, ast.SymbolKind.ProceduralBlock)
        if block.body.kind == ast.StatementKind.Timed
        and block.procedureKind != ast.ProceduralBlockKind.Initial
    ]
    assignments = find_all(design.top, ast.ExpressionKind.Assignment)
    return len(find_all(design.top, *kinds)) > len(heads) or any(one.timingControl for one in assignments)


def has_synthesis_code(design: Elaborated) -> bool:
    sources, contents = design.parsed.sources, _contents(design)
    is_skipped = any(TRANSLATE_OFF.search(contents.get(file.resolve(), b"")) for file in sources.files)
    return not sources.is_as_synthesised and (is_skipped or any(map(_ON_SYNTHESIS.search, contents.values())))


def inout_directions(design: Elaborated) -> dict[str, str]:
    """One that the design drives is an output, and one that it only reads is an input."""
    inouts = [
        port
        for port in design.top.body.portList
        if port.name and design.ports[port.name].direction == "inout"
    ]
    if not inouts:
        return {}
    driven, read = {symbol.hierarchicalPath for symbol in _assigned(design.top)}, _paths(design.top)
    paths = {port.name: port.internalSymbol.hierarchicalPath for port in inouts if port.internalSymbol}
    return {
        name: "output" if path in driven else "input" for name, path in paths.items() if path in driven | read
    }


def procedural_assertions(design: Elaborated) -> frozenset[tuple[str, int]]:
    places = set()
    for block in find_all(design.top, ast.SymbolKind.ProceduralBlock):
        if block.procedureKind in (ast.ProceduralBlockKind.Initial, ast.ProceduralBlockKind.Final):
            continue
        checks = find_all(block, ast.StatementKind.ImmediateAssertion, ast.StatementKind.ConcurrentAssertion)
        checks += [
            call for call in find_all(block, ast.ExpressionKind.Call) if call.subroutineName == "$error"
        ]
        for check in checks:
            (file, first), (_, last) = map(
                design.parsed.place, (check.sourceRange.start, check.sourceRange.end)
            )
            places |= {(file, line) for line in range(first, last + 1)}
    return frozenset(places)


def tool_macros(design: Elaborated) -> list[str]:
    """A note if other tools compile another design than the one that was simulated."""
    texts = (re.sub(r"//.*", "", content.decode(errors="replace")) for content in _contents(design).values())
    names = sorted({name for text in texts for name in _TOOL_MACRO.findall(text)})
    if not names:
        return []
    return [
        f"the source tests the macro {' and '.join(names)}, so other tools may compile other code than this"
    ]


def includes_with_bom(design: Elaborated) -> str:
    """Icarus takes a byte-order mark for text. A listed file is copied without it, but no include is."""
    listed = {file.resolve() for file in design.parsed.sources.files}
    return "\n".join(
        f"{file} starts with a byte-order mark; save it as UTF-8 without one"
        for file, content in _contents(design).items()
        if content.startswith(codecs.BOM_UTF8) and file.resolve() not in listed
    )


def _contents(design: Elaborated) -> dict[Path, bytes]:
    """Of every file that was read, the included ones too."""
    return {file: file.read_bytes() for file in design.parsed.files()}


def warnings(design: Elaborated) -> list[str]:
    """Lint warnings: legal code that often is not what was meant."""
    kinds = (_implicit_nets(design), _undriven(design), _incomplete_sensitivity_lists(design))
    return [note for kind in kinds for note in list(dict.fromkeys(kind))[:_MOST_OF_A_KIND]]


def _instances(design: Elaborated) -> list[Node]:
    return find_all(design.top, ast.SymbolKind.Instance)


def _at(design: Elaborated, location: Node) -> str:
    return "{}:{}".format(*design.parsed.place(location))


def _implicit_nets(design: Elaborated) -> Iterator[str]:
    # One bit is all that a gate's pin or a one-bit port wants, and netlists are full of those.
    gates = find_all(design.top, ast.SymbolKind.PrimitiveInstance)
    harmless = {path for gate in gates for path in _paths(gate)}
    for instance in _instances(design)[1:]:
        for link in instance.portConnections:
            if link.expression and link.port.kind == ast.SymbolKind.Port and link.port.type.bitWidth == 1:
                harmless |= _paths(link.expression)
    for net in find_all(design.top, ast.SymbolKind.Net):
        if net.isImplicit and net.hierarchicalPath not in harmless:
            yield f"{_at(design, net.location)}: {net.name} is not declared, so it is a wire of one bit"


def _undriven(design: Elaborated) -> Iterator[str]:
    driven = {symbol.hierarchicalPath for symbol in _assigned(design.top)}
    read = _paths(design.top)
    for instance in _instances(design):
        is_top = instance.hierarchicalPath == design.top.hierarchicalPath
        links = {link.port.name: link.expression for link in instance.portConnections}
        for port in instance.body.portList:
            is_input = port.kind == ast.SymbolKind.Port and port.direction != ast.ArgumentDirection.Out
            if not is_input or port.internalSymbol is None:
                continue
            path = port.internalSymbol.hierarchicalPath
            driven.add(path)
            if not is_top and links.get(port.name) is None and path in read:
                yield f"{_at(design, instance.location)}: {instance.name}.{port.name} is not connected"
    undriven = read - driven
    for net in find_all(design.top, ast.SymbolKind.Net):
        is_plain = net.netType.name == "wire" and net.initializer is None
        if is_plain and net.hierarchicalPath in undriven:
            yield f"{_at(design, net.location)}: nothing drives {net.name}"


def _incomplete_sensitivity_lists(design: Elaborated) -> Iterator[str]:
    constant = _roms(design)
    for block in find_all(design.top, ast.SymbolKind.ProceduralBlock):
        body = block.body
        if block.procedureKind != ast.ProceduralBlockKind.Always or body.kind != ast.StatementKind.Timed:
            continue
        if not find_all(body.timing, ast.TimingControlKind.SignalEvent) or edge_events(body.timing):
            continue
        written = {symbol.name for symbol in _assigned(body.stmt)}
        own = {
            variable.name for inner in block.blocks for variable in find_all(inner, ast.SymbolKind.Variable)
        }
        if missing := sorted(_signals(body.stmt) - _signals(body.timing) - written - own - constant):
            yield (
                f"{_at(design, block.location)}: the sensitivity list lacks {', '.join(missing)}, "
                "so simulation differs from synthesis; write always @*"
            )


def _symbols(root: Node) -> list[Node]:
    return [name.symbol for name in find_all(root, ast.ExpressionKind.NamedValue)]


def _paths(root: Node) -> set[str]:
    return {symbol.hierarchicalPath for symbol in _symbols(root)}


def _signals(root: Node) -> set[str]:
    kinds = ast.SymbolKind.Net, ast.SymbolKind.Variable
    return {symbol.name for symbol in _symbols(root) if symbol.kind in kinds}


def _assigned(root: Node) -> list[Node]:
    return [symbol for one in find_all(root, ast.ExpressionKind.Assignment) for symbol in _lvalues(one.left)]


def _lvalues(left: Node) -> list[Node]:
    if left.kind == ast.ExpressionKind.Concatenation:
        return [symbol for part in left.operands for symbol in _lvalues(part)]
    symbol = left.getSymbolReference()
    return [symbol] if symbol else []


def _roms(design: Elaborated) -> set[str]:
    """Tables that an `initial` block fills never change, so no list needs them."""
    blocks = find_all(design.top, ast.SymbolKind.ProceduralBlock)
    initial = (block for block in blocks if block.procedureKind == ast.ProceduralBlockKind.Initial)
    names = (name for block in initial for name in find_all(block, ast.ExpressionKind.NamedValue))
    return {name.symbol.name for name in names if name.type.isUnpackedArray}

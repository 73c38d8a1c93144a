"""Legal code that Icarus reads otherwise than the standard does. It may be in a constant function too."""

import re
from collections.abc import Iterator

from pyslang import ast, syntax

from . import widths
from .source import Node, Source
from .widths import Binary, Kind

# The low bits of these results need only the low bits of both operands.
_ANY_WIDTH = (
    Binary.Add,
    Binary.Subtract,
    Binary.Multiply,
    Binary.BinaryAnd,
    Binary.BinaryOr,
    Binary.BinaryXor,
)
_DECLARATIONS = (syntax.SyntaxKind.DataDeclaration, syntax.SyntaxKind.NetDeclaration)


def quirks(source: Source) -> Iterator[tuple[Node, str]]:
    found: list[Node] = []
    kinds = Kind.Assignment, Kind.Call, ast.SymbolKind.Parameter, ast.SymbolKind.Port
    for root in (source.top, *source.compilation.getPackages()):
        root.visit(lookup_table=dict.fromkeys(kinds, found.append))
    for node in found:
        if node.kind == Kind.Assignment:
            if node.isCompound and node.op not in _ANY_WIDTH and not _fits_the_target(node, source.top):
                yield node, "tools differ on this assignment's wider operand; write the target on both sides"
            if (
                node.left.kind == Kind.Concatenation
                and not node.isNonBlocking
                and _changes_its_index(node.left)
            ):
                yield node, "tools differ on an index that the same assignment changes"
        elif node.kind == Kind.Call:
            if (
                node.subroutineName == "$clog2"
                and (widths.constant_value(node.arguments[0], source.top) or 0) < 0
            ):
                yield node, "tools differ on $clog2 of a negative number"
        elif node.kind == ast.SymbolKind.Parameter:
            if widths.has_no_range(node) and widths.fills_with_ones(node.initializer):
                yield node, f"tools differ on the width of '1 in {node.name}, which has no range"
        elif _is_signed_only_once(node):
            yield node, f"tools differ on the sign of {node.name}; write signed in both its declarations"


def _fits_the_target(assignment: Node, top: Node) -> bool:
    """Icarus gives the operand of `/=` and its like the target's type first."""
    target = assignment.left.type
    operand = widths.without_conversions(widths.without_conversions(assignment.right).right)
    if (value := widths.constant_value(operand, top)) is not None:
        return 0 <= value < 1 << target.bitWidth - target.isSigned
    return bool(widths.own_width(operand) <= target.bitWidth and operand.type.isSigned == target.isSigned)


def _changes_its_index(target: Node) -> bool:
    parts = [part for part in widths.within(target) if part.kind == Kind.Concatenation]
    written = [
        one.getSymbolReference() for part in parts for one in part.operands if one.kind != Kind.Concatenation
    ]
    names = [node.symbol for node in widths.within(target) if node.kind == Kind.NamedValue]
    return sum(symbol in written for symbol in names) > len(written)


def _is_signed_only_once(port: Node) -> bool:
    """Of a port that is declared again as a wire or a variable."""
    module = port.parentScope.containingInstance.definition.syntax
    if (
        not port.type.isSigned
        or not module.header.ports
        or module.header.ports.kind != syntax.SyntaxKind.NonAnsiPortList
    ):
        return False
    signs = {
        bool(re.search(r"\b(signed|integer|int)\b", re.sub(r"//.*|/\*(?s:.*?)\*/", "", str(kind))))
        for member in module.members
        if member.kind == syntax.SyntaxKind.PortDeclaration or member.kind in _DECLARATIONS
        for kind in [member.type if member.kind in _DECLARATIONS else member.header]
        for one in member.declarators
        if one.kind == syntax.SyntaxKind.Declarator and one.name.valueText == port.name
    }
    return len(signs) > 1

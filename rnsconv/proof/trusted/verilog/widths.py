"""Finds the places where tools give an expression another width or sign than the standard does."""

import operator
from collections.abc import Callable

from pyslang import ast, syntax

from .source import Node

Kind = ast.ExpressionKind
Binary = ast.BinaryOperator
Unary = ast.UnaryOperator

_MOST_SHIFT = 1 << 16
_EXACT: dict[Binary, Callable[[int, int], int]] = {
    Binary.Add: operator.add,
    Binary.Subtract: operator.sub,
    Binary.Multiply: operator.mul,
    Binary.LogicalShiftLeft: lambda a, b: a << min(abs(b), _MOST_SHIFT),
    Binary.ArithmeticShiftLeft: lambda a, b: a << min(abs(b), _MOST_SHIFT),
    Binary.Power: lambda a, b: a ** min(abs(b), _MOST_SHIFT),
}
_AS_WIDE_AS_LEFT = (
    *(Binary.LogicalShiftLeft, Binary.ArithmeticShiftLeft, Binary.Power),
    *(Binary.LogicalShiftRight, Binary.ArithmeticShiftRight),
)
_AS_WIDE_AS_EITHER = (
    *(Binary.Add, Binary.Subtract, Binary.Multiply, Binary.Divide, Binary.Mod),
    *(Binary.BinaryAnd, Binary.BinaryOr, Binary.BinaryXor, Binary.BinaryXnor),
)


def overflows(node: Node, scope: Node) -> bool:
    """Whether this is an operation on constants that loses bits. Icarus keeps them in some places."""
    if node.kind != Kind.BinaryOp or node.op not in _EXACT or not node.type.isIntegral:
        return False
    values = [item.eval(ast.EvalContext(scope)) for item in (node.left, node.right, node)]
    if any(value.value is None or value.hasUnknown() for value in values):
        return False
    a, b, result = (int(value.value) for value in values)
    return _EXACT[node.op](a, b) != result


def elastic_operations(symbol: Node) -> list[Node]:
    """The operations behind a parameter that has no range. Icarus widens it to hold their exact results."""
    if symbol.kind != ast.SymbolKind.Parameter or not symbol.initializer:
        return []
    declared = symbol.declaredType.typeSyntax
    if declared and (not isinstance(declared, syntax.ImplicitTypeSyntax) or len(declared.dimensions)):
        return []
    found = [node for node in _within(symbol.initializer) if node.kind == Kind.BinaryOp and node.op in _EXACT]
    if (first := _without_conversions(symbol.initializer)).kind == Kind.NamedValue:
        found += elastic_operations(first.symbol)
    return found


def is_widened(connection: Node) -> bool:
    """Whether a port makes its connection work at more bits. Icarus and Yosys extend only the result."""
    node = _without_conversions(connection)
    nodes = _within(node)
    if any(
        item.kind == Kind.UnbasedUnsizedIntegerLiteral and str(item.literalValue) != "0" for item in nodes
    ):
        return True
    # Without an operator that carries or inverts, extending first or last is the same.
    computes = any(item.kind in (Kind.BinaryOp, Kind.UnaryOp) for item in nodes)
    return computes and node.type.isIntegral and _own_width(node) < node.type.bitWidth


def has_signed_call(selector: Node) -> bool:
    """Icarus 11 loses the sign of such a call in the selector of a case."""
    return any(node.kind == Kind.Call and node.type.isSigned for node in _within(selector))


def _within(expression: Node) -> list[Node]:
    nodes: list[Node] = []
    expression.visit(nodes.append)
    return nodes


def _without_conversions(node: Node) -> Node:
    while node.kind == Kind.Conversion and node.isImplicit:
        node = node.operand
    return node


def _own_width(node: Node) -> int:
    node = _without_conversions(node)
    if node.kind == Kind.ConditionalOp or (node.kind == Kind.BinaryOp and node.op in _AS_WIDE_AS_EITHER):
        return max(_own_width(node.left), _own_width(node.right))
    if node.kind == Kind.BinaryOp and node.op in _AS_WIDE_AS_LEFT:
        return _own_width(node.left)
    if node.kind == Kind.UnaryOp and node.op in (Unary.Plus, Unary.Minus, Unary.BitwiseNot):
        return _own_width(node.operand)
    return int(node.type.bitWidth)

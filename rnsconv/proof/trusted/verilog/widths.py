"""Finds the places where tools give an expression another width or sign than the standard does."""

import enum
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
_LONGEST_STRETCH = 256


class Stretch(enum.IntEnum):
    """How far Icarus goes beyond the standard's width in working out an expression."""

    NONE = 0
    # Beside a number with no size, it keeps what a large sum or product loses.
    LARGE = 1
    # In an array's index, or beside an elastic parameter, even a negative difference is wider.
    ANY = 2


def sharing_width(node: Node) -> list[Node]:
    """The operands that are worked out at the width of the node itself."""
    if node.kind == Kind.ConditionalOp or (node.kind == Kind.BinaryOp and node.op in _AS_WIDE_AS_EITHER):
        return [node.left, node.right]
    if node.kind == Kind.BinaryOp and node.op in _AS_WIDE_AS_LEFT:
        return [node.left]
    if node.kind == Kind.UnaryOp and node.op in (Unary.Plus, Unary.Minus, Unary.BitwiseNot):
        return [node.operand]
    return []


class Stretches:
    """Remembers its answers, so that a long expression is walked once."""

    def __init__(self, scope: Node) -> None:
        self._scope = scope
        self._known: dict[Node, tuple[int, Stretch]] = {}

    def of(self, node: Node) -> Stretch:
        size, stretch = self._measured(node)
        return stretch if stretch == Stretch.ANY or size > node.type.bitWidth else Stretch.NONE

    def lossless_width(self, node: Node) -> int:
        return self._measured(node)[0]

    def _measured(self, node: Node) -> tuple[int, Stretch]:
        node = without_conversions(node)
        if not (operands := sharing_width(node)):
            return _leaf(node)
        if node not in self._known:
            sizes, stretches = zip(*map(self._measured, operands), strict=True)
            self._known[node] = max(sizes) + self._growth(node, min(sizes)), max(stretches)
        return self._known[node]

    def _growth(self, node: Node, shorter: int) -> int:
        if not _can_grow(node):
            return 0
        if node.op in _AS_WIDE_AS_EITHER:
            return shorter if node.op == Binary.Multiply else 1
        if node.op == Binary.Power:
            return int(node.type.bitWidth)
        amount = constant_value(node.right, self._scope)
        return min(1 << node.right.type.bitWidth if amount is None else abs(amount), _LONGEST_STRETCH)


def constant_value(node: Node, scope: Node) -> int | None:
    value = node.eval(ast.EvalContext(scope))
    return None if value.value is None or not node.type.isIntegral or value.hasUnknown() else int(value.value)


def _leaf(node: Node) -> tuple[int, Stretch]:
    if node.kind == Kind.IntegerLiteral and node.isDeclaredUnsized and not node.value.hasUnknown:
        return int(node.value).bit_length() + 1, Stretch.LARGE
    if node.kind in (Kind.NamedValue, Kind.HierarchicalValue) and has_no_range(node.symbol):
        if elastic_operations(node.symbol):
            return node.type.bitWidth, Stretch.ANY
        return _leaf(without_conversions(node.symbol.initializer))
    return node.type.bitWidth, Stretch.NONE


def of_index(select: Node, index: Node) -> Stretch:
    grows = not select.value.type.isIntegral and any(map(_can_grow, within(index)))
    return Stretch.ANY if grows else Stretch.NONE


def _can_grow(node: Node) -> bool:
    return node.kind == Kind.BinaryOp and node.op in _EXACT


def has_unclear_sign(node: Node) -> bool:
    """Icarus drops the sign of a struct's member, and gives a packed array's sign to its elements."""
    node = without_conversions(node)
    if node.kind == Kind.MemberAccess:
        return bool(node.type.isSigned)
    if node.kind == Kind.ElementSelect:
        return bool(node.value.type.isSigned and node.type.bitWidth > 1)
    return False


def overflows(node: Node, scope: Node) -> bool:
    """Whether this is an operation on constants that loses bits. Icarus keeps them in some places."""
    if not _can_grow(node) or not node.type.isIntegral:
        return False
    a, b, result = (constant_value(item, scope) for item in (node.left, node.right, node))
    return a is not None and b is not None and result not in (None, _EXACT[node.op](a, b))


def elastic_operations(symbol: Node) -> list[Node]:
    """The operations behind a parameter that has no range. Icarus widens it to hold their exact results."""
    if not has_no_range(symbol):
        return []
    found = list(filter(_can_grow, within(symbol.initializer)))
    pending = [symbol.initializer]
    while pending and not found:
        node = without_conversions(pending.pop())
        found = elastic_operations(node.symbol) if node.kind == Kind.NamedValue else []
        pending += sharing_width(node)
    return found


def is_widened(connection: Node) -> bool:
    """Whether a port is wider than its connection, where tools then differ.

    Icarus and Yosys extend only the result, and Icarus takes the sign from the signal that it comes from.
    """
    node = without_conversions(connection)
    if fills_with_ones(node):
        return True
    if not node.type.isIntegral or own_width(node) >= connection.type.bitWidth:
        return False
    # Without an operator that carries or inverts, extending first or last is the same.
    if (
        any(item.kind in (Kind.BinaryOp, Kind.UnaryOp) for item in within(node))
        and own_width(node) < node.type.bitWidth
    ):
        return True
    return node.kind not in (Kind.NamedValue, Kind.IntegerLiteral) and _has_a_sign(node)


def fills_with_ones(expression: Node) -> bool:
    literals = (item for item in within(expression) if item.kind == Kind.UnbasedUnsizedIntegerLiteral)
    return any(str(item.literalValue) != "0" for item in literals)


def _has_a_sign(node: Node) -> bool:
    """In its value, and not just in an index or a condition."""
    node = without_conversions(node)
    if node.type.isSigned:
        return True
    if node.kind in (Kind.ElementSelect, Kind.RangeSelect, Kind.MemberAccess):
        return _has_a_sign(node.value)
    if node.kind == Kind.Concatenation:
        return len(node.operands) == 1 and _has_a_sign(node.operands[0])
    operands = node.arguments if node.kind == Kind.Call and node.isSystemCall else sharing_width(node)
    return any(map(_has_a_sign, operands))


def has_signed_call(selector: Node) -> bool:
    """Icarus 11 loses the sign of such a call in the selector of a case."""
    return any(node.kind == Kind.Call and node.type.isSigned for node in within(selector))


def has_no_range(symbol: Node) -> bool:
    if symbol.kind != ast.SymbolKind.Parameter or not symbol.initializer:
        return False
    declared = symbol.declaredType.typeSyntax
    return not declared or (isinstance(declared, syntax.ImplicitTypeSyntax) and not len(declared.dimensions))


def within(expression: Node) -> list[Node]:
    nodes: list[Node] = []
    expression.visit(nodes.append)
    return nodes


def without_conversions(node: Node) -> Node:
    while node.kind == Kind.Conversion and node.isImplicit:
        node = node.operand
    return node


def own_width(node: Node) -> int:
    node = without_conversions(node)
    return max(map(own_width, sharing_width(node)), default=node.type.bitWidth)

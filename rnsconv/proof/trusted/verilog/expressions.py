"""Turns expressions into gates, by a simulator's rules. What has no rule here is refused.

slang has already made every extension and change of sign explicit.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import reduce
from typing import Any

import pyslang
from pyslang import ast

from .. import words
from ..gates import FALSE, TRUE, Gates, Word
from . import widths
from .signals import Signals
from .source import Node
from .widths import Binary, Kind, Stretch, Unary

NAMES = (Kind.NamedValue, Kind.HierarchicalValue)
SELECTS = (Kind.ElementSelect, Kind.RangeSelect, Kind.MemberAccess)
_CONSTANTS = (ast.SymbolKind.Parameter, ast.SymbolKind.EnumValue)
_CONSTANT_CALLS = ("$clog2", "$bits", "$size", "$left", "$right", "$low", "$high")
_CONVERSIONS = (ast.ConversionKind.Implicit, ast.ConversionKind.Propagated, ast.ConversionKind.Explicit)

_Gate = Callable[[Gates, int, int], int]
# Each with whether its output is inverted.
_BITWISE: dict[Binary, tuple[_Gate, int]] = {
    Binary.BinaryAnd: (Gates.and_, 0),
    Binary.BinaryOr: (Gates.or_, 0),
    Binary.BinaryXor: (Gates.xor, 0),
    Binary.BinaryXnor: (Gates.xor, 1),
}
_REDUCTIONS: dict[Unary, tuple[_Gate, int]] = {
    Unary.BitwiseAnd: (Gates.and_, 0),
    Unary.BitwiseNand: (Gates.and_, 1),
    Unary.BitwiseOr: (Gates.or_, 0),
    Unary.BitwiseNor: (Gates.or_, 1),
    Unary.LogicalNot: (Gates.or_, 1),
    Unary.BitwiseXor: (Gates.xor, 0),
    Unary.BitwiseXnor: (Gates.xor, 1),
}
_LOGICAL: dict[Binary, _Gate] = {Binary.LogicalAnd: Gates.and_, Binary.LogicalOr: Gates.or_}
_EQUALITIES = {Binary.Equality: 1, Binary.CaseEquality: 1, Binary.Inequality: 0, Binary.CaseInequality: 0}
# In terms of `a < b`: whether the operands swap, and whether the answer is inverted.
_ORDERS = {
    Binary.LessThan: (False, 0),
    Binary.GreaterThan: (True, 0),
    Binary.GreaterThanEqual: (False, 1),
    Binary.LessThanEqual: (True, 1),
}
_ONE_CELL = (Binary.Add, Binary.Subtract, Binary.Multiply, *_ORDERS)
_LEFT_SHIFTS = (Binary.LogicalShiftLeft, Binary.ArithmeticShiftLeft)
_RIGHT_SHIFTS = (Binary.LogicalShiftRight, Binary.ArithmeticShiftRight)
# The low bits of their results need only the low bits of their operands.
_MODULAR = (Binary.Add, Binary.Subtract, Binary.Multiply, *_BITWISE, *_LEFT_SHIFTS)


def spelled(kind: Any) -> str:
    """One of slang's kinds in plain words."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", kind.name).lower()


def digits_of(value: Any) -> str:
    """A constant's 0, 1, x and z, LSB first."""
    if isinstance(value, pyslang.ConstantValue):
        value = value.value
    if isinstance(value, list):
        return "".join(map(digits_of, reversed(value)))
    if value.hasUnknown:
        return "".join(str(value[index]).lower() for index in range(value.bitWidth))
    text = value.toString(pyslang.LiteralBase.Hex, False)
    return format(int(text, 16) % (1 << value.bitWidth), f"0{value.bitWidth}b")[::-1]


class Expressions(ABC):
    def __init__(self, signals: Signals, scope: Node) -> None:
        self.signals, self.gates, self.scope = signals, signals.gates, scope
        # What the left side of `+=` and its like holds.
        self.compound: Word = ()
        self._stretches = widths.Stretches(scope)
        # What operands take from the expression around them.
        self._inherited: dict[Node, Stretch] = {}

    @abstractmethod
    def read(self, places: range) -> Word:
        """What these bits of a signal hold now."""

    @abstractmethod
    def called(self, call: Node) -> Word:
        """What one of the file's functions returns."""

    def value(self, node: Node) -> Word:
        bits = self.unread(node)
        return self.read(bits) if isinstance(bits, range) else bits

    def truth(self, node: Node) -> int:
        return self.gates.any_of(self.whole(node))

    def whole(self, node: Node, stretch: Stretch = Stretch.NONE) -> Word:
        """A value whose high bits matter. It is X where it overflows and Icarus would keep the lost bits."""
        if not widths.sharing_width(node) or not (stretch := self._stretch(node, stretch)):
            return self.value(node)
        size, signed = self.signals.width_of(node), node.type.isSigned
        wide = self._widened(node, max(size, self._stretches.lossless_width(node)) + 1)
        lost = words.unequal(self.gates, wide, words.resized(wide[:size], len(wide), signed))
        if stretch == Stretch.LARGE and not signed:
            lost = self.gates.and_(lost, wide[-1] ^ 1)
        return words.mux(self.gates, lost, [self.signals.unknown] * size, wide[:size])

    def _stretch(self, node: Node, least: Stretch = Stretch.NONE) -> Stretch:
        """The node's own, which it hands down to its operands."""
        stretch = max(least, self._inherited.get(node, least), self._stretches.of(node))
        if stretch:
            self._inherited |= dict.fromkeys([node, *widths.sharing_width(node)], stretch)
        return stretch

    def _widened(self, node: Node, size: int) -> Word:
        self._stretch(node)
        if node.kind == Kind.ConditionalOp:
            return self._conditional(node, lambda arm: self._widened(arm, size))
        if node.kind == Kind.BinaryOp and node.op in _MODULAR:
            b = self.whole(node.right) if node.op in _LEFT_SHIFTS else self._widened(node.right, size)
            return self._operated(node, self._widened(node.left, size), b)
        if node.kind == Kind.UnaryOp and widths.sharing_width(node):
            return self._unary(node, self._widened(node.operand, size))
        return words.resized(self.value(node), size, node.type.isSigned)

    def unread(self, node: Node) -> Word:
        """A range of places for a signal or a fixed part of one, and the value of anything else."""
        kind = node.kind
        if kind in NAMES:
            symbol = node.symbol
            if symbol.kind in _CONSTANTS:
                return self._constant(node, symbol.value)
            if kind == Kind.HierarchicalValue and symbol.parentScope.containingInstance != self.scope:
                raise self.signals.refusal(node, "a hierarchical name reaches into another module")
            return self.signals.places(symbol)
        if kind in SELECTS:
            return self._selected(node)
        self.signals.width_of(node)
        return self._computed(node)

    def parts(self, select: Node) -> tuple[Word, dict[int, slice]]:
        """A select's index, and the part of the whole for each index that is in range."""
        size, whole = self.signals.width_of(select), select.value.type
        if select.kind == Kind.MemberAccess:
            if not whole.isIntegral:
                raise self.signals.refusal(select, "the proof does not cover an unpacked struct")
            return [FALSE], {0: slice(select.member.bitOffset, select.member.bitOffset + size)}
        bounds = whole.fixedRange
        step = self.signals.width_of(select.value) // bounds.width
        count, descending = size // step, bounds.left >= bounds.right
        # `to_low_end` leads from the index to that of the part's least significant element.
        if select.kind == Kind.ElementSelect:
            index, to_low_end = select.selector, 0
        elif select.selectionKind == ast.RangeSelectionKind.Simple:
            index, to_low_end = select.right, 0
        elif select.selectionKind == ast.RangeSelectionKind.IndexedUp:
            index, to_low_end = select.left, 0 if descending else count - 1
        else:
            index, to_low_end = select.left, 1 - count if descending else 0
        self._check_sign(index)
        bits = self.whole(index, widths.of_index(select, index))
        signed = index.type.isSigned
        fixed, lowest = words.number(bits, signed), -(1 << len(bits) - 1) if signed else 0
        parts = {}
        for value in range(bounds.lower, bounds.upper + 1) if fixed is None else [fixed]:
            start = (value + to_low_end - bounds.right) * (1 if descending else -1)
            if 0 <= start <= bounds.width - count and 0 <= value - lowest < 1 << len(bits):
                parts[value % (1 << len(bits))] = slice(start * step, start * step + size)
        return bits, parts

    def _selected(self, select: Node) -> Word:
        whole, (index, parts) = self.unread(select.value), self.parts(select)
        if parts and words.number(index) is not None:
            return whole[next(iter(parts.values()))]
        whole = self.read(whole) if isinstance(whole, range) else whole
        outside = [self.signals.unknown] * self.signals.width_of(select)
        self.gates.location = self.signals.source.location_of(select)
        rows = {key: whole[part] for key, part in parts.items()}
        return words.x_propagated(self.gates, words.looked_up(self.gates, index, rows, outside), index)

    def _computed(self, node: Node) -> Word:
        if widths.sharing_width(node):
            self._stretch(node)
        match node.kind:
            case Kind.IntegerLiteral | Kind.UnbasedUnsizedIntegerLiteral:
                if node.kind == Kind.IntegerLiteral and node.isDeclaredUnsized and node.value.bitWidth > 32:
                    self.signals.object_to(node, "tools differ on a number over 32 bits with no size")
                return self._constant(node, node.value)
            case Kind.Conversion if node.conversionKind in _CONVERSIONS:
                # An operand takes its sign from the expression around it; an assigned value keeps its own.
                propagated = node.conversionKind == ast.ConversionKind.Propagated
                signed = (node if propagated else node.operand).type.isSigned
                bits = self.value(node.operand)
                if len(bits) < node.type.bitWidth:
                    self._check_sign(node.operand)
                # 'bx fills any width.
                fills = node.operand.kind == Kind.IntegerLiteral and node.operand.isDeclaredUnsized
                extends = signed or (fills and bits[-1] > TRUE)
                return words.resized(bits, self.signals.width_of(node), extends)
            case Kind.Concatenation:
                self._check_widths(node.operands)
                return self._joined(node.operands)
            case Kind.SimpleAssignmentPattern:
                return self._joined(node.elements)
            case Kind.Replication:
                once = list(self.value(node.concat))
                return once * (self.signals.width_of(node) // len(once))
            case Kind.ConditionalOp:
                return self._conditional(node, self.value)
            case Kind.UnaryOp:
                value = self.whole if node.op in _REDUCTIONS else self.value
                return self._unary(node, value(node.operand))
            case Kind.BinaryOp:
                return self._binary(node)
            case Kind.LValueReference:
                return self.compound
            case Kind.Call:
                return self._system_call(node) if node.isSystemCall else self.called(node)
        raise self.signals.refusal(node, f"the proof does not cover this {spelled(node.kind)}")

    def condition(self, node: Node) -> int:
        first, *others = node.conditions
        if others or first.pattern:
            raise self.signals.refusal(node, "the proof does not cover pattern matching")
        return self.truth(first.expr)

    def _conditional(self, node: Node, value: Callable[[Node], Word]) -> Word:
        condition = self.condition(node)
        if condition <= TRUE:
            return value(node.left if condition else node.right)
        return words.mux(self.gates, condition, value(node.left), value(node.right))

    def _check_widths(self, nodes: list[Node]) -> None:
        for node in nodes:
            if self._stretches.of(node) == Stretch.ANY:
                self.signals.object_to(node, "tools differ on the width of a parameter with no range")

    def _check_sign(self, node: Node) -> None:
        if widths.has_unclear_sign(node):
            self.signals.object_to(node, "tools differ on the sign of this part; use $signed or $unsigned")

    def _joined(self, operands: list[Node]) -> Word:
        # A replication by zero has no type.
        return [bit for item in reversed(list(operands)) if not item.type.isVoid for bit in self.value(item)]

    def _constant(self, node: Node, value: Any) -> Word:
        width, digits = self.signals.width_of(node), digits_of(value)
        if len(digits) != width:
            raise self.signals.refusal(node, "the proof does not cover this constant")
        return [int(digit) if digit in "01" else self.signals.unknown for digit in digits]

    def _system_call(self, call: Node) -> Word:
        name = call.subroutineName
        if name in ("$signed", "$unsigned"):
            return self.value(call.arguments[0])
        if name in _CONSTANT_CALLS and name != "$clog2":
            self._check_widths(call.arguments)
        if name in _CONSTANT_CALLS and (value := call.eval(ast.EvalContext(self.scope))):
            return self._constant(call, value)
        raise self.signals.refusal(call, f"the proof does not cover {name}")

    def _unary(self, node: Node, a: Word) -> Word:
        gates, operator = self.gates, node.op
        if operator in _REDUCTIONS:
            if _REDUCTIONS[operator][0] != Gates.or_:
                self._check_widths([node.operand])
            gate, inverse = _REDUCTIONS[operator]
            return [reduce(lambda left, right: gate(gates, left, right), a) ^ inverse]
        if operator == Unary.BitwiseNot:
            return words.inverted(a)
        if operator == Unary.Minus:
            return words.total(gates, [(-1, a)], len(a))
        if operator == Unary.Plus:
            return words.x_propagated(gates, a, a)
        raise self.signals.refusal(node, "the proof does not cover ++ or -- inside an expression")

    def _binary(self, node: Node) -> Word:
        left, right = node.left, node.right
        if node.op in _MODULAR:
            b = self.whole(right) if node.op in _LEFT_SHIFTS else self.value(right)
            return self._operated(node, self.value(left), b)
        shared = Stretch.NONE
        if node.op in _EQUALITIES or node.op in _ORDERS:
            shared = max(self._stretches.of(left), self._stretches.of(right))
        return self._operated(node, self.whole(left, shared), self.whole(right, shared))

    def _operated(self, node: Node, a: Word, b: Word) -> Word:
        gates, operator = self.gates, node.op
        self._check_sign(node.left)
        self._check_sign(node.right)
        if operator in _BITWISE:
            gate, inverse = _BITWISE[operator]
            return [gate(gates, left, right) ^ inverse for left, right in zip(a, b, strict=True)]
        if operator in _LOGICAL:
            return [_LOGICAL[operator](gates, gates.any_of(a), gates.any_of(b))]
        if operator in _LEFT_SHIFTS:
            return words.x_propagated(gates, words.shifted_right(gates, a[::-1], b)[::-1], b)
        if operator in _RIGHT_SHIFTS:
            fill = a[-1] if operator == Binary.ArithmeticShiftRight and node.type.isSigned else FALSE
            # The bits that Icarus kept would come down too.
            x_sources = [*a, *b] if self._stretch(node) and widths.sharing_width(node.left) else b
            return words.x_propagated(gates, words.shifted_right(gates, a, b, fill), x_sources)
        if max(*a, *b) > TRUE:
            gates.location = self.signals.source.location_of(node)
        word = self._arithmetic(node, a, b)
        # A single cell passes an X on by itself.
        return word if operator in _ONE_CELL else words.x_propagated(gates, word, [*a, *b])

    def _arithmetic(self, node: Node, a: Word, b: Word) -> Word:
        gates, operator, signed = self.gates, node.op, node.left.type.isSigned and node.right.type.isSigned
        if operator in _EQUALITIES:
            return [words.unequal(gates, a, b) ^ _EQUALITIES[operator]]
        if operator in _ORDERS:
            swapped, inverse = _ORDERS[operator]
            return [
                (words.less(gates, b, a, signed) if swapped else words.less(gates, a, b, signed)) ^ inverse
            ]
        match operator:
            case Binary.Add:
                return words.total(gates, [(1, a), (1, b)], len(a))
            case Binary.Subtract:
                return words.difference(gates, a, b)
            case Binary.Multiply:
                return words.product(gates, a, b)
            case Binary.Divide | Binary.Mod:
                result = words.divided(gates, a, b, signed)[operator == Binary.Mod]
                # Above 64 bits, Icarus 11 can give zero for a quotient by one.
                safe_bits = b[1:] if operator == Binary.Divide and len(a) > 64 else b
                return words.mux(gates, gates.any_of(safe_bits), result, [self.signals.unknown] * len(a))
            case Binary.Power:
                return self._power(node, a, b)
        raise self.signals.refusal(node, f"the proof does not cover this {spelled(operator)} operator")

    def _power(self, node: Node, a: Word, b: Word) -> Word:
        signed = node.type.isSigned
        base, power = words.number(a, signed), words.number(b, node.right.type.isSigned)
        if base is not None and power is not None and 0 <= power <= len(a):
            result = words.constant(base**power, len(a))
            if words.number(result, signed) == base**power:
                return result
        raise self.signals.refusal(
            node, "tools differ on a power that overflows, so it must be a constant that fits"
        )

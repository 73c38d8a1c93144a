"""How a design uses its inputs: as a clock, or as a reset. Names alone would get a polarity wrong."""

from collections import defaultdict

from pyslang import ast

from .elaboration import Elaborated, Node, edge_events, find_all
from .roles import Use

_INVERTING = (ast.UnaryOperator.LogicalNot, ast.UnaryOperator.BitwiseNot)
_OR = (ast.BinaryOperator.LogicalOr, ast.BinaryOperator.BinaryOr)
_EQUAL = (ast.BinaryOperator.Equality, ast.BinaryOperator.CaseEquality)
_UNEQUAL = (ast.BinaryOperator.Inequality, ast.BinaryOperator.CaseInequality)
_LIKELY_RESET_FRACTION = 0.5

Literal = tuple[str, bool]
"""A signal's path in the hierarchy, and whether it is taken as it is (True) or inverted."""


def uses_of_inputs(design: Elaborated) -> dict[str, Use]:
    uses = _uses(design)
    inputs = (port for port in design.top.body.portList if port.name and port.kind == ast.SymbolKind.Port)
    return {port.name: uses[port.internalSymbol.hierarchicalPath] for port in inputs if port.internalSymbol}


def resets_on_the_wrong_edge(design: Elaborated) -> list[str]:
    """Such as `posedge rst_n` with `if (!rst_n)`. Inner signals count too."""
    return [path.partition(".")[2] for path, use in _uses(design).items() if use.has_wrong_edge]


def _uses(design: Elaborated) -> defaultdict[str, Use]:
    aliases, uses = _aliases(design), defaultdict[str, Use](Use)

    def origin(literal: Literal) -> Literal:
        (path, level), seen = literal, set()
        while path in aliases and path not in seen:
            seen.add(path)
            path, level = aliases[path][0], level == aliases[path][1]
        return path, level

    for block in find_all(design.top, ast.SymbolKind.ProceduralBlock):
        if block.body.kind != ast.StatementKind.Timed:
            continue
        # Each signal that wakes the block, with the level that it goes to.
        edges = dict(
            origin((literal[0], literal[1] == (event.edge == ast.EdgeKind.PosEdge)))
            for event in edge_events(block.body.timing)
            if (literal := _literal(event.expr))
        )
        tested = set()
        for choice in find_all(block.body.stmt, ast.StatementKind.Conditional) if edges else ():
            for literal in _or_terms(choice.conditions[0].expr):
                path, level = origin(literal)
                tested.add(path)
                taken, other = _reset_fraction(choice.ifTrue, block), _reset_fraction(choice.ifFalse, block)
                if max(taken, other) >= _LIKELY_RESET_FRACTION and taken != other:
                    uses[path].likely_reset_levels.add(level == (taken > other))
                    uses[path].is_synchronous |= path not in edges
                    uses[path].has_wrong_edge |= path in edges and edges[path] != (level == (taken > other))
                    uses[path].wakes_a_block |= path in edges
                if max(taken, other) == 1 and taken != other:
                    uses[path].reset_levels.add(level == (taken > other))
                    uses[path].is_asynchronous |= path in edges
        if len(clocks := edges.keys() - tested) == 1:
            uses[clocks.pop()].is_clock = True
    return uses


def _aliases(design: Elaborated) -> dict[str, Literal]:
    """For each signal that only repeats or inverts another, that other one."""
    pairs = [(net, net.initializer) for net in find_all(design.top, ast.SymbolKind.Net)]
    for statement in find_all(design.top, ast.SymbolKind.ContinuousAssign):
        assignment = statement.assignment
        if not assignment.bad and assignment.left.kind == ast.ExpressionKind.NamedValue:
            pairs.append((assignment.left.symbol, assignment.right))
    for instance in find_all(design.top, ast.SymbolKind.Instance)[1:]:
        links = (link for link in instance.portConnections if link.port.kind == ast.SymbolKind.Port)
        pairs += [(link.port.internalSymbol, link.expression) for link in links]
    return {
        symbol.hierarchicalPath: literal
        for symbol, expression in pairs
        if symbol is not None and expression is not None and (literal := _literal(expression))
    }


def _or_terms(condition: Node) -> list[Literal]:
    """The signals of which each makes a condition true by itself, as in `!rst_n || clear`."""
    condition = _without_casts(condition)
    if condition.kind == ast.ExpressionKind.BinaryOp and condition.op in _OR:
        return _or_terms(condition.left) + _or_terms(condition.right)
    return [literal] if (literal := _literal(condition)) else []


def _literal(expression: Node) -> Literal | None:
    """Reads `a`, `!a`, `~a`, `a == 0` and the like."""
    expression = _without_casts(expression)
    if expression.kind == ast.ExpressionKind.NamedValue and expression.type.bitWidth == 1:
        return expression.symbol.hierarchicalPath, True
    if expression.kind == ast.ExpressionKind.UnaryOp and expression.op in _INVERTING:
        inner = _literal(expression.operand)
        return inner and (inner[0], not inner[1])
    if expression.kind == ast.ExpressionKind.BinaryOp and expression.op in _EQUAL + _UNEQUAL:
        inner, signal = _literal(expression.left), _without_casts(expression.left).getSymbolReference()
        if inner and signal and (constant := _constant(expression.right, signal)) is not None:
            keeps_level = constant == (expression.op in _EQUAL)
            return inner[0], inner[1] == keeps_level
    return None


def _reset_fraction(branch: Node, scope: Node) -> float:
    """How many of its assignments are of constants, provided that one is zero."""
    assignments = find_all(branch, ast.ExpressionKind.Assignment) if branch is not None else []
    values = [_constant(assignment.right, scope) for assignment in assignments if assignment.isNonBlocking]
    values = values or [_constant(assignment.right, scope) for assignment in assignments]
    return 1 - values.count(None) / len(values) if False in values else 0


def _constant(expression: Node, scope: Node) -> bool | None:
    """Whether a constant is not zero, or None for anything else."""
    value = expression.eval(ast.EvalContext(scope))
    return bool(value.isTrue()) if value else None


def _without_casts(expression: Node) -> Node:
    while expression.kind == ast.ExpressionKind.Conversion:
        expression = expression.operand
    return expression

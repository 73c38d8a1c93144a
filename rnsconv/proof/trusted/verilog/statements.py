"""Runs one process on gates instead of values. What has no rule here is refused."""

import itertools
from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from pyslang import ast

from .. import words
from ..gates import FALSE, TRUE, Word
from . import memory_files, widths
from .expressions import NAMES, SELECTS, Expressions, digits_of, spelled
from .signals import Signals
from .source import Node
from .widths import Kind, Unary

Statement = ast.StatementKind
Changes = dict[int, int]
"""Literals by place. A non-blocking assignment waits under the negative of its place."""

_STEPS = {Unary.Preincrement: 1, Unary.Postincrement: 1, Unary.Predecrement: -1, Unary.Postdecrement: -1}
_WILDCARDS = {
    ast.CaseStatementCondition.Normal: "",
    ast.CaseStatementCondition.WildcardJustZ: "z",
    ast.CaseStatementCondition.WildcardXOrZ: "xz",
}
_PRINTING = (
    "$display",
    "$write",
    "$strobe",
    "$monitor",
    "$timeformat",
    "$dumpfile",
    "$dumpvars",
    "$info",
    "$warning",
)
_STOPPING = ("$finish", "$stop", "$fatal", "$error")
_TIMES = ("$time", "$stime", "$realtime")
_MOST_ITERATIONS = 1 << 17
_MOST_WILDCARDS = 8


class Process(Expressions):
    def __init__(self, signals: Signals, scope: Node, is_initial: bool = False) -> None:
        super().__init__(signals, scope)
        self._is_initial = is_initial
        self.changes: ChainMap[int, int] = ChainMap()
        # The places whose earlier value matters: those read before they are written, or not always written.
        self.reads: set[int] = set()
        self.kept: set[int] = set()
        # Those that a function reads behind its arguments' back. They wake no `assign` and no `@*`.
        self.hidden_reads: set[int] = set()
        self._functions: list[tuple[Node, set[int]]] = []

    @property
    def _loads_once(self) -> bool:
        return self._is_initial and not self._functions

    def read(self, places: range) -> Word:
        if self._functions:
            self.hidden_reads |= set(places) - self._functions[-1][1]
        changes = [layer for layer in self.changes.maps if layer]
        bits: Word = list(places)
        for layer in reversed(changes):
            bits = [layer.get(place, bit) for place, bit in zip(places, bits, strict=True)]
        self.reads.update(place for place, bit in zip(places, bits, strict=True) if place == bit)
        return bits

    def write(self, target: Node, bits: Word, is_nonblocking: bool = False) -> None:
        # Every index is worked out before any part changes.
        parts = _parts(target)
        values = words.split(bits, [self.signals.width_of(part) for part in parts])
        for targets, value in zip(list(map(self._targets, parts)), values, strict=True):
            for condition, places, becomes_x in targets:
                if self._functions and (is_nonblocking or not self._functions[-1][1].issuperset(places)):
                    raise self.signals.refusal(target, "a function changes more than its own variables")
                keys = [-place for place in places] if is_nonblocking else places
                new = [self.signals.unknown] * len(places) if becomes_x else value
                if condition != TRUE:
                    new = words.mux(self.gates, condition, new, self._present(keys))
                self.changes.maps[0].update(zip(keys, new, strict=True))

    def run(self, node: Node) -> None:
        match node.kind:
            case Statement.Empty:
                pass
            case Statement.List:
                for item in node.list:
                    self.run(item)
            case Statement.Block if node.blockKind == ast.StatementBlockKind.Sequential:
                self.run(node.body)
            case Statement.ExpressionStatement:
                self._effect(node.expr)
            case Statement.VariableDeclaration:
                self._declare(node.symbol)
            case Statement.Conditional:
                self._check_plain(node)
                self._branch(self.condition(node), node.ifTrue, node.ifFalse)
            case Statement.Case if node.condition in _WILDCARDS:
                self._case(node)
            case Statement.ForLoop if node.stopExpr:
                for variable in node.loopVars:
                    self._declare(variable)
                for start in node.initializers:
                    self._effect(start)
                self._loop(node, partial(self.truth, node.stopExpr), node.steps)
            case Statement.WhileLoop:
                self._loop(node, partial(self.truth, node.cond), [])
            case Statement.RepeatLoop if (
                count := words.number(self.value(node.count), node.count.type.isSigned)
            ) is not None:
                iterations = iter(range(count))
                self._loop(node, lambda: int(next(iterations, None) is not None), [])
            case Statement.Timed:
                self.signals.object_to(node, "a delay or a wait is obeyed by simulators only")
                self.run(node.stmt)
            case Statement.ImmediateAssertion | Statement.ConcurrentAssertion:
                self.signals.object_to(node, "the proof does not cover an assertion")
            case Statement.ProceduralAssign | Statement.ProceduralDeassign:
                raise self.signals.refusal(node, "force, release and procedural assign override a driver")
            case _:
                raise self.signals.refusal(
                    node, f"the proof does not cover this {spelled(node.kind)} statement"
                )

    def called(self, call: Node) -> Word:
        function = call.subroutine
        inputs = all(argument.direction == ast.ArgumentDirection.In for argument in function.arguments)
        if not inputs or function.returnValVar is None or function.returnType.isVoid:
            raise self.signals.refusal(call, "the proof covers only functions of inputs that return a value")
        if any(function == caller for caller, _ in self._functions):
            raise self.signals.refusal(call, "the proof does not cover recursion")
        values = [self.value(argument) for argument in call.arguments]
        result = self.signals.places(function.returnValVar)
        # Whatever an earlier call left in its variables counts as X.
        own = {place for variable in _variables(function) for place in self.signals.places(variable)}
        own.update(result)
        compound = self.compound
        self._functions.append((function, own))
        self.changes = self.changes.new_child(dict.fromkeys(own, self.signals.unknown))
        for argument, value in zip(function.arguments, values, strict=True):
            self.changes.update(zip(self.signals.places(argument), value, strict=True))
        self._run_to_return(function.body, result)
        returned = self.read(result)
        self.changes, self.compound = self.changes.parents, compound
        self._functions.pop()
        return returned

    def _run_to_return(self, node: Node, result: range) -> None:
        """A `return` is understood where nothing follows it."""
        if node.kind == Statement.Return:
            self.changes.update(zip(result, self.value(node.expr), strict=True))
        elif node.kind == Statement.List and (items := list(node.list)):
            for item in items[:-1]:
                self.run(item)
            self._run_to_return(items[-1], result)
        elif node.kind == Statement.Block and node.blockKind == ast.StatementBlockKind.Sequential:
            self._run_to_return(node.body, result)
        elif node.kind == Statement.Conditional:
            self._check_plain(node)
            self._branch(
                self.condition(node), node.ifTrue, node.ifFalse, lambda arm: self._run_to_return(arm, result)
            )
        else:
            self.run(node)

    def _effect(self, node: Node) -> None:
        if node.kind == Kind.Assignment:
            if node.timingControl:
                self.signals.object_to(node, "a delay is obeyed by simulators only")
            self.compound = self.value(node.left) if node.isCompound else ()
            self.write(node.left, self.value(node.right), node.isNonBlocking)
        elif node.kind == Kind.UnaryOp and node.op in _STEPS:
            old = self.value(node.operand)
            new = words.minus_constant(self.gates, old, -_STEPS[node.op])
            self.write(node.operand, new)
        elif node.kind == Kind.Call and node.subroutineName in memory_files.DIGIT_BITS and self._loads_once:
            for places, bits in memory_files.loaded(self, node):
                self.changes.update(zip(places, bits, strict=True))
        elif node.kind == Kind.Call and node.subroutineName in _PRINTING:
            # They only print, unless an argument has a side effect, which this refuses.
            for argument in node.arguments:
                if any(map(_may_have_effect, widths.within(argument))):
                    self.value(argument)
        elif node.kind == Kind.Call and node.subroutineName in _STOPPING:
            self.signals.object_to(node, f"the proof does not cover {node.subroutineName}")
        else:
            what = node.subroutineName if node.kind == Kind.Call else f"this {spelled(node.kind)}"
            raise self.signals.refusal(node, f"the proof does not cover {what}")

    def _declare(self, variable: Node) -> None:
        places, start = self.signals.places(variable), variable.initializer
        if variable.lifetime == ast.VariableLifetime.Automatic:
            bits = self.value(start) if start else [self.signals.unknown] * len(places)
            self.changes.update(zip(places, bits, strict=True))
        elif start:
            raise self.signals.refusal(variable, f"tools differ on when {variable.name} gets its first value")

    def _targets(self, node: Node) -> list[tuple[int, range, bool]]:
        """The places that an assignment may change, each with when, and whether they become X instead."""
        if node.kind in NAMES and isinstance(places := self.unread(node), range):
            return [(TRUE, places, False)]
        if node.kind not in SELECTS:
            raise self.signals.refusal(
                node, f"the proof does not cover assigning to this {spelled(node.kind)}"
            )
        gates, (index, parts) = self.gates, self.parts(node)
        hits = {key: words.unequal(gates, index, words.constant(key, len(index))) ^ 1 for key in parts}
        targets = []
        for when, places, becomes_x in self._targets(node.value):
            if becomes_x:
                targets.append((when, places, True))
                continue
            targets += [(gates.and_(when, hits[key]), places[part], False) for key, part in parts.items()]
            # Out of range, a simulator writes nothing and synthesis may write anywhere.
            (missed,) = words.x_propagated(gates, [gates.any_of(hits.values()) ^ 1], index)
            targets.append((gates.and_(when, missed), places, True))
        return [target for target in targets if target[0] != FALSE]

    def _present(self, keys: Sequence[int]) -> list[int]:
        self.kept.update(abs(key) for key in keys if key not in self.changes)
        return [self.changes.get(key, abs(key)) for key in keys]

    def _tried(self, node: Node | None, run: Callable[[Node], None] | None = None) -> Changes:
        """What a statement would change."""
        self.changes = self.changes.new_child()
        if node is not None:
            (run or self.run)(node)
        changes, self.changes = self.changes.maps[0], self.changes.parents
        return dict(changes)

    def _rows(self, arms: Sequence[Changes]) -> tuple[list[int], list[list[int]]]:
        """The keys that any arm changes, and what each arm leaves in them."""
        keys = sorted({key for arm in arms for key in arm}, key=abs)
        partly = [key for key in keys if any(key not in arm for arm in arms)]
        before = dict(zip(partly, self._present(partly), strict=True))
        return keys, [[arm[key] if key in arm else before[key] for key in keys] for arm in arms]

    def _branch(
        self, condition: int, first: Node, second: Node | None, run: Callable[[Node], None] | None = None
    ) -> None:
        if condition <= TRUE:
            self.changes.update(self._tried(first if condition else second, run))
            return
        keys, (if_set, if_clear) = self._rows([self._tried(first, run), self._tried(second, run)])
        for part in self._vectors(keys):
            word = words.mux(self.gates, condition, if_set[part], if_clear[part])
            self.changes.update(zip(keys[part], word, strict=True))

    def _vectors(self, keys: Sequence[int]) -> Iterator[slice]:
        """Each vector gets a multiplexer of its own, so that it stays one number."""
        start = 0
        for _, members in itertools.groupby(keys, lambda key: self.signals.vector_at(abs(key))):
            yield slice(start, start := start + len(list(members)))

    def _case(self, node: Node) -> None:
        if widths.has_signed_call(node.expr):
            self.signals.object_to(
                node, "tools differ on a signed call in a case; assign it to a signal first"
            )
        gates, selector, items = self.gates, self.whole(node.expr), list(node.items)
        labels = [
            (arm, self._label(label, _WILDCARDS[node.condition]))
            for arm, item in enumerate(items)
            for label in item.expressions
        ]
        keys, rows = self._rows([*(self._tried(item.stmt) for item in items), self._tried(node.defaultCase)])
        result: Word = rows[-1]
        if all(_is_pattern(label) for _, label in labels):
            matches = [(key, arm) for arm, label in reversed(labels) for key in _matches(label)]
            gates.location = self.signals.source.location_of(node)
            table = {key: rows[arm] for key, arm in matches}
            if len(table) < len(matches):
                self._check_plain(node)
            if node.check.name != "None_" and node.defaultCase is None:
                # `unique` and `priority` leave synthesis free where no label matches.
                result = [self.signals.unknown] * len(keys)
            result = [
                bit
                for part in self._vectors(keys)
                for bit in words.looked_up(
                    gates, selector, {key: row[part] for key, row in table.items()}, result[part]
                )
            ]
        else:
            self._check_plain(node)
            for arm, label in reversed(labels):
                pairs = zip(selector, label, strict=True)
                missed = gates.any_of(gates.xor(bit, own) for bit, own in pairs if own is not None)
                result = [
                    bit
                    for part in self._vectors(keys)
                    for bit in words.mux(gates, missed, result[part], rows[arm][part])
                ]
        self.changes.update(zip(keys, words.x_propagated(gates, result, selector), strict=True))

    def _label(self, label: Node, wildcards: str) -> Sequence[int | None]:
        """Its bits, with None for each that matches anything."""
        bits, inner = self.value(label), widths.without_conversions(label)
        if inner.kind != Kind.IntegerLiteral or not wildcards:
            return bits
        digits = digits_of(inner.value).ljust(len(bits), "0")
        return [None if digit in wildcards else bit for bit, digit in zip(bits, digits, strict=False)]

    def _loop(self, node: Node, goes_on: Callable[[], int], steps: Sequence[Node]) -> None:
        while (condition := goes_on()) != FALSE:
            self.signals.iterations += 1
            if condition != TRUE or self.signals.iterations > _MOST_ITERATIONS:
                raise self.signals.refusal(
                    node, f"a loop must end after a fixed count, up to {_MOST_ITERATIONS:,}"
                )
            self.run(node.body)
            for step in steps:
                self._effect(step)

    def _check_plain(self, node: Node) -> None:
        if node.check.name != "None_":
            self.signals.object_to(node, "unique and priority let simulation and synthesis differ")


def _may_have_effect(node: Node) -> bool:
    if node.kind == Kind.Call:
        return node.subroutineName not in _TIMES
    return bool(node.kind == Kind.Assignment or (node.kind == Kind.UnaryOp and node.op in _STEPS))


def _parts(target: Node) -> list[Node]:
    if target.kind != Kind.Concatenation:
        return [target]
    return [part for operand in reversed(list(target.operands)) for part in _parts(operand)]


def _variables(scope: Node) -> Iterable[Node]:
    for member in scope:
        if member.kind == ast.SymbolKind.StatementBlock:
            yield from _variables(member)
        elif member.kind in (ast.SymbolKind.Variable, ast.SymbolKind.FormalArgument):
            yield member


def _is_pattern(label: Sequence[int | None]) -> bool:
    return all(bit is None or bit <= TRUE for bit in label) and label.count(None) <= _MOST_WILDCARDS


def _matches(label: Sequence[int | None]) -> list[int]:
    keys = [sum(1 << index for index, bit in enumerate(label) if bit)]
    for index, bit in enumerate(label):
        if bit is None:
            keys += [key | 1 << index for key in keys]
    return keys

"""Takes the registers out of a pipeline, and checks that doing so changes nothing but the time."""

from collections.abc import Sequence
from dataclasses import dataclass

from .gates import FALSE, LEAF, TRUE, XOR
from .statement import UnprovedError
from .verilog.netlist import Netlist


@dataclass(frozen=True, slots=True)
class _Value:
    literal: int
    # The registers on every path from the inputs; None for a constant.
    age: int | None
    # The most registers on any path, constants' included.
    depth: int
    fault: str | None = None
    # When it is X. `literal` means nothing then.
    unknown: int = FALSE


class Unrolled:
    """Each net as a function of the inputs alone, given that `enable` lets every register on the way move."""

    def __init__(self, netlist: Netlist, clock: int | None, enable: int | None, reset: int | None) -> None:
        self._netlist, self._clock = netlist, clock
        self._values = {0: _Value(FALSE, None, 0), netlist.unknown >> 1: _Value(FALSE, None, 0, None, TRUE)}
        self._moving: dict[int, int] = {}
        if enable is None:
            return
        gates, nodes = netlist.gates, list(netlist.flip_flops)
        inputs = list(netlist.flip_flops.values())
        # A reset empties a stream, so what it does to the data does not matter.
        running = {reset >> 1: FALSE} if reset else {}
        held = gates.substituted(inputs, running | {enable >> 1: FALSE ^ enable & 1})
        moving = gates.substituted(inputs, running | {enable >> 1: TRUE ^ enable & 1})
        # Cofactors copy the logic that reads the enable. In a pipeline that is each register's multiplexer.
        for node, if_held, if_moving in zip(nodes, held, moving, strict=True):
            if if_held == 2 * node:
                self._moving[node] = if_moving
        self._values[enable >> 1] = _Value(gates.leaf(), None, 0, "the enable is used as data")

    def literals(self, literals: Sequence[int]) -> list[int]:
        return [self._value(literal >> 1).literal ^ literal & 1 for literal in literals]

    def unknown(self, literals: Sequence[int]) -> int:
        """When any of the literals is X."""
        return self._netlist.gates.any_of(self._value(literal >> 1).unknown for literal in literals)

    def outputs(self, name: str, literals: Sequence[int], stages: int) -> list[int]:
        """Like `literals`, for bits that must follow the inputs by exactly `stages` enabled clocks."""
        for index, literal in enumerate(literals):
            value = self._value(literal >> 1)
            if value.fault:
                raise UnprovedError("timing", f"on the way to {name}[{index}], {value.fault}")
            if value.age not in (None, stages) or value.depth > stages:
                raise UnprovedError(
                    "timing", f"{name}[{index}] is {value.depth} registers from the inputs, not {stages}"
                )
        return self.literals(literals)

    def _sources(self, node: int) -> tuple[int, ...]:
        kind, a, b = self._netlist.gates.nodes[node]
        if kind != LEAF:
            return a, b
        return (self._moving[node],) if node in self._moving else ()

    def _value(self, root: int) -> _Value:
        pending, entered = [root], set()
        while pending:
            node = pending[-1]
            missing = [source >> 1 for source in self._sources(node) if source >> 1 not in self._values]
            if node in self._values:
                pending.pop()
            elif not missing:
                self._values[node] = self._combined(node)
            elif node in entered:
                self._values[node] = _Value(
                    self._netlist.gates.leaf(), None, 0, "a register feeds back into itself"
                )
            else:
                entered.add(node)
                pending += missing
        return self._values[root]

    def _combined(self, node: int) -> _Value:
        netlist, sources = self._netlist, self._sources(node)
        values = [self._values[source >> 1] for source in sources]
        literals = [value.literal ^ source & 1 for value, source in zip(values, sources, strict=True)]
        if len(values) == 2:
            a, b = values
            fault = a.fault or b.fault
            if not fault and a.age is not None and b.age is not None and a.age != b.age:
                fault = f"bits that are {a.age} and {b.age} registers from the inputs meet"
            gates, (left, right) = netlist.gates, literals
            kind = gates.nodes[node][0]
            # t ^ t is there to pass on an X, which `unknown` does from here on.
            literal = FALSE if kind == XOR and left == right else gates.gate(kind, left, right)
            unknown = gates.doubt(kind, left, right, a.unknown, b.unknown)
            return _Value(literal, b.age if a.age is None else a.age, max(a.depth, b.depth), fault, unknown)
        if values:
            (a,) = values
            return _Value(literals[0], None if a.age is None else a.age + 1, a.depth + 1, a.fault, a.unknown)
        if node in netlist.inputs and 2 * node != self._clock:
            return _Value(2 * node, 0, 0)
        what = "is used as data"
        if node in netlist.flip_flops:
            what = "is no register that moves with the enable and holds without it"
        elif node in netlist.latches:
            what = "keeps an old value without a clock, as a latch"
        return _Value(2 * node, None, 0, f"{netlist.name_of(node)} {what}")

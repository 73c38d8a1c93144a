"""Takes the registers out of a pipeline, and checks that doing so changes nothing but the time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from .gates import AND, BIT, FALSE, LEAF, TRUE, XOR, Word, by_node, copied_muxes
from .statement import UnprovedError
from .verilog.netlist import Netlist


class _Value(NamedTuple):
    """What a net holds `latency` enabled clocks after a beat went in."""

    literal: int
    # The registers on every path from the inputs; None for a constant.
    latency: int | None
    # The most registers on any path, constants' included.
    depth: int
    fault: str | None = None
    # When it is X. `literal` means nothing then.
    unknown: int = FALSE


_X = _Value(FALSE, None, 0, None, TRUE)


class Unrolled:
    """Each net as a function of the primary inputs, given that `enable` lets every register on the way move.

    `levels` are inputs that stay at one level while a beat is on its way, and `flags` those that have one as
    it goes in. With `flags`, an old value that a register or a latch keeps is no fault, but counts as X.
    """

    def __init__(
        self,
        netlist: Netlist,
        clock: int | None,
        enable: int | None,
        levels: Mapping[int, int],
        flags: Mapping[int, int] | None = None,
    ) -> None:
        self._netlist, self._clock, self._may_keep = netlist, clock, flags is not None
        self._values = {0: _Value(FALSE, None, 0), netlist.unknown >> 1: _X}
        # The nodes whose old values count as X.
        self.kept: list[int] = []
        gates, nodes = netlist.gates, list(netlist.flip_flops) if clock else []
        inputs, steady = [netlist.flip_flops[node] for node in nodes], by_node(levels)
        self._steady_inputs = set(steady)
        if flags is not None:
            self._values |= {node: _Value(level, None, 0) for node, level in steady.items()}
            self._values |= {node: _Value(level, 0, 0) for node, level in by_node(flags).items()}
        if enable is None:
            self._next_state = dict(zip(nodes, inputs, strict=True))
            return
        held, moving = (
            gates.substituted(inputs, steady | by_node({enable: level})) for level in (FALSE, TRUE)
        )
        # Cofactors copy the logic that reads the enable. In a pipeline that is each register's multiplexer.
        self._next_state = {
            node: new for node, old, new in zip(nodes, held, moving, strict=True) if old == 2 * node
        }
        self._values[enable >> 1] = _Value(gates.leaf(), None, 0, "the enable is used as data")

    def literals(self, literals: Word) -> list[int]:
        return [self._value(literal >> 1).literal ^ literal & 1 for literal in literals]

    def unknown(self, literals: Word) -> int:
        """When any of the literals is X."""
        return self._netlist.gates.any_of({self._value(literal >> 1).unknown: 0 for literal in literals})

    def latency(self, literal: int) -> int | None:
        return self._value(literal >> 1).latency

    def muxes(self) -> list[tuple[int, Word]]:
        """The multiplexers behind the literals that were asked for so far."""
        return copied_muxes(
            self._netlist.gates.muxes,
            lambda node: self._values[node].literal if node in self._values else None,
        )

    def outputs(self, name: str, literals: Word, stages: int, head_start: int = 0) -> list[int]:
        """Like `literals`, for bits that must follow the inputs by exactly `stages` enabled clocks.

        The levels have held for `head_start` clocks when the inputs come.
        """
        for index, literal in enumerate(literals):
            value = self._value(literal >> 1)
            if value.fault:
                raise UnprovedError("timing", f"on the way to {name}[{index}], {value.fault}")
            if value.latency in (None, stages) and value.depth > stages + head_start:
                raise UnprovedError(
                    "timing", f"{name}[{index}] depends on registers from before its inputs came"
                )
            if value.latency not in (None, stages):
                raise UnprovedError(
                    "timing", f"{name}[{index}] is {value.latency} registers from the inputs, not {stages}"
                )
        return self.literals(literals)

    def _fanin(self, node: int) -> Word:
        if node in self._next_state:
            return self._next_state[node], *self._netlist.resets[node]
        return self._netlist.gates.fanin(node)

    def _value(self, root: int) -> _Value:
        pending, entered, values = [root], set(), self._values
        while pending:
            if (node := pending[-1]) in values:
                pending.pop()
                continue
            fanin = self._fanin(node)
            if node not in entered:
                entered.add(node)
                pending += [bit >> 1 for bit in fanin if bit >> 1 not in values and bit >> 1 not in entered]
                continue
            # A source that has no value by now is on the way here.
            inputs = [values.get(bit >> 1) or self._old(bit >> 1, "feeds back into itself") for bit in fanin]
            self._combine(
                node, inputs, [one.literal ^ bit & 1 for one, bit in zip(inputs, fanin, strict=True)]
            )
        return values[root]

    def _combine(self, node: int, inputs: Sequence[_Value], literals: Word) -> None:
        gates, values = self._netlist.gates, self._values
        kind, first, _ = gates.nodes[node]
        if kind == LEAF:
            values[node] = self._register(node, inputs, literals) if inputs else self._leaf(node)
            return
        if kind == AND and self._may_keep:
            # Whatever the other input is, and of whichever beat, a known 0 masks it.
            for value, literal in zip(inputs, literals, strict=True):
                if literal == value.unknown == FALSE and not value.fault:
                    values[node] = value._replace(literal=FALSE)
                    return
        latency, depth, fault = None, 0, None
        for value in inputs:
            if value.latency is not None and latency not in (None, value.latency):
                fault = fault or value.fault or self._unbalanced(node)
            latency = value.latency if latency is None else latency
            depth, fault = max(depth, value.depth), value.fault or fault
        if kind == BIT:
            cell, bits = gates.cells[first], iter(literals)
            word = gates.simplified(
                replace(cell, operands=tuple(tuple(next(bits) for _ in w) for w in cell.operands))
            )
            unknown = gates.any_of({value.unknown: 0 for value in inputs})
            values |= {first + i: _Value(bit, latency, depth, fault, unknown) for i, bit in enumerate(word)}
            return
        left, right = literals
        # t ^ t is there to pass on an X, which `unknown` does from here on.
        literal = FALSE if kind == XOR and left == right else gates.gate(kind, left, right)
        a, b = (value.unknown for value in inputs)
        values[node] = _Value(
            literal, latency, depth, fault, a if a == b else gates.gate_unknown(kind, left, right, a, b)
        )

    def _unbalanced(self, node: int) -> str:
        netlist, values = self._netlist, self._values
        leaves = (end for end in netlist.gates.cone(netlist.gates.fanin(node)).support if end in values)
        names = {
            latency: netlist.name_of(end) for end in leaves if (latency := values[end].latency) is not None
        }
        latencies = min(names, default=0), max(names, default=0)
        which = " and ".join(names.get(latency, "a bit") for latency in latencies)
        return f"{which} meet, which are {latencies[0]} and {latencies[1]} registers from the inputs"

    def _register(self, node: int, inputs: Sequence[_Value], literals: Word) -> _Value:
        data, *resets = inputs
        fault = data.fault
        for reset, literal, edge in zip(resets, literals[1:], self._netlist.resets[node], strict=True):
            # One that is high now rose as the reset ended. Logic of other signals can glitch.
            is_steady = (
                self._netlist.sequential_support([edge]) - self._netlist.flip_flops.keys()
                <= self._steady_inputs
            )
            if literal != FALSE or reset.unknown or reset.fault or not is_steady:
                fault = f"{self._netlist.name_of(node)} changes on an edge that is neither clock nor reset"
        depth = max(value.depth for value in inputs) + 1
        latency = None if data.latency is None else data.latency + 1
        return _Value(literals[0], latency, depth, fault, data.unknown)

    def _leaf(self, node: int) -> _Value:
        netlist = self._netlist
        if node in netlist.inputs and 2 * node != self._clock:
            return _Value(2 * node, 0, 0)
        if node in netlist.latches:
            return self._old(node, "keeps an old value without a clock, as a latch")
        what = "is used as data"
        if node in netlist.flip_flops:
            what = "is no register that moves with the enable and holds without it"
        return _Value(2 * node, None, 0, f"{netlist.name_of(node)} {what}")

    def _old(self, node: int, how: str) -> _Value:
        if self._may_keep:
            self.kept.append(node)
            return _X
        name = self._netlist.name_of(node) if self._netlist.gates.nodes[node][0] == LEAF else "a register"
        return _Value(self._netlist.gates.leaf(), None, 0, f"{name} {how}")

"""A Verilog file as gates and flip-flops, with X wherever a simulator could see one."""

import sys
from collections.abc import Sequence
from functools import partial

from ....model import InputError
from .. import words
from ..gates import BIT, FALSE, LEAF, TRUE, XOR, Gates, copied_muxes
from ..statement import RefusedError, UnprovedError
from .elaboration import ONE_EDGE, Elaboration, Style
from .source import Source

_MOST_FRAMES = 6000


class Netlist:
    def __init__(self, source: Source, with_resets: bool = False, most_nodes: int | None = None) -> None:
        """`with_resets` lets registers have edges beside the clock's, which the caller must rule out."""
        # A table may be written as one long chain of ?: or of `else if`.
        sys.setrecursionlimit(max(sys.getrecursionlimit(), _MOST_FRAMES))
        try:
            self._design = design = Elaboration(source, most_nodes)
        except RecursionError:
            raise InputError("the Verilog is nested too deeply to read") from None
        signals = design.signals
        self.gates = Gates(most_nodes)
        # The one leaf for every X, Z and undriven bit.
        self.unknown = self.gates.leaf()
        self.ports = {name: (direction, len(places)) for name, (direction, places) in design.ports.items()}
        self._copies = {0: FALSE, signals.unknown >> 1: self.unknown}
        self._places: dict[int, int] = {}
        inputs = [place for way, places in design.ports.values() if way == "input" for place in places]
        self.inputs = {self._leaf_for(place, place) for place in inputs}
        self.latches = {self._leaf_for(leaf, place) for leaf, place in design.latches.items()}
        self._copies |= {
            place >> 1: bit
            for place, driver in design.drivers.items()
            if driver.is_constant and (bit := driver.values[place]) <= TRUE
        }
        clocked = {place: driver for place, driver in design.drivers.items() if driver.style == Style.CLOCKED}
        nodes = [self._leaf_for(place, place) for place in clocked]
        clock = design.ports.get("clk")
        self._clock = self._copies.get(clock[1][0] >> 1) if clock else None
        # The input of each flip-flop, by its node. All of them are on the rising edge of clk.
        self.flip_flops: dict[int, int] = {}
        # The literals whose rising edges change a flip-flop too.
        self.resets: dict[int, list[int]] = {}
        for node, (place, driver) in zip(nodes, clocked.items(), strict=True):
            edges = list(map(self._linked, driver.edges))
            self.resets[node] = [edge for edge in edges if edge != self._clock]
            if self._clock not in edges or (self.resets[node] and not with_resets):
                raise signals.refusal(driver.node, ONE_EDGE)
            self.flip_flops[node] = self._linked(driver.values[place])
        # Even a loop that nothing reads can hang a simulator.
        for place in design.drivers:
            if place >> 1 not in self._copies:
                self._linked(place)
        self.gates.muxes += copied_muxes(signals.gates.muxes, self._copies.get)
        self._names = {symbol.name: places for symbol, places in reversed(signals.by_symbol.items())}
        self._names |= {signals.path_of(symbol): places for symbol, places in signals.by_symbol.items()}
        self._names |= {name: places for name, (_, places) in design.ports.items()}

    def has_net(self, name: str) -> bool:
        return name in self._names

    def net(self, name: str) -> list[int]:
        """A signal of the top module, or else one of that name further down."""
        if name not in self._names:
            raise UnprovedError("structure", f"there is no net {name}")
        return list(map(self._linked, self._names[name]))

    def pin(self, name: str) -> int:
        if len(self._names.get(name, ())) != 1:
            raise UnprovedError("structure", f"there is no net {name} of 1 bits")
        return self.net(name)[0]

    def sequential_support(self, literals: Sequence[int]) -> set[int]:
        """The cone of influence: the leaves that the literals depend on, through any number of flip-flops."""
        seen: set[int] = set()
        while new := set(self.gates.cone(literals).support) - seen:
            seen |= new
            literals = [
                bit
                for node in new & self.flip_flops.keys()
                for bit in (self.flip_flops[node], *self.resets[node])
            ]
        return seen

    def name_of(self, node: int) -> str:
        """Of a leaf."""
        return self._design.signals.name_at(self._places[node]) if node in self._places else "an X"

    def _leaf_for(self, literal: int, place: int) -> int:
        self._copies[literal >> 1] = leaf = self.gates.leaf()
        self._places[leaf >> 1] = place
        return leaf >> 1

    def _linked(self, literal: int) -> int:
        """A literal of the elaboration, with each place replaced by what drives it."""
        copies, source, drivers = self._copies, self._design.signals.gates, self._design.drivers
        nodes = source.nodes
        pending, entered = [literal >> 1], set[int]()
        while pending:
            node = pending[-1]
            if node in copies:
                pending.pop()
                continue
            kind, a, b = nodes[node]
            driver = drivers.get(2 * node)
            if kind == LEAF:
                a, b = driver.values[2 * node] if driver else self._design.signals.unknown, FALSE
                # Any other value is X anyway until the process has run, since all that it reads is.
                if driver and copies.get(a >> 1, self.unknown) <= TRUE:
                    b = driver.awake
            reads = source.fanin(node) if kind == BIT else (a, b)
            if missing := [bit >> 1 for bit in reads if bit >> 1 not in copies]:
                if not entered.isdisjoint(missing):
                    place = next(2 * node for node in reversed(pending) if nodes[node][0] == LEAF)
                    name = self._design.signals.name_at(place)
                    raise RefusedError(f"the logic of {name} has a loop without a register")
                entered.add(node)
                pending += missing
                continue
            if kind == BIT:
                source.copied([2 * node], copies, self.gates, partial(words.resolved, self.gates))
                continue
            copy = self.gates.gate(
                XOR if kind == LEAF else kind, copies[a >> 1] ^ a & 1, copies[b >> 1] ^ b & 1
            )
            if driver and driver.style == Style.COMBINATIONAL and copy & ~1 == self._clock:
                # A process can delay the clock or put glitches on it, so its copy is not the clock.
                copy = self.gates.and_(copy, copy)
            copies[node] = copy
        return copies[literal >> 1] ^ literal & 1

"""The signals of a design. Each bit has a place: a leaf that stands for it until its driver is known."""

import bisect

from pyslang import ast

from ..gates import Gates
from ..statement import RefusedError
from .source import Node, Source, tolerated

_MOST_BITS = 1 << 22
_NET_KINDS = (ast.NetType.NetKind.Wire, ast.NetType.NetKind.Tri, ast.NetType.NetKind.UWire)
_VARIABLES = (ast.SymbolKind.Variable, ast.SymbolKind.FormalArgument)


class Signals:
    def __init__(self, source: Source, most_nodes: int | None) -> None:
        self.source = source
        self.gates = Gates(most_nodes)
        self.unknown = self.gates.leaf()
        self.by_symbol: dict[Node, range] = {}
        # Of all loops so far.
        self.iterations = 0
        self._starts: list[int] = []
        # For each signal, the places in a vector of it: all of them, or those of one element of an array.
        self._spans: list[int] = []

    def places(self, symbol: Node) -> range:
        if symbol not in self.by_symbol:
            if symbol.kind == ast.SymbolKind.Net:
                if symbol.netType.netKind not in _NET_KINDS:
                    raise self.refusal(symbol, f"{symbol.name} is a {symbol.netType.name}, not a plain wire")
            elif symbol.kind not in _VARIABLES:
                raise self.refusal(symbol, f"{symbol.name} is neither a wire nor a variable")
            leaves = [self.gates.leaf() for _ in range(self.width_of(symbol))]
            self.by_symbol[symbol] = range(leaves[0], leaves[-1] + 1, 2)
            self._starts.append(leaves[0])
            element = symbol.type
            while not element.isIntegral:
                element = element.arrayElementType
            self._spans.append(2 * element.bitWidth)
        return self.by_symbol[symbol]

    def width_of(self, node: Node) -> int:
        """Of a signal or an expression, which must be made of bits."""
        element, count = node.type, 1
        while not element.isIntegral:
            if not (element.isUnpackedArray and element.hasFixedRange):
                raise self.refusal(node, f"the proof does not cover the type {node.type}")
            element, count = element.arrayElementType, count * element.fixedRange.width
        if (width := count * element.bitWidth) > _MOST_BITS:
            raise self.refusal(node, f"{width:,} bits pass the limit of {_MOST_BITS:,} for one signal")
        return int(width)

    def vector_at(self, place: int) -> int:
        """The first place of the vector that has this one."""
        index = bisect.bisect(self._starts, place) - 1
        return place - (place - self._starts[index]) % self._spans[index]

    def name_at(self, place: int) -> str:
        return self.path_of(list(self.by_symbol)[bisect.bisect(self._starts, place) - 1])

    def path_of(self, symbol: Node) -> str:
        """Its name as seen from the top module."""
        return str(symbol.hierarchicalPath.removeprefix(self.source.top.hierarchicalPath + "."))

    def object_to(self, node: Node, reason: str) -> None:
        """Refuses something that could be passed over, or read in the usual way."""
        with tolerated(self.source.objections):
            raise self.refusal(node, reason)

    def refusal(self, node: Node, reason: str) -> RefusedError:
        return RefusedError(reason, self.source.location_of(node))

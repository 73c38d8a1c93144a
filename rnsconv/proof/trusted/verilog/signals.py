"""The signals of a design. Each bit has a place: a leaf that stands for it until its driver is known."""

import bisect

from pyslang import ast

from ..gates import Gates
from ..statement import RefusedError
from .source import Node, Source

_MOST_BITS = 1 << 22
_NET_KINDS = (ast.NetType.NetKind.Wire, ast.NetType.NetKind.Tri, ast.NetType.NetKind.UWire)
_VARIABLES = (ast.SymbolKind.Variable, ast.SymbolKind.FormalArgument)


class Signals:
    def __init__(self, source: Source) -> None:
        self._source = source
        self.gates = Gates()
        self.unknown = self.gates.leaf()
        self.by_symbol: dict[Node, range] = {}
        self._starts: list[int] = []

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

    def name_at(self, place: int) -> str:
        return self.path_of(list(self.by_symbol)[bisect.bisect(self._starts, place) - 1])

    def path_of(self, symbol: Node) -> str:
        """Its name as seen from the top module."""
        return str(symbol.hierarchicalPath.removeprefix(self._source.top.hierarchicalPath + "."))

    def refusal(self, node: Node, reason: str) -> RefusedError:
        return RefusedError(reason, self._source.line_of(node))

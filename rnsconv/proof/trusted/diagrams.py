"""Binary decision diagrams. In a good order they show any two adders equal, which takes a SAT solver long."""

from collections.abc import Sequence

from . import words
from .gates import AND, FALSE, TRUE, Gates, Word


class _TooLargeError(Exception):
    pass


def are_equal(
    gates: Gates, first: Word, second: Word, order: Sequence[int], most_steps: int
) -> tuple[bool, int]:
    """True only if they are, whatever the nodes in `order` hold; and the steps taken.

    The first of those nodes is the lowest in the diagram.
    """
    literals = words.lowered(gates, [*first, *second], {node: 2 * node for node in order})
    ends, inner = gates.cone(literals, set(order))
    # As in a graph of gates, an edge is twice a vertex's number, plus one if it is inverted.
    vertices: list[tuple[int, int, int]] = [(0, FALSE, FALSE)]
    edges: dict[tuple[int, int, int], int] = {}
    results: dict[tuple[str, int, int], int] = {}

    def edge(level: int, low: int, high: int) -> int:
        if low == high:
            return low
        if (key := (level, low & ~1, high ^ low & 1)) not in edges:
            edges[key] = 2 * len(vertices)
            vertices.append(key)
        return edges[key] ^ low & 1

    def applied(kind: str, a: int, b: int) -> int:
        a, b = (a, b) if a < b else (b, a)
        if a <= TRUE:
            return a * b if kind == AND else a ^ b
        if a >> 1 == b >> 1:
            return a * (a == b) if kind == AND else a ^ b
        if (key := (kind, a, b)) not in results:
            if len(results) > most_steps:
                raise _TooLargeError
            (a_level, a_low, a_high), (b_level, b_low, b_high) = vertices[a >> 1], vertices[b >> 1]
            a_low, a_high = (a_low ^ a & 1, a_high ^ a & 1) if a_level >= b_level else (a, a)
            b_low, b_high = (b_low ^ b & 1, b_high ^ b & 1) if b_level >= a_level else (b, b)
            results[key] = edge(
                max(a_level, b_level), applied(kind, a_low, b_low), applied(kind, a_high, b_high)
            )
        return results[key]

    levels = {node: level for level, node in enumerate(dict.fromkeys([*order, *ends]), 1)}
    diagrams = {0: FALSE} | {node: edge(levels[node], FALSE, TRUE) for node in ends}
    try:
        for node in inner:
            kind, a, b = gates.nodes[node]
            diagrams[node] = applied(kind, diagrams[a >> 1] ^ a & 1, diagrams[b >> 1] ^ b & 1)
    except (_TooLargeError, RecursionError):
        return False, len(results)
    values = [diagrams[bit >> 1] ^ bit & 1 for bit in literals]
    return values[: len(first)] == values[len(first) :], len(results)

"""Compares two netlists' results on in-range inputs, by SAT."""

from collections.abc import Sequence

from .trusted import words
from .trusted.checker import Checker
from .trusted.gates import FALSE, XOR, Gates
from .trusted.solver import Solver
from .trusted.statement import UnprovedError


class _Shared(Gates):
    """Merges equal gates, so that only the logic behind a difference is left to compare."""

    def __init__(self) -> None:
        super().__init__()
        self._known: dict[tuple[str, int, int], int] = {}

    def gate(self, kind: str, a: int, b: int) -> int:
        if a == b:
            return FALSE if kind == XOR else a
        key = kind, min(a, b), max(a, b)
        if key not in self._known:
            self._known[key] = super().gate(kind, a, b)
        return self._known[key]

    def results_of(self, checker: Checker, inputs: Sequence[int]) -> list[int]:
        source = checker.netlist.gates
        outputs = [bit for word in checker.results for bit in word]
        copies = {0: FALSE} | dict(
            zip((bit >> 1 for word in checker.inputs for bit in word), inputs, strict=True)
        )
        ends, inner = source.cone(outputs)
        if any(node not in copies for node in ends):
            raise UnprovedError("equivalence", "the result depends on more than the inputs")
        for node in inner:
            kind, a, b = source.nodes[node]
            copies[node] = self.gate(kind, copies[a >> 1] ^ a & 1, copies[b >> 1] ^ b & 1)
        return [copies[bit >> 1] ^ bit & 1 for bit in outputs]


def where_they_differ(first: Checker, second: Checker, seconds: float) -> tuple[int, ...] | None:
    """Raises UnprovedError if it cannot tell."""
    gates = _Shared()
    fields, ports = first.statement.spec.inputs, [[gates.leaf() for _ in word] for word in first.inputs]
    inputs = [bit for word in ports for bit in word]
    differ = gates.any_of(
        map(gates.differ, gates.results_of(first, inputs), gates.results_of(second, inputs))
    )
    out_of_range = gates.any_of(
        words.outside(gates, word, field.low, field.high) for field, word in zip(fields, ports, strict=True)
    )
    try:
        Solver(gates, seconds).never("equivalence", gates.both(differ, out_of_range ^ 1))
    except UnprovedError as error:
        if not error.witness:
            raise
        return tuple(
            field.number(sum(error.witness.get(bit >> 1, False) << index for index, bit in enumerate(word)))
            for field, word in zip(fields, ports, strict=True)
        )
    return None

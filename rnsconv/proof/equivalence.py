"""Compares two netlists' results on in-range residues: input by input if they are few, else by SAT."""

from collections.abc import Mapping, Sequence

from .checker import Checker
from .gates import FALSE, XOR, Gates, counting_patterns
from .solver import Solver
from .statement import UnprovedError

MOST_BITS_TO_TRY = 26
_BITS_AT_ONCE = 16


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
            zip((bit >> 1 for word in checker.residues for bit in word), inputs, strict=True)
        )
        ends, inner = source.cone(outputs)
        if any(node not in copies for node in ends):
            raise UnprovedError("equivalence", "the result depends on more than the residues")
        for node in inner:
            kind, a, b = source.nodes[node]
            copies[node] = self.gate(kind, copies[a >> 1] ^ a & 1, copies[b >> 1] ^ b & 1)
        return [copies[bit >> 1] ^ bit & 1 for bit in outputs]


def where_they_differ(first: Checker, second: Checker, seconds: float) -> tuple[int, ...] | None:
    """Raises UnprovedError if it cannot tell."""
    gates = _Shared()
    residues = [[gates.leaf() for _ in word] for word in first.residues]
    inputs = [bit for word in residues for bit in word]
    differ = gates.any_of(
        map(gates.differ, gates.results_of(first, inputs), gates.results_of(second, inputs))
    )
    wrong = gates.both(differ, gates.any_of(map(gates.at_least, residues, first.statement.moduli)) ^ 1)
    witness = (
        _tried(gates, wrong, inputs) if len(inputs) <= MOST_BITS_TO_TRY else _solved(gates, wrong, seconds)
    )
    if witness is None:
        return None
    return tuple(
        sum(witness.get(bit >> 1, False) << index for index, bit in enumerate(word)) for word in residues
    )


def _tried(gates: Gates, wrong: int, inputs: Sequence[int]) -> Mapping[int, bool] | None:
    nodes, low = [bit >> 1 for bit in inputs], min(len(inputs), _BITS_AT_ONCE)
    ones, counting = (1 << (1 << low)) - 1, counting_patterns(low)
    for high in range(1 << len(nodes) - low):
        patterns = counting + [ones * (high >> bit & 1) for bit in range(len(nodes) - low)]
        if cases := gates.simulated([wrong], dict(zip(nodes, patterns, strict=True)), 1 << low)[0]:
            case = high << low | (cases & -cases).bit_length() - 1
            return {node: bool(case >> index & 1) for index, node in enumerate(nodes)}
    return None


def _solved(gates: Gates, wrong: int, seconds: float) -> Mapping[int, bool] | None:
    try:
        Solver(gates, seconds).never("equivalence", wrong)
    except UnprovedError as error:
        if not error.witness:
            raise
        return error.witness
    return None

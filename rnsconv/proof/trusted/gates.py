"""A graph of AND and XOR gates. A literal is twice a node's number, plus one if it is inverted."""

from collections.abc import Collection, Iterable, Mapping, Sequence

FALSE, TRUE = 0, 1
LEAF, AND, XOR = "leaf", "and", "xor"


class Gates:
    """Only constants are folded. Equal gates stay apart, so that each operator's logic stays its own."""

    def __init__(self) -> None:
        self.nodes: list[tuple[str, int, int]] = [(LEAF, 0, 0)]

    def leaf(self) -> int:
        return self._new(LEAF, 0, 0)

    def gate(self, kind: str, a: int, b: int) -> int:
        if a > b:
            a, b = b, a
        if a > TRUE:
            return self._new(kind, a, b)
        return b ^ a if kind == XOR else b * a

    def both(self, a: int, b: int) -> int:
        return self.gate(AND, a, b)

    def either(self, a: int, b: int) -> int:
        return self.gate(AND, a ^ 1, b ^ 1) ^ 1

    def differ(self, a: int, b: int) -> int:
        return self.gate(XOR, a, b)

    def choose(self, condition: int, if_set: int, if_clear: int) -> int:
        if if_set == if_clear or condition <= TRUE:
            return if_set if condition else if_clear
        return self.either(self.both(condition, if_set), self.both(condition ^ 1, if_clear))

    def any_of(self, literals: Iterable[int]) -> int:
        result = FALSE
        for literal in literals:
            result = self.either(result, literal)
        return result

    def added(self, a: Sequence[int], b: Sequence[int], carry: int = FALSE) -> list[int]:
        """The sum, one bit wider than the operands."""
        bits = []
        for left, right in zip(a, b, strict=True):
            half = self.differ(left, right)
            bits.append(self.differ(half, carry))
            carry = self.either(self.both(left, right), self.both(half, carry))
        return [*bits, carry]

    def at_least(self, bits: Sequence[int], limit: int) -> int:
        if limit >> len(bits):
            return FALSE
        return self.added(bits, [~limit >> index & 1 for index in range(len(bits))], TRUE)[-1]

    def cone(self, literals: Iterable[int], cut: Collection[int] = ()) -> tuple[list[int], list[int]]:
        """The nodes behind the literals, stopping at those in `cut`: the ends, and the gates in order."""
        seen, ends, inner = {0}, [], []
        pending = [literal >> 1 for literal in literals]
        while pending:
            node = pending.pop()
            if node in seen:
                continue
            seen.add(node)
            kind, a, b = self.nodes[node]
            if kind == LEAF or node in cut:
                ends.append(node)
            else:
                inner.append(node)
                pending += (a >> 1, b >> 1)
        return ends, sorted(inner)

    def simulated(self, literals: Sequence[int], patterns: Mapping[int, int], count: int) -> list[int]:
        """Each literal's value in `count` cases at once. Bit k of a node's pattern is its value in case k."""
        ones = (1 << count) - 1
        ends, inner = self.cone(literals, patterns)
        values = {0: 0} | {node: patterns.get(node, 0) for node in ends}

        def value(literal: int) -> int:
            return values[literal >> 1] ^ ones if literal & 1 else values[literal >> 1]

        for node in inner:
            kind, a, b = self.nodes[node]
            values[node] = value(a) & value(b) if kind == AND else value(a) ^ value(b)
        return [value(literal) for literal in literals]

    def substituted(self, literals: Sequence[int], replacements: Mapping[int, int]) -> list[int]:
        """The literals with some nodes replaced by other literals."""
        copies = dict(replacements)

        def copy(literal: int) -> int:
            return copies.get(literal >> 1, literal & ~1) ^ literal & 1

        for node in self.cone(literals, replacements)[1]:
            kind, a, b = self.nodes[node]
            if (copy(a), copy(b)) != (a, b):
                copies[node] = self.gate(kind, copy(a), copy(b))
        return [copy(literal) for literal in literals]

    def doubt(self, kind: str, a: int, b: int, a_unknown: int, b_unknown: int) -> int:
        """When a gate's output is X, given when its inputs are. Only a known 0 into an AND hides one."""
        if kind == XOR or not (a_unknown or b_unknown):
            return self.either(a_unknown, b_unknown)
        return self.either(
            self.both(a_unknown, self.either(b, b_unknown)), self.both(b_unknown, self.either(a, a_unknown))
        )

    def unknowns(self, literals: Sequence[int], given: Mapping[int, int]) -> list[int]:
        """When each literal is X, given when some nodes are. Any other leaf always is."""
        ends, inner = self.cone(literals, given)
        unknown = {0: FALSE} | {node: given.get(node, TRUE) for node in ends}
        for node in inner:
            kind, a, b = self.nodes[node]
            unknown[node] = self.doubt(kind, a, b, unknown[a >> 1], unknown[b >> 1])
        return [unknown[literal >> 1] for literal in literals]

    def _new(self, kind: str, a: int, b: int) -> int:
        self.nodes.append((kind, a, b))
        return 2 * len(self.nodes) - 2


def counting_patterns(bits: int) -> list[int]:
    """Patterns for `bits` nodes under which case k gives them the number k."""
    patterns: list[int] = []
    for bit in range(bits):
        half = 1 << bit
        patterns = [pattern | pattern << half for pattern in patterns] + [(1 << half) - 1 << half]
    return patterns


def values_by_case(patterns: Sequence[int], count: int, signed: bool = False) -> list[int]:
    """The numbers that a bus holds, from the patterns of its bits."""
    if not patterns:
        return [0] * count
    columns = [format(pattern, f"0{count}b")[::-1] for pattern in reversed(patterns)]
    return [
        int("".join(row), 2) - (1 << len(row) if signed and row[0] == "1" else 0)
        for row in zip(*columns, strict=True)
    ]

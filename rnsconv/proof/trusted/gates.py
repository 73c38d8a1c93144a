"""An XOR-AND graph (XAG) with word-level arithmetic cells.

As in an AIG, a literal is twice a node's number, plus one if it is inverted. A word is literals, LSB first.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .statement import UnprovedError

FALSE, TRUE = 0, 1
LEAF, AND, XOR, BIT = "leaf", "and", "xor", "bit"
SUM, PRODUCT, QUOTIENT, REMAINDER, TABLE = "sum", "product", "quotient", "remainder", "table"
# A table whose rows are not known to be constant yet. It lasts only until each signal's driver is known.
LOOKUP = "lookup"

Word = Sequence[int]


@dataclass(frozen=True, slots=True)
class Cell:
    """The low `width` bits of an operation on unsigned words. Dividing by zero gives no value to rely on."""

    operation: str
    operands: tuple[tuple[int, ...], ...]
    width: int
    # Of a sum: one for each operand, and what is added to them. A table has a row for each address here.
    factors: tuple[int, ...] = ()
    constant: int = 0
    # Where the source has it.
    location: str = field(default="", compare=False)

    def value(self, numbers: Sequence[Any]) -> Any:
        """Before it is cut to its width. The numbers may be arrays."""
        if self.operation == SUM:
            return sum((k * number for k, number in zip(self.factors, numbers, strict=True)), self.constant)
        if self.operation == TABLE:
            return np.array(self.factors, object)[np.asarray(numbers[0]).astype(np.intp)]
        a, b = numbers
        if self.operation == PRODUCT:
            return a * b
        return a // (b + (b == 0)) if self.operation == QUOTIENT else a % (b + (b == 0))


def constant(value: int, width: int) -> list[int]:
    return [value >> index & 1 for index in range(width)]


def number(word: Word, signed: bool = False) -> int | None:
    """The word's value, if it is a constant."""
    if max(word, default=FALSE) > TRUE:
        return None
    value = sum(1 << index for index, bit in enumerate(word) if bit)
    return value - (word[-1] << len(word) if signed else 0)


def resized(word: Word, width: int, signed: bool = False) -> list[int]:
    return [*word[:width], *[word[-1] if signed else FALSE] * (width - len(word))]


def trimmed(word: Word) -> tuple[int, ...]:
    """Without leading zeros."""
    size = len(word)
    while size and word[size - 1] == FALSE:
        size -= 1
    return tuple(word[:size])


class Cone(NamedTuple):
    """The nodes of a fan-in cone: its leaves and cut points, and the rest in topological order."""

    support: list[int]
    inner: list[int]


class Gates:
    """Only constants are folded. Equal gates stay apart, so that each operator's logic stays its own."""

    def __init__(self, most_nodes: int | None = None) -> None:
        self._most_nodes = most_nodes or math.inf
        # A gate has its two inputs. A cell's bit has the node of the cell's LSB, and its own index.
        self.nodes: list[tuple[str, int, int]] = [(LEAF, 0, 0)]
        self.cells: dict[int, Cell] = {}
        # Each multiplexer of the source, as its condition and its result. No proof relies on these.
        self.muxes: list[tuple[int, Word]] = []
        # For the cells that come next.
        self.location = ""

    def leaf(self) -> int:
        return self._new(LEAF, 0, 0)

    def cell(self, cell: Cell) -> list[int]:
        """As in a simulator, all its bits are X if any that it reads is. So no part of it is folded."""
        if cell.operation != LOOKUP and all(max(word, default=FALSE) <= TRUE for word in cell.operands):
            return constant(cell.value(list(map(number, cell.operands))), cell.width)
        return self._placed(replace(cell, location=cell.location or self.location))

    def simplified(self, cell: Cell) -> list[int]:
        """The same where no bit is X, without constant operands and bits that must be zero."""
        operands, width, location = (
            tuple(map(trimmed, cell.operands)),
            cell.width,
            cell.location or self.location,
        )
        numbers, cell = list(map(number, operands)), replace(cell, operands=operands)
        if None not in numbers:
            return constant(cell.value(numbers), width)
        if cell.operation == PRODUCT:
            for word, factor in zip(operands, reversed(numbers), strict=True):
                if factor is not None:
                    return self.simplified(Cell(SUM, (word,), width, (factor,), 0, location))
            size = sum(map(len, operands))
        elif cell.operation == SUM:
            rows = list(zip(operands, cell.factors, numbers, strict=True))
            start = cell.constant + sum(k * value for _, k, value in rows if value)
            if not (terms := [(word, k) for word, k, value in rows if k and value is None]):
                return constant(start, width)
            cell = Cell(SUM, tuple(word for word, _ in terms), width, tuple(k for _, k in terms), start)
            most = cell.value([(1 << len(word)) - 1 for word in cell.operands])
            size = width if min(start, *cell.factors) < 0 else most.bit_length()
        elif cell.operation == TABLE:
            size = max(cell.factors).bit_length()
        elif (divisor := numbers[1]) and divisor.bit_count() == 1:
            # Wiring alone, so the result does not even seem to depend on the other bits.
            shift = divisor.bit_length() - 1
            return resized(operands[0][shift:] if cell.operation == QUOTIENT else operands[0][:shift], width)
        else:
            size = len(operands[0]) if cell.operation == QUOTIENT else min(map(len, operands))
        return resized(
            self._placed(replace(cell, width=min(size, width), location=location)) if size else [], width
        )

    def fanin(self, node: int) -> Word:
        """The literals that a gate, or a cell's bit, reads."""
        kind, a, b = self.nodes[node]
        if kind == BIT:
            return [bit for word in self.cells[a].operands for bit in word]
        return () if kind == LEAF else (a, b)

    def gate(self, kind: str, a: int, b: int) -> int:
        if a > b:
            a, b = b, a
        if a > TRUE:
            return self._new(kind, a, b)
        return b ^ a if kind == XOR else b * a

    def and_(self, a: int, b: int) -> int:
        return self.gate(AND, a, b)

    def or_(self, a: int, b: int) -> int:
        return self.gate(AND, a ^ 1, b ^ 1) ^ 1

    def xor(self, a: int, b: int) -> int:
        return self.gate(XOR, a, b)

    def mux(self, condition: int, if_set: int, if_clear: int) -> int:
        if if_set == if_clear or condition <= TRUE:
            return if_set if condition else if_clear
        return self.or_(self.and_(condition, if_set), self.and_(condition ^ 1, if_clear))

    def any_of(self, literals: Iterable[int]) -> int:
        result = FALSE
        for literal in literals:
            result = self.or_(result, literal)
        return result

    def ripple_add(self, a: Sequence[int], b: Sequence[int], carry: int = FALSE) -> list[int]:
        """The sum, one bit wider than the operands."""
        bits = []
        for left, right in zip(a, b, strict=True):
            half = self.xor(left, right)
            bits.append(self.xor(half, carry))
            carry = self.or_(self.and_(left, right), self.and_(half, carry))
        return [*bits, carry]

    def cone(self, literals: Iterable[int], cut: Collection[int] = ()) -> Cone:
        """The literals' transitive fan-in, back to the nodes in `cut`."""
        seen, cells, support, inner = {0}, set(), [], []
        pending = [literal >> 1 for literal in literals]
        while pending:
            node = pending.pop()
            if node in seen:
                continue
            seen.add(node)
            kind, a, b = self.nodes[node]
            if kind == LEAF or node in cut:
                support.append(node)
                continue
            inner.append(node)
            if kind != BIT:
                pending += (a >> 1, b >> 1)
            elif a not in cells:
                cells.add(a)
                pending += (bit >> 1 for bit in self.fanin(node))
        return Cone(support, sorted(inner))

    def reached(self, literals: Iterable[int], fixed: Collection[int]) -> set[int]:
        """The nodes in the literals' cone that are or read a leaf whose literal is not in `fixed`."""
        support, inner = self.cone(literals)
        reached, cells = {end for end in support if 2 * end not in fixed}, dict[int, bool]()
        for node in inner:
            key = self.nodes[node][1] if self.nodes[node][0] == BIT else node
            if key not in cells:
                cells[key] = not reached.isdisjoint(bit >> 1 for bit in self.fanin(node))
            reached.update([node] * cells[key])
        return reached

    def simulated(self, literals: Sequence[int], patterns: Mapping[int, int], count: int) -> list[int]:
        """Bit-parallel, on `count` cases. Bit k of a node's pattern is its value in case k."""
        ones = (1 << count) - 1
        support, inner = self.cone(literals, patterns)
        values = {0: 0} | {node: patterns.get(node, 0) for node in support}

        def value(literal: int) -> int:
            return values[literal >> 1] ^ ones if literal & 1 else values[literal >> 1]

        for node in inner:
            kind, a, b = self.nodes[node]
            if kind != BIT:
                values[node] = value(a) & value(b) if kind == AND else value(a) ^ value(b)
            elif node not in values:
                cell = self.cells[a]
                numbers = [
                    weighted(list(map(value, word)), [1 << i for i in range(len(word))], count)
                    for word in cell.operands
                ]
                for index, pattern in enumerate(_patterns_of(cell.value(numbers), cell.width)):
                    values.setdefault(a + index, pattern)
        return [value(literal) for literal in literals]

    def substituted(self, literals: Sequence[int], replacements: Mapping[int, int]) -> list[int]:
        """The literals with some nodes replaced by other literals."""
        return self.copied(literals, dict(replacements), self)

    def copied(
        self,
        literals: Sequence[int],
        copies: dict[int, int],
        into: "Gates",
        build: Callable[[Cell], Word] | None = None,
    ) -> list[int]:
        """The literals' logic made again from `copies`, which grows. `build` stands in for `into.cell`.

        In another graph, `copies` must have every leaf.
        """

        def copy(literal: int) -> int:
            return copies.get(literal >> 1, literal & ~1) ^ literal & 1

        support, inner = self.cone(literals, copies)
        assert into is self or all(node in copies for node in support)
        for node in inner:
            kind, a, b = self.nodes[node]
            if kind != BIT:
                pair = copy(a), copy(b)
                copies[node] = 2 * node if into is self and pair == (a, b) else into.gate(kind, *pair)
            elif node not in copies:
                old = self.cells[a]
                new = replace(old, operands=tuple(tuple(map(copy, word)) for word in old.operands))
                is_same = into is self and not build and new == old
                word = range(2 * a, 2 * (a + old.width), 2) if is_same else (build or into.cell)(new)
                for index, literal in enumerate(word):
                    copies.setdefault(a + index, literal)
        return [copy(literal) for literal in literals]

    def gate_unknown(self, kind: str, a: int, b: int, a_unknown: int, b_unknown: int) -> int:
        """When a gate's output is X, given when its inputs are. Only a known 0 into an AND masks an X."""
        if kind == XOR or not (a_unknown or b_unknown):
            return self.or_(a_unknown, b_unknown)
        return self.or_(
            self.and_(a_unknown, self.or_(b, b_unknown)), self.and_(b_unknown, self.or_(a, a_unknown))
        )

    def unknowns(self, literals: Sequence[int], given: Mapping[int, int]) -> list[int]:
        """When each literal is X, given when some nodes are. Any other leaf always is."""
        support, inner = self.cone(literals, given)
        unknown = {0: FALSE} | {node: given.get(node, TRUE) for node in support}
        for node in inner:
            kind, a, b = self.nodes[node]
            if kind != BIT:
                unknown[node] = self.gate_unknown(kind, a, b, unknown[a >> 1], unknown[b >> 1])
            elif node not in unknown:
                any_x = self.any_of(unknown[bit >> 1] for bit in self.fanin(node))
                unknown |= {bit: unknown.get(bit, any_x) for bit in range(a, a + self.cells[a].width)}
        return [unknown[literal >> 1] for literal in literals]

    def _placed(self, cell: Cell) -> list[int]:
        self.cells[first := len(self.nodes)] = cell
        self.nodes += [(BIT, first, index) for index in range(cell.width - 1)]
        return list(range(2 * first, self._new(BIT, first, cell.width - 1) + 1, 2))

    def _new(self, kind: str, a: int, b: int) -> int:
        if len(self.nodes) >= self._most_nodes:
            raise UnprovedError(
                self.location or "the design",
                f"its logic passes the limit of {self._most_nodes:,} bits and gates",
            )
        self.nodes.append((kind, a, b))
        return 2 * len(self.nodes) - 2


class StrashedGates(Gates):
    """Structural hashing: merges equal gates and cells. It is for logic in which no bit is X."""

    def __init__(self) -> None:
        super().__init__()
        self._known: dict[tuple[str, int, int], int] = {}
        self._known_cells: dict[Cell, list[int]] = {}

    def gate(self, kind: str, a: int, b: int) -> int:
        inverse = (a ^ b) & 1
        if a >> 1 == b >> 1:
            return inverse if kind == XOR else FALSE if inverse else a
        if kind == XOR:
            a, b = a & ~1, b & ~1
        key = kind, min(a, b), max(a, b)
        if key not in self._known:
            self._known[key] = super().gate(*key)
        return self._known[key] ^ (kind == XOR and inverse)

    def cell(self, cell: Cell) -> list[int]:
        return self.simplified(cell)

    def _placed(self, cell: Cell) -> list[int]:
        if cell not in self._known_cells:
            self._known_cells[cell] = super()._placed(cell)
        return self._known_cells[cell]


def by_node(levels: Mapping[int, int]) -> dict[int, int]:
    """The levels of some literals, as those of their nodes."""
    return {literal >> 1: level ^ literal & 1 for literal, level in levels.items()}


def copied_muxes(
    muxes: Iterable[tuple[int, Word]], copy: Callable[[int], int | None]
) -> list[tuple[int, Word]]:
    """Multiplexers in terms of their nodes' copies, each up to the first bit that has none."""
    result: list[tuple[int, Word]] = []
    for condition, word in muxes:
        literals = []
        for bit in (condition, *word):
            if (literal := copy(bit >> 1) if bit > TRUE else FALSE) is None:
                break
            literals.append(literal ^ bit & 1)
        if len(literals) > 2 and literals[0] > TRUE:
            result.append((literals[0], literals[1:]))
    return result


def exhaustive_patterns(bits: int) -> list[int]:
    """Patterns for `bits` nodes under which case k gives them the number k."""
    patterns: list[int] = []
    for bit in range(bits):
        half = 1 << bit
        patterns = [pattern | pattern << half for pattern in patterns] + [(1 << half) - 1 << half]
    return patterns


def weighted(patterns: Sequence[int], weights: Sequence[int], count: int) -> NDArray[np.object_]:
    """For each case, the sum of the weights whose patterns have a 1 there."""
    total = np.zeros(count, object)
    for start in range(0, len(patterns), 8):
        # A table of the sums of eight weights saves seven of eight long additions.
        sums, index = [0], np.zeros(count, np.uint8)
        for bit, (pattern, weight) in enumerate(
            zip(patterns[start : start + 8], weights[start:], strict=False)
        ):
            sums += [so_far + weight for so_far in sums]
            packed = np.frombuffer(pattern.to_bytes(-(-count // 8), "little"), np.uint8)
            index |= np.unpackbits(packed, count=count, bitorder="little") << bit
        total += np.array(sums, object)[index]
    return total


def _patterns_of(numbers: NDArray[np.object_], width: int) -> list[int]:
    size, numbers = max(-(-width // 8), 8), numbers % (1 << width)
    data = (
        numbers.astype("<u8").tobytes()
        if size == 8
        else b"".join(n.to_bytes(size, "little") for n in numbers)
    )
    bits = np.unpackbits(np.frombuffer(data, np.uint8).reshape(-1, size), 1, width, "little")
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(bits.T, 1, "little")]

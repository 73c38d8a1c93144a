"""Extracts adders and wide comparators from gates, and puts word-level cells in their place."""

import itertools
import operator
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from random import Random
from typing import NamedTuple

from ..trusted import words
from ..trusted.facts import Rewriter
from ..trusted.gates import AND, BIT, FALSE, TRUE, XOR, Word, copied_muxes, exhaustive_patterns
from .knowledge import ADDER, CARRY_SAVE
from .order import Group, topological_order

_PATTERN_BITS = 8192
_LONGEST_DIAGONAL = 24
_MOST_NEIGHBOURS = 48
# A shorter chain may be a path through carry-save rows, and a narrower comparison a row of a table.
_SHORTEST_ADDER, _NARROWEST_COMPARISON = 6, 13
_TRUTH = exhaustive_patterns(3)


class FullAdder(NamedTuple):
    """The three operands add up to `total` and twice the carry. Several nodes may look like that carry."""

    operands: tuple[int, ...]
    total: int
    carries: tuple[int, ...]

    def inverted(self) -> "FullAdder":
        return FullAdder(
            tuple(words.inverted(self.operands)), self.total ^ 1, tuple(words.inverted(self.carries))
        )


class AdderExtractor:
    def __init__(self, rewriter: Rewriter) -> None:
        self._rewriter, self._gates = rewriter, (gates := rewriter.facts.gates)
        support, inner = gates.cone(bit for word in rewriter.roots[1:] for bit in word)
        self._inner = inner
        self._gate_nodes = [node for node in inner if gates.nodes[node][0] != BIT]
        self._fanout: dict[int, list[int]] = defaultdict(list)
        for node in self._gate_nodes:
            for bit in gates.fanin(node):
                self._fanout[bit >> 1].append(node)
        cells = {gates.nodes[node][1] for node in inner if gates.nodes[node][0] == BIT}
        self._data = {bit >> 1 for word in (*rewriter.roots, *map(gates.fanin, cells)) for bit in word}
        self._xors = {node: pair for node in self._gate_nodes if (pair := self._xor_inputs(node))}
        self._summed = {node for pair in self._xors.values() for node in pair}
        self._positions: dict[int, tuple[int, int]] = {}
        self._planes: dict[int, int] = {}
        self._by_pattern: dict[int, list[int]] = defaultdict(list)
        if self._xors:
            rng, read = Random(0), filter(self._fanout.__contains__, (*support, *inner))
            free = (node for node in read if gates.nodes[node][0] not in (AND, XOR))
            self._planes = {node: _pattern(rng, index) for index, node in enumerate(free)}
            planes = gates.simulated([2 * node for node in self._gate_nodes], self._planes, _PATTERN_BITS)
            self._planes |= zip(self._gate_nodes, planes, strict=True)
            for node in reversed(self._gate_nodes):
                self._by_pattern[self._planes[node]].append(2 * node)
                self._by_pattern[self._planes[node] ^ (1 << _PATTERN_BITS) - 1].append(2 * node + 1)

    def run(self) -> None:
        rewriter, gates = self._rewriter, self._gates
        chains = {(*(one.total for one in chain), *chain[-1].carries): chain for chain in self._chains()}
        words_of_gates = [*(word for _, word in gates.muxes), *chains]
        for number, word in enumerate(words_of_gates, 1):
            self._positions |= {bit >> 1: (-number, index) for index, bit in enumerate(word)}
        groups: dict[Group, Word] = {(2 * node,): bits for node, bits in self._wide_ands()}
        groups = {group: _operands(chain) for group, chain in chains.items()} | groups
        for group in topological_order(gates, groups, rewriter.roots[1:]):
            if group in chains:
                self._adder(group, chains[group])
            else:
                self._comparison(group[0], groups[group])
        for word in rewriter.roots:
            rewriter.current(word)
        gates.muxes = copied_muxes(
            gates.muxes, lambda node: rewriter.copies.get(node, None if gates.fanin(node) else 2 * node)
        )
        rewriter.commit()

    def _adder(self, group: Group, chain: Sequence[FullAdder]) -> None:
        rewriter, gates, (carry_in, *_) = self._rewriter, self._gates, chain[0].operands
        operands = rewriter.current(_operands(chain)[1:])
        gates.location = CARRY_SAVE if len(chain) < _LONGEST_DIAGONAL else ADDER

        def added(carry: int) -> list[int]:
            return words.total(gates, [(1, operands[::2]), (1, operands[1::2]), (1, [carry])], len(chain) + 1)

        cut = rewriter.current([carry_in])
        *total, carry_out = added(cut[0])
        # An end-around carry is that of the same sum, without a carry in or with one.
        for start in (FALSE, TRUE) if len(chain) > 1 and carry_in > TRUE else ():
            if self._plane(carry_in) == self._carry_plane(chain, start):
                *low, around = added(start)
                if rewriter.replace_if_equal([carry_in], [around], operands):
                    total = words.total(gates, [(1, low), (1, [around])], len(chain), -start)
                    cut, carry_out = [], around
                    break
        if rewriter.replace_if_equal([column.total for column in chain], total, cut + operands):
            for literal in chain[-1].carries:
                if literal != carry_in:
                    rewriter.replace_if_equal([literal], [carry_out], cut + operands)
        elif len(chain) >= _LONGEST_DIAGONAL:
            rewriter.replace_unproved(
                group,
                total + [carry_out] * len(chain[-1].carries),
                f"an adder of gates, of {len(chain)} bits",
            )

    def _carry_plane(self, chain: Sequence[FullAdder], start: int) -> int:
        carry, bits = self._plane(start), _operands(chain)
        for a, b in zip(bits[1::2], bits[2::2], strict=True):
            carry = _majority(self._plane(a), self._plane(b), carry)
        return carry

    def _comparison(self, literal: int, bits: Word) -> None:
        """An AND of many bits of a word, or of their agreements with another's, compares two numbers."""
        rewriter, gates = self._rewriter, self._gates
        rows, others, gates.location = defaultdict(list), [], "a comparison of gates"
        for bit in bits:
            left, right = bit & ~1, TRUE ^ bit & 1
            if gates.nodes[bit >> 1][0] == XOR and not self._position(bit):
                left, right = sorted(gates.fanin(bit >> 1), key=lambda one: self._position(one) or (0, 0))
                right ^= TRUE ^ bit & 1
            if (position := self._position(left)) and (right <= TRUE or self._position(right)):
                rows[position[0], right > TRUE].append((position, left, right, bit))
            else:
                others.append(bit)
        wide = [sorted(own) for own in rows.values() if len(own) >= _NARROWEST_COMPARISON]
        others += [bit for own in rows.values() if len(own) < _NARROWEST_COMPARISON for *_, bit in own]
        factors = rewriter.current(others)
        cut = list(factors)
        for own in wide:
            pairs = rewriter.current([bit for _, left, right, _ in own for bit in (left, right)])
            factors += [words.less(gates, pairs[i::2], pairs[1 - i :: 2]) ^ 1 for i in (0, 1)]
            cut += pairs
        if wide:
            rewriter.replace_if_equal([literal], [gates.any_of(words.inverted(factors)) ^ 1], cut)

    def _position(self, literal: int) -> tuple[int, int] | None:
        """A number for the word that has the bit, and its index there."""
        if self._gates.nodes[node := literal >> 1][0] in (AND, XOR):
            return self._positions.get(node)
        first = self._rewriter.facts.word_of(node).start
        return first, node - first

    def _wide_ands(self) -> Iterator[tuple[int, Word]]:
        """The tops of wide trees of ANDs, with their inputs."""
        gates, inside = self._gates, set[int]()
        for top in reversed(self._gate_nodes):
            if top in inside or top in self._positions or gates.nodes[top][0] != AND:
                continue
            bits, pending, nodes = [], [2 * top], set[int]()
            while pending:
                if (
                    (bit := pending.pop()) & 1
                    or gates.nodes[bit >> 1][0] != AND
                    or (nodes and bit >> 1 in self._positions)
                ):
                    bits.append(bit)
                elif bit >> 1 not in nodes:
                    nodes.add(bit >> 1)
                    pending += gates.fanin(bit >> 1)
            inside |= {node for node in nodes if len(self._fanout[node]) == 1 and node not in self._data}
            if len(bits) >= _NARROWEST_COMPARISON:
                yield top, bits

    def _chains(self) -> Iterator[list[FullAdder]]:
        columns, inside = {}, set[int]()
        for node in reversed(self._xors):
            if (node not in inside or node in self._data) and (column := self._column(node)):
                columns[node] = column
                inside |= set(self._xors[node]) - {bit >> 1 for bit in column.operands}
        makers = {bit >> 1: node for node, column in columns.items() for bit in column.carries}
        # The top column of an adder may have no carry.
        for node in self._xors.keys() - columns.keys() - inside:
            cuts = (cut for cut in self._cuts(node) if not makers.keys().isdisjoint(cut))
            if cut := next(
                (cut for cut in cuts if columns.keys().isdisjoint(set(self._xors[node]) - set(cut))), None
            ):
                columns[node] = next(self._sums(node, cut))
        chains: dict[int, list[FullAdder]] = {}
        below = {
            node: [makers[bit >> 1] for bit in column.operands if makers.get(bit >> 1, node) != node]
            for node, column in columns.items()
        }
        # As bits of a number, the columns whose sums each node depends on.
        flags, behind = {node: 1 << index for index, node in enumerate(columns)}, defaultdict[int, int](int)
        for node in self._inner if columns else ():
            kind, first, index = self._gates.nodes[node]
            reads = [2 * first] if kind == BIT and index and first in behind else self._gates.fanin(node)
            behind[node] = reduce(operator.or_, (behind[bit >> 1] for bit in reads), flags.get(node, 0))

        def beside(node: int, before: int) -> int:
            """For the operands other than the carry."""
            others = (bit >> 1 for bit in columns[node].operands if makers.get(bit >> 1) != before)
            return reduce(operator.or_, map(behind.__getitem__, others), 0)

        below = {
            node: [one for one in ones if not beside(node, one) & flags[one]] for node, ones in below.items()
        }
        lengths: dict[int, int] = {}
        for node in sorted(columns):
            _measure(node, below, lengths)
        for node in sorted(columns, key=lambda node: (lengths[node], node)):
            column, before = columns[node], max(below[node], key=lengths.__getitem__, default=None)
            chain = chains.pop(before, []) if before else []
            # No operand of an adder may depend on its own sums.
            needed = [
                i for i, one in enumerate(chain) if before and beside(node, before) & flags[one.total >> 1]
            ]
            if needed:
                chains[-node], chain = chain[: needed[-1] + 1], chain[needed[-1] + 1 :]
            if chain:
                index, carry = next(
                    (i, c)
                    for i, bit in enumerate(column.operands)
                    for c in chain[-1].carries
                    if c >> 1 == bit >> 1
                )
                column = column if column.operands[index] == carry else column.inverted()
                others = sorted(column.operands[:index] + column.operands[index + 1 :])
                column = column._replace(operands=(carry, *others))
            chains[node] = [*chain, column]
        for chain in chains.values():
            if len(chain) >= _SHORTEST_ADDER:
                is_inverted = sum(bit & 1 for bit in _operands(chain)) > len(chain)
                yield [one.inverted() for one in chain] if is_inverted else chain
            else:
                yield from ([column] for column in chain if column.carries)

    def _column(self, node: int) -> FullAdder | None:
        """A full adder before a half adder, and gates on the same three bits before ones that only agree."""
        for cut in self._cuts(node):
            tables = self._neighbours(cut)
            own = set(self._gates.cone([2 * node], cut).inner)
            for is_near in (True, False):
                found = []
                for column in self._sums(node, cut):
                    if is_near:
                        table = _majority(
                            *(tables.get(bit >> 1, 0) ^ 255 * (bit & 1) for bit in column.operands)
                        )
                        carries = [
                            2 * n + (t != table) for n, t in tables.items() if t in (table, table ^ 255)
                        ]
                    else:
                        plane = _majority(*map(self._plane, column.operands))
                        carries = (
                            self._by_pattern.get(plane, []) if 0 < plane.bit_count() < _PATTERN_BITS else []
                        )
                    carries = [bit for bit in carries if bit >> 1 not in cut and self._is_read(bit >> 1, own)]
                    carries.sort(key=lambda bit: bit >> 1 not in self._summed and bit >> 1 not in self._data)
                    found += [column._replace(carries=tuple(carries[:4]))] if carries else []
                if found:
                    return max(found, key=lambda one: one.carries[0] >> 1 in self._summed)
        return None

    def _is_read(self, node: int, apart_from: set[int]) -> bool:
        return node in self._data or not apart_from.issuperset(self._fanout[node])

    def _sums(self, node: int, cut: Sequence[int]) -> Iterator[FullAdder]:
        """With each polarity of the operands. Inverting them all gives the same adder."""
        leaves = [2 * leaf for leaf in cut]
        (at_zero,) = self._gates.simulated([2 * node], dict.fromkeys(cut, 0), 1)
        for flips in itertools.product((0, 1), repeat=2):
            operands = [FALSE, *leaves][-3:]
            operands[1:] = (bit ^ flip for bit, flip in zip(operands[1:], flips, strict=True))
            yield FullAdder(tuple(operands), 2 * node ^ at_zero ^ flips[0] ^ flips[1], ())

    def _cuts(self, node: int) -> Iterator[tuple[int, ...]]:
        a, b = self._xors[node]
        for inner, other in ((a, b), (b, a)):
            if inner in self._xors and other not in self._xors[inner]:
                yield other, *self._xors[inner]
        yield a, b

    def _neighbours(self, cut: Sequence[int]) -> dict[int, int]:
        """The truth tables of the gates that read nothing but the cut."""
        tables = dict(zip(cut, _TRUTH, strict=False))
        pending = list(tables)
        for node in pending:
            for reader in self._fanout[node][:_MOST_NEIGHBOURS]:
                kind, a, b = self._gates.nodes[reader]
                if (
                    reader not in tables
                    and a >> 1 in tables
                    and b >> 1 in tables
                    and len(tables) < _MOST_NEIGHBOURS
                ):
                    left, right = (tables[bit >> 1] ^ 255 * (bit & 1) for bit in (a, b))
                    tables[reader] = left & right if kind == AND else left ^ right
                    pending.append(reader)
        return tables

    def _xor_inputs(self, node: int) -> tuple[int, int] | None:
        """Also of an XOR that is made of ANDs, ORs or four NANDs."""
        nodes = self._gates.nodes
        kind, a, b = nodes[node]
        if kind == XOR:
            return a >> 1, b >> 1
        if not a & b & 1 or not nodes[a >> 1][0] == nodes[b >> 1][0] == AND:
            return None
        left, right = set(nodes[a >> 1][1:]), set(nodes[b >> 1][1:])
        if {bit ^ 1 for bit in left} != right:
            if len(shared := left & right) != 1:
                return None
            left ^= right
            if (nand := shared.pop()) & 1 == 0 or nodes[nand >> 1] != (AND, *sorted(left)):
                return None
        return min(left) >> 1, max(left) >> 1

    def _plane(self, literal: int) -> int:
        return self._planes.get(literal >> 1, 0) ^ (literal & 1) * ((1 << _PATTERN_BITS) - 1)


def _operands(chain: Sequence[FullAdder]) -> list[int]:
    """The carry in, then two for each column."""
    return [chain[0].operands[0], *(bit for column in chain for bit in column.operands[1:])]


def _pattern(rng: Random, index: int) -> int:
    """Random, mostly ones, and all ones but for this bit: only those take a carry far up an incrementer."""
    size = _PATTERN_BITS // 16
    biased = [reduce(operator.and_, (rng.getrandbits(size) for _ in range(depth))) for depth in (1, 1, 3, 5)]
    rare = sum(bits << size * part for part, bits in enumerate(biased)) << 4 * size | 1 << index % (4 * size)
    return rare << 8 * size | rare ^ (1 << 8 * size) - 1


def _majority(a: int, b: int, c: int) -> int:
    return a & b | c & (a | b)


def _measure(node: int, below: dict[int, list[int]], lengths: dict[int, int]) -> int:
    """The longest chain of carries that ends here. A ring is cut where it is entered."""
    if node not in lengths:
        lengths[node] = -1
        below[node] = [other for other in below[node] if _measure(other, below, lengths) >= 0]
        lengths[node] = max((lengths[other] + 1 for other in below[node]), default=0)
    return lengths[node]

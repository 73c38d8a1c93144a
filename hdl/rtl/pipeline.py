"""Instantiates a scheduled datapath: one block for each operator and for each register."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from ..arithmetic.datapath import Datapath
from ..arithmetic.words import ONE, Word, runs
from ..nodes import Node, Op
from ..scheduling.scheduler import Schedule
from . import operators
from .myhdl_patches import Piece, Sized
from .nets import Nets
from .operators import Instance, Signal

Part = tuple[str, Callable[..., Instance], Sequence[Any]]
"""An instance's name, its block and its arguments."""


class Pipeline:
    def __init__(self, path: Datapath, schedule: Schedule, outputs: Sequence[Word], nets: Nets) -> None:
        self._path, self._schedule, self._nets = path, schedule, nets
        # The last stage at which each bit is read.
        self._needed: dict[int, int] = {}
        reads = [(schedule.stages[node], operand) for node in path.nodes for operand in node.operands]
        for stage, bits in sorted(
            [*reads, *((schedule.latency, word.bits) for word in outputs)], key=lambda read: read[0]
        ):
            self._needed |= dict.fromkeys(bits, stage)
        # The signals that hold an operator's bits at a stage, each with the bits that it holds.
        self._copies: dict[tuple[Node, int], list[tuple[range, Signal]]] = {}

    def parts(self, inputs: Mapping[str, Signal], clk: Signal, enable: Signal) -> Iterator[Part]:
        """Stage by stage."""
        by_stage: list[list[Node]] = [[] for _ in range(self._schedule.latency + 1)]
        for node in self._path.nodes:
            by_stage[self._schedule.stages[node]].append(node)
        live: list[Node] = []
        for stage, nodes in enumerate(by_stage):
            pairs = [pair for node in live for pair in self._registers(node, stage)]
            while pairs:
                make, count = (operators.four_registers, 4) if len(pairs) >= 4 else (operators.register, 1)
                yield f"stage{stage}_{len(pairs)}", make, [clk, enable, *pairs[:count]]
                del pairs[:count]
            live = [node for node in live if (node, stage) in self._copies] + nodes
            for node in nodes:
                if node.op is Op.INPUT:
                    self._copies[node, 0] = [(node.bits, inputs[node.name])]
                else:
                    yield self._operator(node, stage)

    def pieces(self, bits: Sequence[int], stage: int) -> list[Piece]:
        pieces: list[Piece] = []
        for position, length in runs(bits):
            first = bits[position]
            if first <= ONE:
                pieces.append(
                    Sized(sum(bit << i for i, bit in enumerate(bits[position : position + length])), length)
                )
            else:
                held, signal = next(
                    copy for copy in self._copies[self._path.owner(first), stage] if first in copy[0]
                )
                pieces.append((signal, first - held.start, length))
        return pieces

    def _operator(self, node: Node, stage: int) -> Part:
        width = len(node.bits)
        result = self._nets.new(node.name, width)
        self._copies[node, stage] = [(node.bits, result)]
        # Verilog widens a sum by its carry; any other difference in width is spelled out.
        padded = width - 1 if node.op is Op.ADD else 0
        arguments = [self._nets.wiring(self.pieces(bits, stage), padded) for bits in node.operands]
        if node.op is Op.TABLE:
            arguments.append(tuple(Sized(row, width) for row in node.constants))
        else:
            arguments += [Sized(constant, len(node.operands[0])) for constant in node.constants]
        return node.name, operators.BLOCKS[node.op], [result, *arguments]

    def _registers(self, node: Node, stage: int) -> Iterator[tuple[Signal, Signal]]:
        """A register and its input for each stretch of the operator's bits that a later stage reads."""
        bits = [bit for bit in node.bits if self._needed.get(bit, 0) >= stage]
        for position, length in runs(bits):
            held = range(bits[position], bits[position] + length)
            low = held.start - node.bits.start
            which = "" if held == node.bits else f"_b{low}" if length == 1 else f"_b{low + length - 1}_{low}"
            name = f"{node.name}{which}_s{stage}"
            source = self._nets.wiring(self.pieces(held, stage - 1))
            signal = self._nets.new(name, length)
            self._copies.setdefault((node, stage), []).append((held, signal))
            yield signal, source

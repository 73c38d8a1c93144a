"""A datapath as the scheduler sees it: which operators take time, and how long each waits for another."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ..arithmetic.datapath import Datapath
from ..arithmetic.words import ONE, Word, runs
from ..nodes import Node, Op

# The lag of a source that must not be in a later stage, but that no signal comes from.
NO_PATH = -1e9

_ADDERS = (Op.ADD, Op.SUBTRACT)
_COUNTERS = (Op.XOR, Op.MAJORITY, Op.AND)


@dataclass(eq=False)
class Task:
    """An operator that takes time or, without a node, the reader of the outputs. Times are in ns."""

    node: Node | None
    # From its start to its output's LSB, and from the LSB to the MSB.
    delay: float = 0
    ripple: float = 0
    # How much later each output bit is than the one below it.
    ns_per_bit: float = 0
    # For each source: how long after its LSB this task can start, and a mask of the bits it reads.
    lags: dict["Task", float] = field(default_factory=dict)
    reads: dict["Task", int] = field(default_factory=dict)
    readers: list["Task"] = field(default_factory=list)
    # Set by the scheduler: the stage, and the arrival time of the output's LSB in it.
    stage: int = 0
    arrival: float = 0


class TimingGraph:
    """Wires and free inverters get no task. They are `followers`, which go with their sources."""

    def __init__(self, path: Datapath, outputs: Iterable[Word]) -> None:
        self._path = path
        self.tasks: dict[Node, Task] = {}
        self.followers: dict[Node, set[Task]] = {}
        # For each bit of a follower, the task's bit or the constant that it comes from.
        self._origins: dict[int, int] = {}
        for node in path.nodes:
            if node.op is Op.WIRE or self._is_free_inverter(node):
                self._follow(node)
            else:
                self.tasks[node] = self._linked(self._task(node), node.operands)
        self.outputs = self._linked(Task(None), [word.bits for word in outputs])

    def _is_free_inverter(self, node: Node) -> bool:
        """An input has no cell before it that could give its complement."""
        if node.op is not Op.NOT or not self._path.target.cell_can_invert:
            return False
        origin = self._traced(node.operands[0])[0]
        return origin <= ONE or self._path.owner(origin).op is not Op.INPUT

    def _follow(self, node: Node) -> None:
        (operand,) = node.operands
        self._origins.update(zip(node.bits, self._traced(operand), strict=True))
        self.followers[node] = self._sources(operand)

    def _traced(self, bits: Sequence[int]) -> list[int]:
        return [self._origins.get(bit, bit) for bit in bits]

    def _task(self, node: Node) -> Task:
        target = self._path.target
        ripples = node.op in _ADDERS
        if (
            node.op in _COUNTERS
            and target.has_carry_chain
            and len(node.bits) <= self._path.style.longest_chain
        ):
            # Each column waits only for its own bits, so an adder's skew goes through.
            ripples = any(source.ns_per_bit for bits in node.operands for source in self._sources(bits))
        ns_per_bit = target.carry_ns if ripples else 0
        delay = 0 if node.absorbed else target.delay_ns(node.priced_as or node)
        return Task(node, delay, ns_per_bit * (len(node.bits) - 1), ns_per_bit)

    def _sources(self, bits: Sequence[int]) -> set[Task]:
        """The tasks that must be done before these bits exist: for a follower's bit, all that it follows."""
        sources: set[Task] = set()
        for node in {self._path.owner(bit) for bit in bits if bit > ONE}:
            sources |= self.followers[node] if node in self.followers else {self.tasks[node]}
        return sources

    def _linked(self, task: Task, operands: Sequence[Sequence[int]]) -> Task:
        for operand in operands:
            for source in sorted(self._sources(operand), key=_age):
                task.lags.setdefault(source, NO_PATH)
            bits = self._traced(operand)
            for position, length in runs(bits):
                if bits[position] > ONE:
                    self._read(task, bits[position], length, position)
        for source in task.lags:
            source.readers.append(task)
        return task

    def _read(self, task: Task, first: int, length: int, position: int) -> None:
        """Notes that `length` bits from `first` up are at `position` in one of the task's operands."""
        node = self._path.owner(first)
        source, index = self.tasks[node], first - node.bits[0]
        if task.ns_per_bit:
            # An adder can start on a word's LSBs while the MSBs are still on their way.
            lag = source.ns_per_bit * index - task.ns_per_bit * position
        else:
            lag = source.ns_per_bit * (index + length - 1)
        task.lags[source] = max(task.lags[source], lag)
        task.reads[source] = task.reads.get(source, 0) | ((1 << length) - 1) << index


def _age(task: Task) -> int:
    """An order that is the same in every run, as that of a set is not."""
    return task.node.bits[0] if task.node else 0

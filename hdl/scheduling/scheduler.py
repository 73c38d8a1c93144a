"""Places registers on a datapath: first for the shortest clock period, then where few bits cross."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ..arithmetic.datapath import Datapath
from ..arithmetic.words import ONE, Word, runs
from ..nodes import Node, Op
from ..targets import Target

_NO_PATH = -1e9
_PERIODS_TO_TRY = (1.0, 1.08, 1.16, 1.25, 1.35, 1.5)


@dataclass(frozen=True)
class Schedule:
    """Each operator's stage is the number of registers between the inputs and it."""

    latency: int
    stages: dict[Node, int]
    period: float
    cells: float

    @property
    def cost(self) -> float:
        return self.cells * self.period


@dataclass(eq=False)
class _Task:
    """An operator that takes time. Wires, and inverters that merge into a table, go with their sources."""

    node: Node | None
    delay: float = 0
    # From the lowest output bit to the highest.
    ripple: float = 0
    # How much later than each source's lowest bit this one can start, and which bits it reads.
    lags: dict["_Task", float] = field(default_factory=dict)
    reads: dict["_Task", int] = field(default_factory=dict)
    readers: list["_Task"] = field(default_factory=list)
    stage: int = 0
    time: float = 0


class Scheduler:
    def __init__(self, path: Datapath, outputs: Iterable[Word]) -> None:
        self._path, self._target = path, path.target
        self._tasks: dict[Node, _Task] = {}
        self._followers: dict[Node, set[_Task]] = {}
        self._origins: dict[int, int] = {}
        for node in path.nodes:
            if node.op is Op.WIRE or (
                node.op is Op.NOT and self._target.cell_can_invert and self._merges(node)
            ):
                self._origins |= {
                    new: self._origins.get(old, old)
                    for new, old in zip(node.bits, node.operands[0], strict=True)
                }
                self._followers[node] = self._sources(node.operands[0])
            else:
                ripple = self._target.carry_ns * (len(node.bits) - 1) if node.op is Op.ADD else 0
                self._tasks[node] = self._linked(
                    _Task(node, self._target.delay_ns(node), ripple), node.operands
                )
        self._outputs = self._linked(_Task(None), [word.bits for word in outputs])
        self._logic_cells = sum(map(self._target.cells, self._tasks))

    def with_latency(self, latency: int) -> Schedule:
        slow, fast = self._earliest(float("inf"))[1], self._shortest_period()
        while latency and slow - fast > 0.02:
            middle = (slow + fast) / 2
            slow, fast = (middle, fast) if self._earliest(middle)[0] <= latency else (slow, middle)
        return self._placed(slow, latency)

    def for_speed(self, most_stages: int) -> Schedule:
        """Among clock periods close to the shortest, the one with the best product of area and period."""
        shortest = self._shortest_period()
        latencies = {self._earliest(shortest * factor)[0] for factor in _PERIODS_TO_TRY}
        options = sorted({min(max(latency, 1), most_stages) for latency in latencies})
        return min(map(self.with_latency, options), key=lambda schedule: schedule.cost)

    def _merges(self, inverter: Node) -> bool:
        source = self._origins.get(inverter.operands[0][0], inverter.operands[0][0])
        return source <= ONE or self._path.owner(source).op is not Op.INPUT

    def _sources(self, bits: Sequence[int]) -> set[_Task]:
        nodes = {self._path.owner(bit) for bit in bits if bit > ONE}
        return {
            task
            for node in nodes
            for task in self._followers.get(node, [self._tasks[node]] if node in self._tasks else [])
        }

    def _linked(self, task: _Task, operands: Sequence[Sequence[int]]) -> _Task:
        adds = task.node is not None and task.node.op is Op.ADD
        for operand in operands:
            for source in sorted(
                self._sources(operand), key=lambda other: other.node.bits[0] if other.node else 0
            ):
                task.lags.setdefault(source, _NO_PATH)
            bits = [self._origins.get(bit, bit) for bit in operand]
            for position, length in runs(bits):
                if bits[position] <= ONE:
                    continue
                node = self._path.owner(bits[position])
                source, index = self._tasks[node], bits[position] - node.bits[0]
                slope = self._target.carry_ns if node.op is Op.ADD else 0
                # An adder can start on a word's low bits while the high ones are still on their way.
                lag = (
                    slope * index - self._target.carry_ns * position if adds else slope * (index + length - 1)
                )
                task.lags[source] = max(task.lags[source], lag)
                task.reads[source] = task.reads.get(source, 0) | (1 << length) - 1 << index
        for source in task.lags:
            source.readers.append(task)
        return task

    def _shortest_period(self) -> float:
        return max(task.delay + task.ripple for task in self._tasks.values()) + 1e-6

    def _earliest(self, period: float) -> tuple[int, float]:
        """Put every operator as early as it fits. Gives the registers that takes and the longest path."""
        last, longest = 0, 0.0
        for task in self._tasks.values():
            stage, start = 0, 0.0
            for source, lag in task.lags.items():
                if source.stage > stage:
                    stage, start = source.stage, 0.0
                if source.stage == stage and source.time + lag > start:
                    start = source.time + lag
            if start + task.delay + task.ripple > period:
                stage, start = stage + 1, 0.0
            task.stage, task.time = stage, start + task.delay
            last, longest = max(last, stage), max(longest, task.time + task.ripple)
        return last, longest + 1e-6

    def _placed(self, period: float, latency: int) -> Schedule:
        period = self._earliest(period)[1]
        self._outputs.stage = latency
        if latency:
            self._postpone(period)
        stages = {node: task.stage for node, task in self._tasks.items()}
        stages |= {
            node: max((task.stage for task in sources), default=0)
            for node, sources in self._followers.items()
        }
        cells = self._logic_cells + self._register_cells(self._tasks.values())
        return Schedule(latency, stages, period + self._target.register_ns, cells)

    def _postpone(self, period: float) -> None:
        """Move an operator to a later stage where that saves registers and keeps the period."""
        tails = {self._outputs: _NO_PATH}

        def tail(task: _Task) -> float:
            same = (other for other in task.readers if other.stage == task.stage)
            return max([task.ripple, *(other.lags[task] + other.delay + tails[other] for other in same)])

        for node, task in reversed(self._tasks.items()):
            latest = min((other.stage for other in task.readers), default=task.stage)
            if node.op is not Op.INPUT and latest > task.stage:
                options: list[tuple[float, int]] = []
                for task.stage in sorted({task.stage, latest - 1, latest}):  # noqa: B020
                    if not options or task.delay + tail(task) <= period:
                        options.append((self._register_cells([task, *task.reads]), task.stage))
                task.stage = min(options)[1]
            tails[task] = tail(task)

    def _register_cells(self, tasks: Iterable[_Task]) -> float:
        return sum(_register_bits(task, self._target) for task in tasks) * self._target.register_cells


def _register_bits(task: _Task, target: Target) -> int:
    """The cells that only hold this operator's bits. The first register shares the cell that computes it."""
    wanted: dict[int, int] = {}
    for reader in task.readers:
        wanted[reader.stage] = wanted.get(reader.stage, 0) | reader.reads.get(task, 0)
    cells = live = 0
    stages = sorted(wanted.keys() | {task.stage}, reverse=True)
    for stage, earlier in zip(stages, stages[1:], strict=False):  # noqa: RUF007
        live |= wanted[stage]
        cells += live.bit_count() * (stage - earlier)
    if target.cell_has_register and task.node and task.node.op is not Op.INPUT:
        cells -= (live & ~wanted.get(task.stage, 0)).bit_count()
    return cells

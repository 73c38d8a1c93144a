"""The area of tasks in their present stages, in the target's cells."""

import itertools
from collections.abc import Iterable

from ..nodes import Op
from ..targets import Target
from .timing import Task


def logic_cells(tasks: Iterable[Task], target: Target) -> float:
    nodes = (task.node for task in tasks if task.node and not task.node.absorbed)
    return sum(target.cells(node.priced_as or node) for node in nodes)


def register_cells(tasks: Iterable[Task], target: Target) -> float:
    """The cells that do nothing but carry these tasks' results to later stages."""
    return sum(_register_bits(task, target) for task in tasks) * target.register_cells


def _register_bits(task: Task, target: Target) -> int:
    read_at: dict[int, int] = {}
    for reader in task.readers:
        read_at[reader.stage] = read_at.get(reader.stage, 0) | reader.reads.get(task, 0)
    # From the last reader backwards, `live` is the mask of the bits that some later stage reads.
    count = live = 0
    for stage, earlier in itertools.pairwise(sorted(read_at.keys() | {task.stage}, reverse=True)):
        live |= read_at[stage]
        count += live.bit_count() * (stage - earlier)
    if target.cell_has_register and task.node and task.node.op is not Op.INPUT:
        # A cell has one output, so its register is of no use for a bit that its own stage reads too.
        count -= (live & ~read_at.get(task.stage, 0)).bit_count()
    return count

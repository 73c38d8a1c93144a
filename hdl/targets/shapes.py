"""What every target's costs ask about an operator."""

from functools import lru_cache

from ..nodes import Node, Op

# In a longer table, two columns are too rarely equal to look for them.
_MOST_ROWS_TO_COMPARE = 32


def inputs_of(node: Node) -> int:
    """The width of the first operand."""
    return len(node.operands[0]) if node.operands else 0


def tree_levels(leaves: int, fan_in: int) -> int:
    """The depth of a tree that joins `fan_in` signals at a time. It is at least 1."""
    levels = 1
    while fan_in**levels < leaves:
        levels += 1
    return levels


def lut_delay_ns(node: Node, lut_inputs: int, level_ns: float, wide_mux_ns: float) -> float:
    """Of an operator in LUTs alone. A table takes `wide_mux_ns` for each address bit past a LUT's."""
    match node.op:
        case Op.INPUT | Op.WIRE:
            return 0
        case Op.TABLE:
            return level_ns + max(inputs_of(node) - lut_inputs, 0) * wide_mux_ns
        case Op.OR_REDUCE | Op.EQUALS | Op.AT_LEAST:
            return level_ns * tree_levels(inputs_of(node), lut_inputs)
        case _:
            return level_ns


def distinct_columns(table: Node) -> int:
    """Output bits that are the same function of the address share their logic."""
    return _distinct_columns(table.constants, len(table.bits))


@lru_cache(maxsize=1024)
def _distinct_columns(rows: tuple[int, ...], width: int) -> int:
    if len(rows) > _MOST_ROWS_TO_COMPARE:
        return width
    columns = {tuple(row >> index & 1 for row in rows) for index in range(width)}
    return sum(len(set(column)) > 1 for column in columns)

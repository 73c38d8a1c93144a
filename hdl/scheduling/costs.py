"""Estimates of area in logic cells and delay in ns, fitted to nextpnr's figures for the iCE40 HX."""

from functools import lru_cache

from ..arithmetic.datapath import Node, Op

REGISTER_NS = 1.3  # clock to output, a first route and set-up
LEVEL_NS = 1.25  # one look-up table and its route
ADDER_NS = 1.45  # into a carry chain and out again
CARRY_NS = 0.165  # along it, for each bit
FAN_OUT_NS = 0.02  # for each bit that one select signal drives

# Look-up tables for each output bit, by address width.
_TABLE_CELLS = (0, 0, 1, 1, 1, 2.6, 5.5, 12, 25, 50, 100, 200, 400)


def cells(node: Node) -> float:
    width = len(node.bits)
    inputs = len(node.operands[0]) if node.operands else 0
    match node.op:
        case Op.WIRE:
            return 0
        case Op.SELECT:
            return width * 0.15  # mostly shares its cells with the adder before it
        case Op.ADD:
            return width + (len(node.operands) > 2)
        case Op.TABLE:
            return _distinct_columns(node.constants, width) * _TABLE_CELLS[inputs]
        case Op.ANY | Op.EQUALS:
            return (inputs + 1) // 3
        case Op.AT_LEAST:
            return inputs if inputs > 4 else 1
        case _:
            return width


def delay(node: Node) -> float:
    """From the last input to the output; for an adder, to its lowest bit."""
    inputs = len(node.operands[0]) if node.operands else 0
    match node.op:
        case Op.INPUT | Op.WIRE:
            return 0
        case Op.ADD:
            return ADDER_NS
        case Op.SELECT:
            return 0.4 + min(len(node.bits), 64) * FAN_OUT_NS
        case Op.TABLE:
            return LEVEL_NS * 0.8 * (1 + max(inputs - 4, 0))
        case Op.NOT:
            return LEVEL_NS * 1.3  # an input's complement goes to many columns
        case Op.ANY | Op.EQUALS:
            return LEVEL_NS * max(((inputs - 1).bit_length() + 1) // 2, 1)
        case Op.AT_LEAST if inputs > 4:
            return ADDER_NS + inputs * CARRY_NS
        case _:
            return LEVEL_NS


@lru_cache(maxsize=1024)
def _distinct_columns(rows: tuple[int, ...], width: int) -> int:
    """Output bits that are the same function of the address share their logic."""
    if len(rows) > 32:
        return width
    columns = {tuple(row >> index & 1 for row in rows) for index in range(width)}
    return sum(len(set(column)) > 1 for column in columns)

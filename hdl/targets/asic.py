"""Standard cells, with the areas and times of the OSU 0.18 um library. A cell here is a two-input NAND."""

from ..nodes import Node, Op
from . import Target
from .shapes import distinct_columns, inputs_of, tree_levels

_GATE_NS = 0.08
_XOR_NS = 0.14

_GATES_FOR_A_BIT = {Op.NOT: 0.7, Op.AND: 1.3, Op.AND_OR: 1.6, Op.PARITY: 4.7, Op.MAJORITY: 2, Op.SELECT: 2}


def _cells(node: Node) -> float:
    width, inputs = len(node.bits), inputs_of(node)
    match node.op:
        case Op.INPUT | Op.WIRE:
            return 0
        case Op.ADD:
            return width * (7 + tree_levels(width, 2))
        case Op.TABLE:
            return distinct_columns(node) * 2**inputs / 4 if inputs > 1 else 0
        case Op.ANY | Op.EQUALS | Op.AT_LEAST:
            return inputs
        case _:
            return width * _GATES_FOR_A_BIT[node.op]


def _delay_ns(node: Node) -> float:
    inputs = inputs_of(node)
    match node.op:
        case Op.INPUT | Op.WIRE:
            return 0
        case Op.ADD:
            return 2 * _XOR_NS + _GATE_NS * tree_levels(inputs, 2)
        case Op.TABLE:
            return _GATE_NS * (inputs + 1)
        case Op.ANY | Op.EQUALS | Op.AT_LEAST:
            return _GATE_NS * tree_levels(inputs, 2)
        case Op.SELECT:
            return _XOR_NS + _GATE_NS * tree_levels(len(node.bits), 4)  # buffers for the condition
        case Op.PARITY:
            return 2 * _XOR_NS
        case _:
            return _GATE_NS


ASIC = Target(
    lut_inputs=3,
    widest_direct_table=5,
    widest_fold_table=6,
    fewest_two_level_columns=9,
    shortest_chain=4,
    shortest_useful_piece=64,
    lowest_split_column=4,
    keep_adders_apart=False,  # merged adders become a tree of full adders, which is what gates want
    cells=_cells,
    delay_ns=_delay_ns,
    carry_ns=0,  # a prefix adder gives all its bits at about the same time
    register_ns=0.35,
    register_cells=6,
    cell_has_register=False,
    cell_can_invert=True,
)

"""What is true of a device. Each module here describes one, and no other module knows of any."""

import operator
from collections.abc import Callable
from dataclasses import dataclass

from ..nodes import Node


@dataclass(frozen=True, kw_only=True)
class Target:
    """What the operators and the scheduler ask of a device. Area is in its cells, and time in ns."""

    # How an estimate speaks of the device and of its cells.
    title: str
    cell_name: str

    # Tables, by their address bits.

    # As many as one level of logic takes. Fewer save nothing.
    lut_inputs: int
    # Up to this many, one table from a sum to its remainder beats a fold and a correction.
    widest_direct_table: int
    # Past this many, the table that folds a sum's MSBs costs more than adding those bits again.
    widest_fold_table: int
    # A table with more address bits than a LUT is worth building in two levels from this many columns on.
    fewest_two_level_columns: int
    # Up to this many of a sum's tables may give way to rows, which are smaller but can be slower.
    most_tables_saved: int

    # Adders.

    # Without a chain, fast adders are built from gates, and sums stay in two rows for as long as they can.
    has_carry_chain: bool
    # Shorter adders are not built on a carry chain, so no adder is cut finer than this.
    shortest_chain: int
    # Cutting adders into shorter pieces than this gains too little speed to be worth trying.
    shortest_useful_piece: int
    # Below this column, adding a sum's top columns apart saves less time than its extra cells cost.
    lowest_split_column: int
    # The most bits of a column that one level of logic counts: 3 or 6. It is 0 where adders are smaller.
    widest_counter: int
    # An adder's cell has room for logic of this many inputs before one operand.
    adder_absorbs: int
    # Whether to stop synthesis from merging an adder with one that takes its whole output.
    keep_adders_apart: bool

    # Before a register. Neither changes a value.

    # Whether a carry out needs a cell and a route more to reach a register than a bit of a sum does.
    register_carries_as_sums: bool = False
    # Whether to stop synthesis from making a table's last row a reset of its register, which is slow.
    hide_tables_from_registers: bool = False

    # Costs.

    cells: Callable[[Node], float]
    # A design's size, from those of its logic and of its registers.
    area: Callable[[float, float], float] = operator.add
    # From the last input to the output; for an adder, to its LSB.
    delay_ns: Callable[[Node], float]
    # From each bit of an adder to the next.
    carry_ns: float
    # What a register adds to the clock period.
    register_ns: float
    # The area of one bit of a register.
    register_cells: float
    # Whether a bit's first register is free, being part of the cell that computes the bit.
    cell_has_register: bool
    # Whether an inverter is free where the cell before it can give the complement.
    cell_can_invert: bool

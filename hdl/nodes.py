"""The word-level operators that a datapath is made of. Every layer speaks of these."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple


class Op(Enum):
    """What a node computes from its operands a, b and c."""

    INPUT = auto()
    WIRE = auto()  # a, under a name of its own
    NOT = auto()  # ~a
    AND = auto()  # a & b
    OR = auto()  # a | b
    AND_OR = auto()  # a | b & c
    OR_REDUCE = auto()  # a != 0
    XOR = auto()  # a ^ b, and ^ c if there is one
    MAJORITY = auto()  # the carries of a + b + c, column by column
    ADD = auto()  # a + b, and the carry c if there is one
    SUBTRACT = auto()  # a - b
    MUX = auto()  # b if a else c
    TABLE = auto()  # constants[a]
    AT_LEAST = auto()  # a >= constants[0]
    EQUALS = auto()  # a == constants[0]


class Purpose(NamedTuple):
    """What some operators are there for, as a comment in the RTL: a name, and a formula or a remark."""

    name: str
    text: str


@dataclass(eq=False)
class Node:
    """One operator. Every bit in a datapath has a number: `bits` are its output, LSB first."""

    op: Op
    name: str
    bits: range
    operands: tuple[tuple[int, ...], ...]
    constants: tuple[int, ...] = ()
    # Whether it is to be part of the cells that read it, and so takes no area or time of its own.
    absorbed: bool = False
    # What synthesis makes of it and of those that it absorbs, if that is another kind of operator.
    priced_as: "Node | None" = None
    # The step of the method, and within it the values being worked out, outermost first.
    step: Purpose | None = None
    purposes: tuple[Purpose, ...] = ()

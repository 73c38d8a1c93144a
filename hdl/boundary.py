"""A datapath's ends: its inputs, its results at the widths of the ports, and a stream's flags."""

from rnsconv.model import Method
from rnsconv.model.specification import Specification

from .arithmetic.comparison import outside
from .arithmetic.datapath import Datapath
from .arithmetic.words import ZERO, Word
from .blocks import BLOCKS
from .blocks.conversion import fitted
from .blocks.ghosts import Ghosts
from .nodes import Op


def inputs_of(path: Datapath, spec: Specification) -> list[Word]:
    return [path.input(field.name, field.high, field.low) for field in spec.inputs]


def results_of(path: Datapath, method: Method, spec: Specification, inputs: list[Word]) -> dict[str, Word]:
    """The block's logic, by output port."""
    words = BLOCKS[type(spec)](path, method, spec, inputs, Ghosts(path, spec, inputs))
    return {field.name: fitted(word, field) for field, word in zip(spec.outputs, words, strict=True)}


def sideband_of(path: Datapath, spec: Specification, inputs: list[Word]) -> dict[str, Word]:
    """What a stream carries beside each result."""
    if spec.flags:
        return {"last": path.input("last", 1)}
    path.step("Range check", f"out_of_range = {spec.flagged_in_words}")
    flags = [
        bit
        for field, word, (low, high) in zip(spec.inputs, inputs, spec.unflagged, strict=True)
        for bit in outside(path, field.name, word, low, high)
    ]
    return {
        # GHDL 2 cannot synthesise a comparison of two constants.
        "out_of_range": path.node(Op.OR_REDUCE if flags else Op.WIRE, "out_of_range", 1, flags or [ZERO]),
        "last": path.input("last", 1),
    }

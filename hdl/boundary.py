"""A datapath's ends: its inputs, its results at the widths of the ports, and a stream's flags."""

from rnsconv.model import Method
from rnsconv.model.fields import Field
from rnsconv.model.moduli import is_power_of_two
from rnsconv.model.specification import Specification

from .architectures import ARCHITECTURES
from .arithmetic.comparison import outside
from .arithmetic.datapath import Datapath
from .arithmetic.mixed_radix import binary
from .arithmetic.words import ZERO, Word
from .nodes import Op


def inputs_of(path: Datapath, spec: Specification) -> list[Word]:
    return [path.input(field.name, field.high, field.low) for field in spec.inputs]


def results_of(path: Datapath, method: Method, spec: Specification, inputs: list[Word]) -> dict[str, Word]:
    """The method's logic, by output port."""
    result = ARCHITECTURES[method.name](path, method, _as_taken(method, inputs))
    if isinstance(result, Word) or spec.outputs == (spec.y,):
        return {"y": _fitted(result if isinstance(result, Word) else binary(path, method, result), spec.y)}
    words = dict(zip(method.order, result, strict=True))
    for i, field in enumerate(spec.outputs):
        # The port needs the name that the signal had.
        path.probes[field.name].node.name = f"{'residue' if spec.is_forward else 'digit'}_{i}"
    return {field.name: _fitted(words[i], field) for i, field in enumerate(spec.outputs)}


def sideband_of(path: Datapath, spec: Specification, inputs: list[Word]) -> dict[str, Word]:
    """What a stream carries beside each result."""
    what = "y is outside the range of the moduli" if spec.is_forward else "a residue is out of range"
    path.step("Range check", f"out_of_range = {what}")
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


def _as_taken(method: Method, inputs: list[Word]) -> list[Word]:
    if method.is_forward:
        return inputs
    # Modulo a power of two, a code's bits are the canonical residue's in every encoding.
    return [Word.of(inputs[i].bits) if is_power_of_two(method.moduli[i]) else inputs[i] for i in method.order]


def _fitted(word: Word, port: Field) -> Word:
    assert word.width <= port.width or word.signed, "the bounds are looser than the port"
    return Word(word.extended(port.width), word.low, word.high)

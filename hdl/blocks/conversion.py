"""A converter by itself."""

from collections.abc import Sequence

from rnsconv.model import Method
from rnsconv.model.fields import Field
from rnsconv.model.moduli import is_power_of_two
from rnsconv.model.specification import Specification

from ..architectures import ARCHITECTURES
from ..arithmetic.datapath import Datapath
from ..arithmetic.mixed_radix import binary
from ..arithmetic.words import Word
from .ghosts import Ghosts


def conversion(
    path: Datapath, method: Method, spec: Specification, inputs: list[Word], _: Ghosts
) -> list[Word]:
    if spec.outputs == (spec.y,):
        return [value_of(path, method, inputs)]
    result = converted(path, method, inputs)
    assert not isinstance(result, Word)
    words = dict(zip(method.order, result, strict=True))
    rename_for_ports(path, spec.outputs, "residue" if spec.is_forward else "digit")
    return [words[i] for i in range(len(words))]


def converted(path: Datapath, method: Method, inputs: Sequence[Word]) -> Word | list[Word]:
    return ARCHITECTURES[method.name](path, method, as_taken(method, inputs))


def value_of(path: Datapath, method: Method, inputs: Sequence[Word]) -> Word:
    result = converted(path, method, inputs)
    return fitted(result if isinstance(result, Word) else binary(path, method, result), method.spec.y)


def as_taken(method: Method, inputs: Sequence[Word]) -> list[Word]:
    if method.is_forward:
        return list(inputs)
    # Modulo a power of two, a code's bits are the canonical residue's in every encoding.
    return [Word.of(inputs[i].bits) if is_power_of_two(method.moduli[i]) else inputs[i] for i in method.order]


def rename_for_ports(path: Datapath, ports: Sequence[Field], stem: str) -> None:
    """Each port needs the name that a signal had."""
    for i, port in enumerate(ports):
        path.probes[port.name].node.name = f"{stem}_{i}"


def fitted(word: Word, port: Field) -> Word:
    assert word.width <= port.width or word.signed, "the bounds are looser than the port"
    return Word(word.extended(port.width), word.low, word.high)

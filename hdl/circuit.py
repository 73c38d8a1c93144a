"""Describes a converter in several styles, schedules each, and keeps the best by estimated area and speed."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from rnsconv.model import Method, width
from rnsconv.model.methods.column_sum import ColumnSum
from rnsconv.model.moduli import is_power_of_two

from .architectures import ARCHITECTURES
from .arithmetic.datapath import Datapath, Style
from .arithmetic.mixed_radix import binary
from .arithmetic.words import ZERO, Word
from .nodes import Op
from .scheduling.scheduler import Schedule, Scheduler
from .targets import Target
from .targets.ice40 import ICE40

# Trying a style costs time in proportion to the circuit, and large circuits gain least from it. So the
# search ends once it has built this many bits, and a circuit of twice as many keeps its first style.
_BITS_TO_TRY = 60_000
# With fewer moduli, the first guess is that carries between digits should ripple.
_FEWEST_DIGITS_TO_LOOK_AHEAD = 5
# The numbers of pieces to try cutting the longest adders into.
_PIECES_TO_TRY = (2, 3, 4)
# A sum on the way is about this much wider than the result.
_GUARD_BITS = 2


@dataclass(frozen=True)
class Circuit:
    """A converter's operators, each with its stage. It is all that `rtl` needs."""

    method: Method
    path: Datapath
    schedule: Schedule
    # `y` or the digits, each as wide as its port.
    results: dict[str, Word]
    # For a stream, `out_of_range` and `last`. Otherwise empty.
    sideband: dict[str, Word]


def best_circuit(
    method: Method,
    mixed_radix: bool,
    stream: bool,
    latency: int | None,
    most_stages: int,
    target: Target = ICE40,
) -> Circuit:
    """Without a `latency`, the scheduler chooses one, up to `most_stages`."""

    def built(style: Style) -> Circuit:
        path = Datapath(target, style)
        residues = [path.input(f"x_{i}", modulus - 1) for i, modulus in enumerate(method.moduli)]
        results = _results(path, method, residues, mixed_radix)
        sideband = _sideband(path, method, residues) if stream else {}
        scheduler = Scheduler(path, [*results.values(), *sideband.values()])
        schedule = scheduler.for_speed(most_stages) if latency is None else scheduler.with_latency(latency)
        return Circuit(method, path, schedule, results, sideband)

    look_ahead = len(method.order) >= _FEWEST_DIGITS_TO_LOOK_AHEAD
    best = built(Style(both_candidates=latency is not None, prefix_carries=look_ahead))
    bits = sum(len(node.bits) for node in best.path.nodes)
    for tried, changed in enumerate(_changes(method, latency, target)):
        if tried * bits > _BITS_TO_TRY or bits > 2 * _BITS_TO_TRY:
            break
        other = built(changed(best.path.style))
        if other.schedule.cost < best.schedule.cost:
            best = other
    return best


def _changes(method: Method, latency: int | None, target: Target) -> Iterator[Callable[[Style], Style]]:
    """What to try on the best style so far, most promising first."""
    if isinstance(method, ColumnSum):
        yield lambda style: replace(style, prefix_carries=not style.prefix_carries)
    if latency != 0:
        for chain in _chain_lengths(width(method.moduli.product), target):
            yield partial(replace, longest_chain=chain)
    yield lambda style: replace(style, grouped_bits=not style.grouped_bits)
    yield lambda style: replace(style, early_quotient=not style.early_quotient)
    yield lambda style: replace(style, both_candidates=not style.both_candidates)


def _chain_lengths(bits: int, target: Target) -> list[int]:
    """The limits that cut an adder for a result of `bits` into a few pieces, longest first."""
    pieces = {max(math.ceil(bits / count), target.shortest_useful_piece) for count in _PIECES_TO_TRY}
    return sorted((piece + _GUARD_BITS for piece in pieces if piece + _GUARD_BITS < bits), reverse=True)


def _results(path: Datapath, method: Method, residues: list[Word], mixed_radix: bool) -> dict[str, Word]:
    moduli = method.moduli
    result = ARCHITECTURES[method.name](path, method, [residues[i] for i in method.order])
    if isinstance(result, Word):
        return {"y": _fitted(result, moduli.product)}
    if not mixed_radix:
        return {"y": _fitted(binary(path, method, result), moduli.product)}
    for i in method.order:
        # The port needs the name that the digit's signal had.
        path.probes[f"d_{i}"].node.name = f"digit_{i}"
    return {f"d_{i}": _fitted(digit, moduli[i]) for i, digit in zip(method.order, result, strict=True)}


def _sideband(path: Datapath, method: Method, residues: list[Word]) -> dict[str, Word]:
    """What a stream carries beside each result."""
    too_large = [
        path.node(Op.AT_LEAST, f"x_{i}_too_large", 1, x.bits, constants=[modulus]).bits[0]
        for i, (x, modulus) in enumerate(zip(residues, method.moduli, strict=True))
        if not is_power_of_two(modulus)
    ]
    flag = path.node(Op.ANY, "out_of_range", 1, too_large or [ZERO])
    return {"out_of_range": flag, "last": path.input("last", 1)}


def _fitted(word: Word, values: int) -> Word:
    """The word at the width of a port that can hold so many values."""
    assert word.width <= width(values) or word.signed, "the bounds are looser than the port"
    return Word(word.extended(width(values)), word.low, word.high)

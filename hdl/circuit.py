"""Describes a converter in several styles, schedules each, and keeps the best by estimated area and speed."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from rnsconv.model import Method, width
from rnsconv.model.methods.column_sum import ColumnSum
from rnsconv.model.methods.forward import Forward
from rnsconv.model.specification import ReverseConversion, Specification

from .arithmetic.datapath import Datapath, Style
from .arithmetic.words import Word
from .boundary import inputs_of, results_of, sideband_of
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
# A forward converter's folds of this few slices are left out, to see if they were worth their time.
_SLICES_TO_TRY = (2, 4)
# A sum on the way is about this much wider than the result.
_GUARD_BITS = 2


@dataclass(frozen=True)
class Circuit:
    """A converter's operators, each with its stage. It is all that `rtl` needs."""

    method: Method
    spec: Specification
    path: Datapath
    schedule: Schedule
    # For each of the specification's outputs, a word as wide as its port.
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
    bits_to_try: int = _BITS_TO_TRY,
) -> Circuit:
    """Without a `latency`, the scheduler chooses one, up to `most_stages`."""
    spec = (
        ReverseConversion(method.moduli, False, True, encoding=method.spec.encoding)
        if mixed_radix
        else method.spec
    )

    def built(style: Style) -> Circuit:
        path = Datapath(target, style)
        inputs = inputs_of(path, spec)
        results = results_of(path, method, spec, inputs)
        sideband = sideband_of(path, spec, inputs) if stream else {}
        scheduler = Scheduler(path, [*results.values(), *sideband.values()])
        schedule = scheduler.for_speed(most_stages) if latency is None else scheduler.with_latency(latency)
        return Circuit(method, spec, path, schedule, results, sideband)

    look_ahead = len(method.order) >= _FEWEST_DIGITS_TO_LOOK_AHEAD
    best = built(Style(both_candidates=latency is not None, prefix_carries=look_ahead))
    bits = sum(len(node.bits) for node in best.path.nodes)
    for tried, changed in enumerate(_changes(method, latency, target)):
        if tried * bits > bits_to_try or bits > 2 * bits_to_try:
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
        for chain in _chain_lengths(_widest_sum(method), target):
            yield partial(replace, longest_chain=chain)
    yield lambda style: replace(style, grouped_bits=not style.grouped_bits)
    yield lambda style: replace(style, early_quotient=not style.early_quotient)
    yield lambda style: replace(style, both_candidates=not style.both_candidates)
    if isinstance(method, Forward) and method.folds:
        for slices in _SLICES_TO_TRY:
            yield partial(replace, slices_to_fold=slices)
        yield lambda style: replace(style, grouped_bits=not style.grouped_bits)


def _widest_sum(method: Method) -> int:
    if isinstance(method, Forward):
        return max([2 * width(max(method.moduli)), *(fold.length for fold in method.folds.values())])
    return width(method.moduli.product)


def _chain_lengths(bits: int, target: Target) -> list[int]:
    """The limits that cut an adder for a result of `bits` into a few pieces, longest first."""
    pieces = {max(math.ceil(bits / count), target.shortest_useful_piece) for count in _PIECES_TO_TRY}
    return sorted((piece + _GUARD_BITS for piece in pieces if piece + _GUARD_BITS < bits), reverse=True)

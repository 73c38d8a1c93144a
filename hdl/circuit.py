"""Describes a converter in several styles, schedules each, and keeps the best by estimated area and speed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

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

# Trying a style costs time in proportion to the circuit, and large circuits gain least from it.
_BITS_TO_TRY = 60_000


@dataclass(frozen=True)
class Circuit:
    method: Method
    path: Datapath
    schedule: Schedule
    # `y` or the digits, each as wide as its port; for a stream also `out_of_range` and `last`.
    results: dict[str, Word]
    sideband: dict[str, Word]


def best_circuit(
    method: Method,
    mixed_radix: bool,
    stream: bool,
    latency: int | None,
    most_stages: int,
    target: Target = ICE40,
) -> Circuit:
    def built(style: Style) -> Circuit:
        path = Datapath(target, style)
        results, sideband = described(path, method, mixed_radix, stream)
        scheduler = Scheduler(path, [*results.values(), *sideband.values()])
        schedule = scheduler.for_speed(most_stages) if latency is None else scheduler.with_latency(latency)
        return Circuit(method, path, schedule, results, sideband)

    best = built(Style(both_candidates=latency is not None, prefix_carries=len(method.order) > 4))
    bits = sum(len(node.bits) for node in best.path.nodes)
    for tried, change in enumerate(_changes(method, latency, target)):
        if tried * bits > _BITS_TO_TRY or bits > 2 * _BITS_TO_TRY:
            break
        style = best.path.style
        other = built(
            replace(style, **{key: value or not getattr(style, key) for key, value in change.items()})
        )
        best = min(best, other, key=lambda circuit: circuit.schedule.cost)
    return best


def _changes(method: Method, latency: int | None, target: Target) -> Iterator[dict[str, Any]]:
    """The choices to try, most promising first. Zero stands for the opposite of the present choice."""
    if isinstance(method, ColumnSum):
        yield {"prefix_carries": 0}
    if latency != 0:
        bits = width(method.moduli.product)
        for chain in sorted(
            {max(-(-bits // pieces), target.shortest_useful_piece) + 2 for pieces in (2, 3, 4)}, reverse=True
        ):
            if chain < bits:
                yield {"longest_chain": chain}
    for choice in ("grouped_bits", "early_quotient", "both_candidates"):
        yield {choice: 0}


def described(
    path: Datapath, method: Method, mixed_radix: bool, stream: bool
) -> tuple[dict[str, Word], dict[str, Word]]:
    moduli = method.moduli
    inputs = [path.input(f"x_{i}", modulus - 1) for i, modulus in enumerate(moduli)]
    result = ARCHITECTURES[method.name](path, method, [inputs[i] for i in method.order])
    if isinstance(result, Word):
        results = {"y": _fitted(result, moduli.product)}
    elif mixed_radix:
        results = {f"d_{i}": _fitted(digit, moduli[i]) for i, digit in zip(method.order, result, strict=True)}
        for name in results:
            # The ports need these names.
            path.probes[name][0].name = name.replace("d_", "digit_")
    else:
        results = {"y": _fitted(binary(path, method, result), moduli.product)}
    if not stream:
        return results, {}
    too_large = [
        path.node(Op.AT_LEAST, f"x_{i}_too_large", 1, x.bits, constants=[modulus]).bits[0]
        for i, (x, modulus) in enumerate(zip(inputs, moduli, strict=True))
        if not is_power_of_two(modulus)
    ]
    flag = path.node(Op.ANY, "out_of_range", 1, too_large or [ZERO])
    return results, {"out_of_range": flag, "last": path.input("last", 1)}


def _fitted(word: Word, values: int) -> Word:
    assert word.width <= width(values) or word.signed, "the bounds are looser than the port"
    return Word(word.extended(width(values)), word.low, word.high)

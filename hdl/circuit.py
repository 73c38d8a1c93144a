"""Describes a converter in several styles, schedules each, and keeps the best by estimated area and speed."""

from collections.abc import Iterator
from dataclasses import dataclass

from rnsconv.model import Method
from rnsconv.model.specification import Specification

from .arithmetic.datapath import Datapath, Style
from .arithmetic.words import Word
from .boundary import inputs_of, results_of, sideband_of
from .scheduling.scheduler import Schedule, Scheduler
from .styles import changes, first_style
from .targets import Target

# Trying a style costs time in proportion to the circuit, and large circuits gain least from it. So the
# search ends once it has built this many bits, and a circuit of twice as many keeps its first style.
BITS_TO_TRY = 60_000
_SHARE_FOR_A_SECOND_ROUND = 30


@dataclass(frozen=True)
class Circuit:
    """A converter's operators, each with its stage. It is all that `rtl` needs."""

    method: Method
    spec: Specification
    path: Datapath
    schedule: Schedule
    # For each of the specification's outputs, a word as wide as its port.
    results: dict[str, Word]
    # For a stream, `out_of_range` unless the results have flags, and `last`. Otherwise empty.
    sideband: dict[str, Word]

    @property
    def latency(self) -> int:
        """From port to port. A stream has an output register after the arithmetic."""
        return self.schedule.latency + bool(self.sideband)


def best_so_far(
    method: Method,
    spec: Specification,
    stream: bool,
    latency: int | None,
    most_stages: int,
    target: Target,
    bits_to_try: int = BITS_TO_TRY,
) -> Iterator[Circuit]:
    """After each style that is tried. Without a `latency`, the scheduler chooses one, up to `most_stages`."""

    def built(style: Style) -> Circuit:
        path = Datapath(target, style)
        inputs = inputs_of(path, spec)
        results = results_of(path, method, spec, inputs)
        sideband = sideband_of(path, spec, inputs) if stream else {}
        scheduler = Scheduler(path, [*results.values(), *sideband.values()])
        schedule = scheduler.for_speed(most_stages) if latency is None else scheduler.with_latency(latency)
        return Circuit(method, spec, path, schedule, results, sideband)

    best = built(first_style(method, latency, target))
    yield best
    bits = sum(len(node.bits) for node in best.path.nodes)
    tried = {best.path.style}
    # A change can pay only after a later one has been made, so a small circuit goes round again.
    rounds = 1 if bits * _SHARE_FOR_A_SECOND_ROUND > bits_to_try else 2
    for changed in list(changes(method, latency, target)) * rounds:
        if (len(tried) - 1) * bits > bits_to_try or bits > 2 * bits_to_try:
            break
        if (style := changed(best.path.style)) not in tried:
            tried.add(style)
            best = min(best, built(style), key=lambda circuit: circuit.schedule.cost)
            yield best

"""The `closure` test: aims at the bins that are still empty."""

import itertools

from ..coverage.collector import Hole
from ..drivers.traffic import MOST_BEATS_IN_A_STALL, Context
from ..scoreboard.scoreboard import ScoreboardError

_STEERING_ROUNDS = 4
_HOLES_AT_ONCE = 64


async def closure(context: Context) -> None:
    streams, coverage, config = context.streams, context.coverage, context.job.config
    await context.learn_latency()
    for _ in range(_STEERING_ROUNDS):
        holes = coverage.holes(context.rng)
        while batch := list(itertools.islice(holes, _HOLES_AT_ONCE + 4 * (config.latency or 0))):
            await streams.send(hole.inputs for hole in batch if not hole.traffic)
            for hole in batch:
                if hole.traffic:
                    await _with_traffic(context, hole)
    # The bench picks the values, but some traffic takes the design's help, which it need not give.
    if unreached := [hole for hole in coverage.holes(context.rng) if hole.traffic and not config.generated]:
        for hole in unreached:
            coverage.exclude(hole, f"not reached: {_why_not(hole)}")
        reasons = "; ".join(sorted({_why_not(hole) for hole in unreached}))
        labels = ", ".join(sorted(f'"{hole.label}"' for hole in unreached))
        context.notes.append(f"the bench did not reach {labels}: {reasons}")
    if missed := [f"{hole.point}: {hole.label}" for hole in coverage.holes(context.rng)]:
        raise ScoreboardError(f"coverage did not close; {len(missed)} empty, such as {'; '.join(missed[:3])}")
    await streams.send(context.beats(1))


async def _with_traffic(context: Context, hole: Hole) -> None:
    streams = context.streams
    if hole.traffic == "after reset":
        await streams.reset()
    elif hole.traffic == "reset in flight":
        streams.queue([hole.inputs] * 4)
        await streams.rig.until(lambda pins: pins.takes_input, context.job.patience)
        await streams.reset()
    elif hole.traffic == "input refused":
        await context.fill(streams.rig.settling_cycles)
    elif hole.traffic in ("stalled", "reset while stalled"):
        await context.hold_result(hole.inputs)
        if hole.traffic == "reset while stalled":
            await streams.reset()
    context.calm()
    await streams.send([hole.inputs] * 4)


def _why_not(hole: Hole) -> str:
    if hole.traffic == "input refused":
        return f"the design took all {MOST_BEATS_IN_A_STALL:,} beats of the longest stall"
    return f'the design never let "{hole.traffic}" happen'

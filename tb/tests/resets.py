"""The `reset` test: at each phase of a conversion, in full flow, and while results wait."""

import itertools

from ..drivers.traffic import Context

# All phases take the square of the latency, so past these cycles the middle ones are drawn.
_CYCLES_FOR_PHASES = 600_000
_FEWEST_PHASES = 16
# A full pipeline has a beat in every phase at once, so it needs few lone ones.
_MOST_PHASES_OF_A_PIPELINE = 12


async def reset(context: Context) -> None:
    await context.learn_latency()
    await _at_each_phase(context)
    await _in_full_flow(context)
    if context.job.config.can_stall:
        await _while_results_wait(context)


async def _at_each_phase(context: Context) -> None:
    streams, rig = context.streams, context.streams.rig
    inputs = rig.monitor.slowest or next(context.beats(1))
    for phase in _phases(context):
        streams.queue([inputs])
        await rig.until(lambda pins: pins.takes_input, context.job.patience)
        await rig.cycles(phase)
        await streams.reset(1, ready=context.rng.random() < 0.5)
        await _recover(context)


def _phases(context: Context) -> list[int]:
    phases = list(range(context.streams.rig.monitor.latency + 2))
    is_pipeline = context.job.config.latency is not None
    most = (
        _MOST_PHASES_OF_A_PIPELINE
        if is_pipeline
        else max(_CYCLES_FOR_PHASES // (3 * len(phases)), _FEWEST_PHASES)
    )
    if len(phases) <= most:
        return phases
    if not is_pipeline:
        context.notes.append(
            f"a conversion has {len(phases):,} phases, and a reset was tried in {most} of them"
        )
    end = most // 4
    return phases[:end] + sorted(context.rng.sample(phases[end:-end], most - 2 * end)) + phases[-end:]


async def _in_full_flow(context: Context) -> None:
    streams, rig, rng = context.streams, context.streams.rig, context.rng
    for turn in range(max(context.share // 16, 4)):
        if turn >= 2:
            context.disturb()
        length = rig.settling_cycles + rng.randrange(8) if turn < 2 else rng.randint(1, rig.settling_cycles)
        streams.queue(list(context.beats(length + 2)))
        await rig.cycles(length)
        await streams.reset(rng.choice((1, 1, 3)), ready=rng.random() < 0.5, offering=turn % 2 == 0)
        await _recover(context, at_once=turn % 3 == 1)
    await streams.reset(1, ready=True, offering=True)
    await _recover(context)


async def _while_results_wait(context: Context) -> None:
    for cycles, ready in itertools.product((1, 3), (False, True)):
        await context.hold_result(next(context.beats(1)))
        await context.streams.reset(cycles, ready)
        await _recover(context)
    await context.fill(context.streams.rig.settling_cycles)
    await context.streams.reset(1)
    await _recover(context)


async def _recover(context: Context, at_once: bool = False) -> None:
    """Whatever the reset left behind comes out now, or gets in the way of the next beats."""
    context.calm()
    if not at_once:
        await context.streams.rig.cycles(context.streams.rig.settling_cycles)
    await context.streams.send(context.beats(2))

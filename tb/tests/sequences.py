"""The tests: what is sent, and under which traffic. The monitor does the judging."""

import itertools
from collections.abc import Awaitable, Callable

from cocotb.triggers import FallingEdge, Timer

from ..drivers.traffic import LONG_PAUSE, MOST_BEATS_IN_A_STALL, Context
from ..scoreboard.scoreboard import ScoreboardError
from ..stimulus.vector_table import read_rows
from .closure import closure
from .resets import reset


async def corners(context: Context) -> None:
    # All zeros comes first: a process that misses time zero leaves its output X for just that input.
    await context.streams.send(context.scenarios.directed() or context.beats(1))


async def random(context: Context) -> None:
    """Every allowed value first, if the count has room for them."""
    space, count = context.job.space, context.job.count
    every = [inputs for value in space for inputs in space.every_input(value)] if space.fits_in(count) else []
    context.rng.shuffle(every)
    await context.streams.send(itertools.chain(every, context.beats(count - len(every))))


async def idle(context: Context) -> None:
    await context.learn_latency()
    context.streams.idle = context.pauses()
    await context.streams.send(context.beats(context.share))
    await context.streams.rig.cycles(LONG_PAUSE)
    await context.streams.send(context.beats(3))


async def stall(context: Context) -> None:
    await context.learn_latency()
    context.streams.stall = context.pauses()
    await context.streams.send(context.beats(context.share, illegal=0.2))
    context.disturb()
    await context.streams.send(context.beats(context.share, illegal=0.2))


async def wait_for_valid(context: Context) -> None:
    """The other tests' sink is ready first. This one waits to see valid, as AXI allows."""
    streams = context.streams
    await context.learn_latency()
    streams.stall = streams.until_valid()
    await streams.rig.until(lambda pins: pins.out_ready == "0", context.job.patience)
    await streams.send(context.beats(1))
    await streams.send(context.beats(context.share // 4))
    streams.idle = context.pauses()
    await streams.send(context.beats(context.share // 4))


async def overflow(context: Context) -> None:
    """One stall that lasts until the input is refused, and long after. Then traffic on the full design."""
    streams = context.streams
    await context.learn_latency()
    if not await context.fill(max(LONG_PAUSE, 2 * streams.rig.settling_cycles)):
        context.notes.append(
            f"the design took {MOST_BEATS_IN_A_STALL:,} beats in one stall without refusing any, "
            "so what it does when full was not reached"
        )
    streams.stall = context.pauses()
    await streams.send(context.beats(context.share // 2))


async def out_of_range(context: Context) -> None:
    await context.streams.send(context.beats(context.share, illegal=0.6))
    context.disturb()
    await context.streams.send(context.beats(context.share // 2, illegal=0.5))


async def isolation(context: Context) -> None:
    """Between two clock edges, change every input and see that no output follows."""
    streams, dut = context.streams, context.streams.rig.dut
    outputs = ("in_ready", "out_valid", "out_data", "out_last", "out_user")
    context.disturb()
    streams.queue(list(context.beats(100, illegal=0.2)))
    while not streams.source.idle():
        await FallingEdge(dut.clk)
        before = streams.rig.read()
        # The harness inverts them behind its pins, where the drivers do not see it.
        dut.glitch.value = context.rng.randrange(1, 1 << len(dut.glitch))
        await Timer(1, "ns")
        after = streams.rig.read()
        dut.glitch.value = 0
        if any(getattr(before, name) != getattr(after, name) for name in outputs):
            raise ScoreboardError("an output depends combinationally on an input")
    await streams.drain()


async def vectors(context: Context) -> None:
    assert context.job.vectors
    rows = read_rows(context.job.vectors)
    await context.streams.send(row.inputs for row in rows)


SEQUENCES: dict[str, Callable[[Context], Awaitable[None]]] = {
    sequence.__name__: sequence
    for sequence in (
        corners,
        random,
        idle,
        stall,
        wait_for_valid,
        overflow,
        out_of_range,
        reset,
        isolation,
        vectors,
        closure,
    )
}

"""The tests: what is sent, and under which traffic. The monitor does the judging."""

import itertools
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass
from random import Random

from cocotb.triggers import FallingEdge, Timer

from . import vectors as vector_files
from .bins import Residues
from .coverage import Coverage, Hole
from .job import Job
from .rig import Streams
from .scoreboard import ScoreboardError
from .stimulus import Scenarios

_STEERING_ROUNDS = 4
_HOLES_AT_ONCE = 64


@dataclass(frozen=True)
class Context:
    job: Job
    streams: Streams
    scenarios: Scenarios
    coverage: Coverage
    rng: Random

    @property
    def share(self) -> int:
        """How many beats a test of the traffic sends."""
        return max(min(self.job.count, 2000) // 8, 20)

    def beats(self, count: int, illegal: float = 0) -> Iterator[Residues]:
        for _ in range(count):
            wild = self.job.target.generated and self.rng.random() < illegal
            yield (self.scenarios.illegal if wild else self.scenarios.draw)(self.rng)

    def pauses(self) -> Iterator[bool]:
        """Single gaps, long gaps, every other cycle and stretches with none."""
        rng = Random(self.rng.random())
        while True:
            off, on = rng.choice(((1, 1), (1, 3), (3, 1), (2, 8), (20, 2), (8, 8)))
            for _ in range(rng.randint(1, 5)):
                yield from [False] * rng.randint(1, off) + [True] * rng.randint(1, on)

    def disturb(self) -> None:
        self.streams.idle = self.pauses()
        self.streams.stall = self.pauses() if self.job.target.can_stall else iter(())


async def corners(context: Context) -> None:
    # All zeros comes first: a process that misses time zero leaves its output X for just that input.
    await context.streams.send(context.scenarios.directed() or context.beats(1))


async def random(context: Context) -> None:
    await context.streams.send(context.beats(context.job.count))


async def idle(context: Context) -> None:
    context.streams.idle = context.pauses()
    await context.streams.send(context.beats(context.share))


async def stall(context: Context) -> None:
    context.streams.stall = context.pauses()
    await context.streams.send(context.beats(context.share, illegal=0.2))
    context.disturb()
    await context.streams.send(context.beats(context.share, illegal=0.2))


async def out_of_range(context: Context) -> None:
    await context.streams.send(context.beats(context.share, illegal=0.6))
    context.disturb()
    await context.streams.send(context.beats(context.share // 2, illegal=0.5))


async def reset(context: Context) -> None:
    streams, rng = context.streams, context.rng
    depth = streams.rig.settling_cycles
    for turn in range(max(context.share // 16, 4)):
        if turn % 2:
            context.disturb()
        streams.queue(list(context.beats(3 * depth)))
        await streams.rig.cycles(rng.randint(1, depth))
        if turn % 4 == 2 and context.job.target.can_stall:
            await _fill(streams)
        await streams.reset(rng.choice((1, 1, 3)))
        streams.stall = iter([True] * rng.randint(0, 3) * context.job.target.can_stall)
        # Whatever the reset left behind comes out now, or gets in the way of the next beats.
        if rng.random() < 0.5:
            await streams.rig.cycles(depth)
        await streams.send(context.beats(3))
        streams.idle = streams.stall = iter(())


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
    moduli = context.job.target.moduli
    await context.streams.send(map(moduli.residues, vector_files.stored_values(context.job.vectors, moduli)))


async def closure(context: Context) -> None:
    """Aim at the bins that are still empty."""
    for _ in range(_STEERING_ROUNDS):
        holes = context.coverage.holes(context.rng)
        while batch := list(itertools.islice(holes, _HOLES_AT_ONCE + 4 * (context.job.target.latency or 0))):
            await context.streams.send(hole.residues for hole in batch if not hole.traffic)
            for hole in batch:
                if hole.traffic:
                    await _with_traffic(context.streams, hole)
    if missed := [f"{hole.point}: {hole.label}" for hole in context.coverage.holes(context.rng)]:
        raise ScoreboardError(f"coverage did not close; {len(missed)} empty, such as {'; '.join(missed[:3])}")
    await context.streams.send(context.beats(1))


async def _fill(streams: Streams) -> None:
    streams.stall = itertools.repeat(True)
    await streams.rig.cycles(streams.rig.settling_cycles + 4)


async def _with_traffic(streams: Streams, hole: Hole) -> None:
    rig = streams.rig
    if hole.traffic == "after reset":
        await streams.reset()
    elif hole.traffic == "reset in flight":
        streams.queue([hole.residues] * 8)
        await rig.cycles(4)
        await streams.reset()
    elif hole.traffic in ("input refused", "reset while stalled"):
        streams.queue([hole.residues] * 3 * rig.settling_cycles)
        await rig.cycles(rig.settling_cycles)
        await _fill(streams)
        if hole.traffic == "reset while stalled":
            await streams.reset()
        streams.stall = iter(())
    elif hole.traffic == "stalled":
        streams.queue([hole.residues] * 3 * min(rig.settling_cycles, 20))
        streams.stall = itertools.cycle((False, False, True, True, True, False, True))
    await streams.send([hole.residues] * 4)
    streams.stall = iter(())


SEQUENCES: dict[str, Callable[[Context], Awaitable[None]]] = {
    sequence.__name__: sequence
    for sequence in (corners, random, idle, stall, out_of_range, reset, isolation, vectors, closure)
}

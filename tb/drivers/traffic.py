"""What the tests build their traffic from. Every wait follows what the design is seen to do."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

from ..coverage.collector import Coverage
from ..job import Job
from ..lanes import Inputs
from ..stimulus.scenarios import Scenarios
from .streams import ALWAYS, NEVER, Streams

# Past the depth of a queue, or the time-out, that twelve or eleven bits can count.
MOST_BEATS_IN_A_STALL = 4200
LONG_PAUSE = 2100
_LONE_BEATS = 4
# Random gaps grow with a slow design's latency, up to this.
_LONGEST_RANDOM_GAP = 200


@dataclass(frozen=True)
class Context:
    job: Job
    streams: Streams
    scenarios: Scenarios
    coverage: Coverage
    rng: Random
    notes: list[str]

    @property
    def share(self) -> int:
        """How many beats a test of the traffic sends."""
        return max(min(self.job.count, 2000) // 8, 20)

    def beats(self, count: int, illegal: float = 0) -> Iterator[Inputs]:
        for _ in range(count):
            wild = self.job.config.takes_any_input and self.rng.random() < illegal
            yield (self.scenarios.illegal if wild else self.scenarios.draw)(self.rng)

    async def learn_latency(self) -> None:
        """Time a few conversions alone. Designs that count or subtract are slowest at the range's ends."""
        if self.job.config.latency is None:
            for inputs in (*self.scenarios.range_ends(), *self.beats(_LONE_BEATS)):
                await self.streams.send([inputs])

    def pauses(self) -> Iterator[bool]:
        """Runs of random length, so that they cannot fall into step with the design."""
        rng = Random(self.rng.random())
        conversion = min(2 * self.streams.rig.settling_cycles, _LONGEST_RANDOM_GAP)
        while True:
            off, on = rng.choice(((1, 1), (1, 3), (3, 1), (2, 8), (20, 2), (8, 8), (4, conversion)))
            for _ in range(rng.randint(1, 5)):
                yield from [False] * rng.randint(1, off) + [True] * rng.randint(1, on)

    def disturb(self) -> None:
        self.streams.idle = self.pauses()
        self.streams.stall = self.pauses() if self.job.config.can_stall else NEVER

    def calm(self) -> None:
        self.streams.idle = self.streams.stall = NEVER

    async def hold_result(self, inputs: Inputs) -> None:
        """Send one beat, and stall from the moment that its result is on offer."""
        streams, rig, config = self.streams, self.streams.rig, self.job.config
        streams.stall = ALWAYS
        await rig.until(lambda pins: pins.out_ready == "0", self.job.patience)
        streams.queue([inputs])
        if config.protocol != "axis":
            # A clock enable stalls every stage, so the beat is walked to the output a step at a time.
            streams.stall = itertools.cycle((True, True, True, False))
        await rig.until(lambda pins: pins.is_stalled, 4 * self.job.patience)
        streams.stall = ALWAYS

    async def fill(self, refused_for: int) -> bool:
        """Stall, and offer beats until none was taken for so many cycles. False if the design takes all."""
        streams, rig, refused = self.streams, self.streams.rig, 0
        await self.hold_result(next(self.beats(1)))
        while refused < refused_for and len(rig.monitor.in_flight) < MOST_BEATS_IN_A_STALL:
            if streams.source.empty():
                streams.queue(list(self.beats(8)))
            await rig.edge
            refused = 0 if rig.pins.takes_input else refused + 1
        return refused == refused_for

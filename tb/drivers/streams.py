"""The drivers. The harness gives every design the same stream pins, so cocotbext-axi drives them all."""

import itertools
import logging
from collections.abc import Iterable, Iterator, Sequence
from random import Random

from cocotb.triggers import Timer
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from ..config import RESET_CYCLES
from ..lanes import Inputs
from ..monitor.pins import Pins
from ..scoreboard.scoreboard import ScoreboardError
from .rig import Rig

# The longest burst without a gap. It also bounds the memory of a large count.
_BATCH = 5000
NEVER: Iterator[bool] = itertools.repeat(False)
ALWAYS: Iterator[bool] = itertools.repeat(True)


class Streams:
    """A source and a sink on a rig. `idle` and `stall` say, cycle by cycle, when they pause."""

    def __init__(self, rig: Rig, rng: Random) -> None:
        self.rig, self._rng, dut = rig, rng, rig.dut
        for prefix in ("s_axis", "m_axis"):
            logging.getLogger(f"cocotb.{dut._name}.{prefix}").setLevel(logging.ERROR)
        self.source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst, byte_lanes=1)
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst, byte_lanes=1)
        self.idle = self.stall = NEVER
        self._seen: list[int] = []
        self._earlier_word = 0
        rig.on_cycle.append(self._on_cycle)

    async def start(self) -> None:
        await self.rig.start_afresh()
        self._release()

    async def reset(self, cycles: int = RESET_CYCLES, ready: bool = False, offering: bool = False) -> None:
        """With `offering`, valid is high up to the first edge, as that of a source with the same reset is."""
        dut = self.rig.dut
        self.source.clear()
        dut.rst.value = 1
        # By now cocotbext-axi has let go of the pins.
        await Timer(1, "ps")
        dut.m_axis_tready.value, dut.s_axis_tvalid.value = ready, offering
        dut.s_axis_tdata.value = self._earlier_word
        await self.rig.edge
        dut.s_axis_tvalid.value = 0
        await self.rig.cycles(cycles - 1)
        self._release()

    def queue(self, beats: Sequence[Inputs]) -> None:
        """As frames of random length. A generated design must ignore its padding, so that is random too."""
        lanes, rng = self.rig.config.lanes, self._rng
        padding = lanes.padding if self.rig.config.generated else 0
        words = [lanes.pack(inputs) ^ rng.getrandbits(lanes.bits) & padding for inputs in beats]
        while words:
            length = rng.choice((1, 2, 5, 30))
            self.source.send_nowait(AxiStreamFrame(words[:length]))
            del words[:length]

    async def send(self, beats: Iterable[Inputs]) -> None:
        """Send the beats, a batch at a time, and wait for their results."""
        remaining = iter(beats)
        while batch := list(itertools.islice(remaining, _BATCH)):
            self.queue(batch)
            await self.drain()

    async def drain(self) -> None:
        rig = self.rig
        await self.source.wait()
        while rig.monitor.in_flight or rig.pins.in_valid == "1":
            await rig.edge
        await rig.edge
        received = [word for _ in range(self.sink.count()) for word in self.sink.recv_nowait().tdata]
        if received != self._seen:
            raise ScoreboardError("cocotbext-axi's sink received other beats than the monitor saw")
        self._seen.clear()

    def until_valid(self) -> Iterator[bool]:
        """Stalls for a sink that raises ready for one cycle, and only once it has seen valid.

        If valid never comes it gives in, so that the monitor can tell a wait for ready from a lost beat.
        """
        rig, waited = self.rig, 0
        while True:
            due = rig.monitor.in_flight or rig.pins.in_valid == "1"
            waited = waited + 1 if due and rig.pins.out_valid != "1" else 0
            if waited > rig.link.job.patience + 2:
                yield False
            elif rig.pins.is_stalled:
                # The sink acts two cycles after it is told.
                yield from (False, True, True, True)
            else:
                yield True

    def _release(self) -> None:
        self.rig.dut.rst.value = self.rig.dut.m_axis_tready.value = 0
        self.sink.clear()
        self._seen.clear()

    def _on_cycle(self, pins: Pins) -> None:
        self.source.pause = next(self.idle, False)
        self.sink.pause = next(self.stall, False)
        if pins.takes_input:
            # The source would leave a beat's data on the bus, which hides a design that reads it late.
            # It overwrites this if it has another beat.
            self.rig.dut.s_axis_tdata.value = self._earlier_word
            self._earlier_word = int(pins.in_data, 2)
        if pins.gives_result and not pins.out_data.strip("01"):
            self._seen.append(int(pins.out_data, 2))

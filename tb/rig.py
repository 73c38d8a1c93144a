"""The clock, the monitor and the drivers around the harness.

The harness gives every kind of design the same stream pins, so cocotbext-axi drives them all.
"""

import logging
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from random import Random
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import Event, RisingEdge, Timer
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from .bins import Residues
from .job import PERIOD_NS, Cycle, Failure, Link
from .scoreboard import ScoreboardError
from .watcher import Pins, Watcher

_HISTORY = 4096
_RESET_CYCLES = 4
_BATCH = 500


class Rig:
    """The monitor alone, with pins that are driven cycle by cycle."""

    def __init__(self, dut: Any, link: Link, test: str, watcher: Watcher) -> None:
        self.dut, self.link, self.test, self.watcher = dut, link, test, watcher
        self.target = link.job.target
        self.edge = RisingEdge(dut.clk)
        self.history: deque[Cycle] = deque(maxlen=_HISTORY)
        self.on_cycle: list[Callable[[Pins], None]] = []
        self.failure: Failure | None = None
        self.failed = Event()
        self.pins = Pins(*"0" * 10)
        self._drive(Cycle(True, False, 0, False, False))
        Clock(dut.clk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
        # Started before any driver, so that it sees an X before cocotbext-axi trips over it.
        cocotb.start_soon(self._monitor())

    def read(self) -> Pins:
        return Pins.of(str(self.dut.pins.value), self.target.lanes.bits)

    def fail(self, error: ScoreboardError) -> None:
        if self.failure is None:
            conversion = self.watcher.scoreboard.scored + 1
            self.failure = Failure.of(error, self.test, conversion, int(get_sim_time("ns")), self.history)
            self.failed.set()

    async def cycles(self, count: int) -> None:
        for _ in range(count):
            await self.edge

    async def play(self, script: Sequence[Cycle]) -> None:
        """Reset, drive these cycles, and wait for what is in flight. An offered beat stays until taken."""
        self._drive(Cycle(True, False, 0, False, False))
        # Lets a new monitor wait for the edge first, so that `pins` is fresh after each one.
        await Timer(1, "ps")
        await self.cycles(_RESET_CYCLES)
        self.failure = None
        self.failed.clear()
        self.history.clear()
        waiting: Cycle | None = None
        cycles, quiet = iter(script), 0
        while self.failure is None and quiet < self.settling_cycles:
            cycle = next(cycles, None)
            quiet = quiet + 1 if cycle is None and not waiting and not self.watcher.in_flight else 0
            cycle = cycle or Cycle(False, False, self.history[-1].data if self.history else 0, False, True)
            if waiting and not cycle.rst:
                cycle = waiting._replace(ready=cycle.ready)
            self._drive(cycle)
            await self.edge
            waiting = cycle if cycle.valid and not cycle.rst and self.pins.in_ready != "1" else None

    @property
    def settling_cycles(self) -> int:
        """Long enough for an extra beat to show."""
        return (self.target.latency or 8) + 4

    def _drive(self, cycle: Cycle) -> None:
        dut = self.dut
        (
            dut.rst.value,
            dut.s_axis_tvalid.value,
            dut.s_axis_tdata.value,
            dut.s_axis_tlast.value,
            dut.m_axis_tready.value,
        ) = cycle

    async def _monitor(self) -> None:
        while True:
            await self.edge
            pins = self.pins = self.read()
            data = (
                int(pins.in_data, 2) if pins.in_valid == "1" else self.history[-1].data if self.history else 0
            )
            self.history.append(
                Cycle(pins.rst != "0", pins.in_valid == "1", data, pins.in_last == "1", pins.out_ready == "1")
            )
            try:
                for observer in self.on_cycle:
                    observer(pins)
                if self.failure is None or pins.rst != "0":
                    self.watcher.step(pins)
            except ScoreboardError as error:
                self.fail(error)
            self.link.alive(self.test, self.watcher.scoreboard.scored)


class Streams:
    """cocotbext-axi's source and sink on a rig. `idle` and `stall` say, cycle by cycle, when they pause."""

    def __init__(self, rig: Rig, rng: Random) -> None:
        self.rig, self._rng, dut = rig, rng, rig.dut
        for prefix in ("s_axis", "m_axis"):
            logging.getLogger(f"cocotb.{dut._name}.{prefix}").setLevel(logging.ERROR)
        self.source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst, byte_lanes=1)
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst, byte_lanes=1)
        self.idle: Iterator[bool] = iter(())
        self.stall: Iterator[bool] = iter(())
        self._seen: list[int] = []
        rig.on_cycle.append(self._on_cycle)

    async def reset(self, cycles: int = _RESET_CYCLES) -> None:
        self.source.clear()
        self.rig.dut.rst.value = 1
        await self.rig.cycles(cycles)
        self.rig.dut.rst.value = 0
        self.sink.clear()
        self._seen.clear()

    def queue(self, beats: Sequence[Residues]) -> None:
        """As frames of random length. A generated design must ignore its padding, so that is random too."""
        lanes, rng = self.rig.target.lanes, self._rng
        padding = lanes.padding * self.rig.target.generated
        words = [lanes.pack(residues) | rng.getrandbits(lanes.bits) & padding for residues in beats]
        while words:
            length = rng.choice((1, 2, 5, 30))
            self.source.send_nowait(AxiStreamFrame(words[:length]))
            del words[:length]

    async def send(self, beats: Iterable[Residues]) -> None:
        """Send the beats, a batch at a time, and wait for their results."""
        batch: list[Residues] = []
        for residues in beats:
            batch.append(residues)
            if len(batch) == _BATCH:
                self.queue(batch)
                batch = []
                await self.drain()
        self.queue(batch)
        await self.drain()

    async def drain(self) -> None:
        rig = self.rig
        await self.source.wait()
        while rig.watcher.in_flight or rig.pins.in_valid == "1":
            await rig.edge
        await rig.edge
        received = [word for _ in range(self.sink.count()) for word in self.sink.recv_nowait().tdata]
        if received != self._seen:
            raise ScoreboardError("cocotbext-axi's sink received other beats than the monitor saw")
        self._seen.clear()

    def _on_cycle(self, pins: Pins) -> None:
        self.source.pause = next(self.idle, False)
        self.sink.pause = next(self.stall, False)
        if (pins.rst, pins.out_valid, pins.out_ready) == ("0", "1", "1") and not pins.out_data.strip("01"):
            self._seen.append(int(pins.out_data, 2))

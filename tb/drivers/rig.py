"""The clock and the monitor around the harness, and a driver for pins that are set cycle by cycle."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import convert, get_sim_time
from cocotb.triggers import Event, RisingEdge, Timer

from ..job import Cycle, Failure, Link
from ..lanes import Inputs
from ..monitor.monitor import Monitor
from ..monitor.pins import Pins
from ..scoreboard.scoreboard import ScoreboardError

# Enough for the longest stall, or for a wait of the default patience, and what led to it.
_HISTORY = 12_000
_UNKNOWN_LATENCY = 8


class Rig:
    def __init__(self, dut: Any, link: Link, test: str, monitor: Monitor) -> None:
        self.dut, self.link, self.test, self.monitor = dut, link, test, monitor
        self.config = link.job.config
        self.edge = RisingEdge(dut.clk)
        self.history: deque[Cycle] = deque(maxlen=_HISTORY)
        self.on_cycle: list[Callable[[Pins], None]] = []
        self.failure: Failure | None = None
        self.failed = Event()
        self.pins = Pins()
        link.outcome.steps_per_ns = convert(1, "ns", to="step")
        self._drive(Cycle(True, False, 0, False, False))
        Clock(dut.clk, link.job.period_ns, "ns", impl="gpi").start(start_high=False)
        # Started before any driver, so that it sees an X before cocotbext-axi trips over it.
        cocotb.start_soon(self._watch())

    def read(self) -> Pins:
        return Pins.of(str(self.dut.pins.value), self.config.lanes.bits)

    def fail(self, error: ScoreboardError) -> None:
        if self.failure is None:
            self.failure = self._failure(error)
            self.failed.set()

    def cut_short(self) -> Failure:
        """Where the run stood when the simulation ended under it."""
        pins = self.read()
        if not pins.in_data.strip("01"):
            self._remember(pins)
        return self._failure(ScoreboardError("", self._latest_input()))

    async def cycles(self, count: int) -> None:
        for _ in range(count):
            await self.edge

    async def until(self, seen: Callable[[Pins], bool], most: int) -> bool:
        """Wait for a cycle of this kind, and say whether one came among the next `most`."""
        for _ in range(most):
            await self.edge
            if seen(self.pins):
                return True
        return False

    async def start_afresh(self) -> None:
        self._drive(Cycle(True, False, 0, False, False))
        # Lets the monitor wait for the edge first, so that `pins` is fresh after each one.
        await Timer(1, "ps")
        self.dut.m_axis_tready.value = not self.config.has_reset
        await self.cycles(self.config.cycles_to_empty)

    async def play(self, script: Sequence[Cycle]) -> None:
        """Reset, drive these cycles, and wait for what is in flight. An offered beat stays until taken."""
        await self.start_afresh()
        self.failure = None
        self.failed.clear()
        self.history.clear()
        waiting: Cycle | None = None
        cycles, quiet = iter(script), 0
        while self.failure is None and quiet < self.settling_cycles:
            cycle = next(cycles, None)
            quiet = quiet + 1 if cycle is None and not waiting and not self.monitor.in_flight else 0
            cycle = cycle or Cycle(False, False, self.history[-1].data if self.history else 0, False, True)
            if waiting and not cycle.rst:
                cycle = waiting._replace(ready=cycle.ready)
            self._drive(cycle)
            await self.edge
            waiting = cycle if cycle.valid and not cycle.rst and self.pins.in_ready != "1" else None

    @property
    def settling_cycles(self) -> int:
        """Long enough for an extra beat to show, by the latency that is stated or has been seen."""
        if self.config.latency is not None:
            return self.config.latency + 4
        return max(self.monitor.latency, _UNKNOWN_LATENCY) + 4

    def _drive(self, cycle: Cycle) -> None:
        dut = self.dut
        dut.rst.value = cycle.rst
        dut.s_axis_tvalid.value = cycle.valid
        dut.s_axis_tdata.value = cycle.data
        dut.s_axis_tlast.value = cycle.last
        dut.m_axis_tready.value = cycle.ready

    def _failure(self, error: ScoreboardError) -> Failure:
        conversion = self.monitor.scoreboard.scored + 1
        return Failure.of(error, self.test, conversion, int(get_sim_time("ns")), self.history)

    def _remember(self, pins: Pins) -> None:
        self.history.append(
            Cycle(
                rst=pins.in_reset,
                valid=pins.in_valid == "1",
                data=int(pins.in_data, 2),
                last=pins.in_last == "1",
                ready=pins.out_ready == "1",
            )
        )

    def _latest_input(self) -> Inputs | None:
        """The numbers on the design's own ports."""
        if self.config.protocol == "handshake":
            return self.monitor.in_flight[0].inputs if self.monitor.in_flight else None
        return self.config.lanes.unpack(self.history[-1].data) if self.history else None

    def _listen(self, pins: Pins) -> None:
        if complaint := self.link.listener.complaint():
            inputs = None if pins.in_reset else self._latest_input()
            context = f", with {self.config.spec.in_words(inputs)} at the input" if inputs else ""
            raise ScoreboardError(f"{complaint}{context}", inputs)
        if not pins.in_reset:
            self.link.listener.end_power_up()

    async def _watch(self) -> None:
        while True:
            await self.edge
            pins = self.pins = self.read()
            self._remember(pins)
            try:
                for observer in self.on_cycle:
                    observer(pins)
                self._listen(pins)
                if self.failure is None or pins.in_reset:
                    self.monitor.step(pins)
            except ScoreboardError as error:
                self.fail(error)
            self.link.alive(self.test, self.monitor.scoreboard.scored)

"""Follows the pins clock by clock: checks the stream rules, and feeds the scoreboard and the coverage."""

import zlib
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from .bins import Residues, Sample
from .scoreboard import Scoreboard, ScoreboardError
from .target import Target


class Pins(NamedTuple):
    """The harness's pins just before a rising edge, as strings of bits."""

    rst: str
    in_valid: str
    in_ready: str
    in_last: str
    out_valid: str
    out_ready: str
    out_last: str
    out_user: str
    in_data: str
    out_data: str

    @staticmethod
    def of(bits: str, input_bits: int) -> "Pins":
        return Pins._make((*bits[:8], bits[8 : 8 + input_bits], bits[8 + input_bits :]))


@dataclass(slots=True)
class Beat:
    residues: Residues
    value: int | None
    last: str
    cycle: int
    traffic: set[str]


class Watcher:
    def __init__(
        self,
        target: Target,
        patience: int,
        on_sample: Callable[[Sample], None] = lambda sample: None,
        on_event: Callable[[str], None] = lambda event: None,
    ) -> None:
        self._target, self._patience, self._method = target, patience, target.method()
        self._on_sample, self._on_event = on_sample, on_event
        self.scoreboard = Scoreboard(target.moduli, signed=target.signed, mixed_radix=target.mixed_radix)
        self.in_flight: deque[Beat] = deque()
        self.cycle = self.digest = 0
        self._before: Pins | None = None
        self._last_stall = self._last_move = 0
        self._traffic: set[str] = set()

    def step(self, pins: Pins) -> None:
        """Raises ScoreboardError on the first cycle that breaks a rule."""
        self.cycle += 1
        before, self._before = self._before, pins
        if pins.rst != "0":
            self._reset(before)
            return
        if pins.in_ready not in "01" or pins.out_valid not in "01":
            names = {"axis": ("m_axis_tvalid", "s_axis_tready"), "handshake": ("done", "done")}.get(
                self._target.protocol, ("valid", "ready")
            )
            raise self._broken(f"{names[pins.out_valid in '01']} is X or Z")
        stalled_before = before is not None and (before.rst, before.out_valid, before.out_ready) == (
            "0",
            "1",
            "0",
        )
        if before and stalled_before:
            self._check_held(before, pins)
        if pins.in_valid == "1" and pins.in_ready == "1":
            self._accept(pins)
        elif pins.in_valid == "1":
            self._on_event("input refused")
        else:
            self._traffic.discard("back to back")
            self._traffic.add("after idle")
        if self._target.generated and self._target.protocol == "axis":
            if before and before.rst == "1" and pins.in_ready == "1":
                raise self._broken("s_axis_tready was not held low by the reset")
            self._check_timing(pins, may_refuse=stalled_before or before is None or before.rst != "0")
        if pins.out_valid == "1":
            self._present(pins)
        self._check_progress(pins)

    def _reset(self, before: Pins | None) -> None:
        if before and before.rst == "0" and (self.in_flight or before.in_valid == "1"):
            self._on_event("reset in flight")
            if (before.out_valid, before.out_ready, before.in_ready) == ("1", "0", "0"):
                self._on_event("reset while stalled")
        self.scoreboard.reset()
        self.in_flight.clear()
        self._traffic = {"after reset"}
        self._last_move = self.cycle

    def _accept(self, pins: Pins) -> None:
        residues = self._target.lanes.unpack(int(pins.in_data, 2))
        self.digest = zlib.crc32(f"{self.cycle}:{pins.in_data}".encode(), self.digest)
        traffic = self._traffic | {"tlast high" if pins.in_last == "1" else "tlast low"}
        self.in_flight.append(
            Beat(residues, self.scoreboard.expect(residues), pins.in_last, self.cycle, traffic)
        )
        self._traffic = {"back to back"}

    def _present(self, pins: Pins) -> None:
        if pins.out_ready != "1":
            self._last_stall = self.cycle
            if self.in_flight:
                self.in_flight[0].traffic.add("stalled")
            elif pins.in_valid == "1":
                self._traffic.add("stalled")
            else:
                self.scoreboard.check(pins.out_data)
            return
        self.scoreboard.check(pins.out_data)
        beat, target = self.in_flight[0], self._target
        if target.has_tuser and pins.out_user != (wanted := "01"[beat.value is None]):
            raise self._broken(f"m_axis_tuser is {pins.out_user}, not {wanted}")
        if target.has_tlast and pins.out_last != beat.last:
            raise self._broken(f"m_axis_tlast is {pins.out_last}, not {beat.last}")
        self.in_flight.popleft()
        self._last_move = self.cycle
        self._on_sample(Sample(beat.residues, beat.value, self._method, frozenset(beat.traffic)))

    def _check_held(self, before: Pins, pins: Pins) -> None:
        for field, name in (("valid", "tvalid"), ("data", "tdata"), ("last", "tlast"), ("user", "tuser")):
            if getattr(before, f"out_{field}") != getattr(pins, f"out_{field}"):
                stream = self._target.protocol == "axis"
                raise self._broken(
                    f"m_axis_{name} changed during a stall"
                    if stream
                    else "the result changed while ce was low"
                )

    def _check_timing(self, pins: Pins, may_refuse: bool) -> None:
        if pins.in_ready == "0" and not may_refuse:
            raise self._broken("s_axis_tready is low although the output was not stalled")
        if self.in_flight and self.in_flight[0].cycle > self._last_stall:
            age, latency = self.cycle - self.in_flight[0].cycle, self._target.latency
            if (age == latency) != (pins.out_valid == "1"):
                came = (
                    f"a result came after {age}"
                    if age != latency
                    else "no result came after that many, so a beat is lost or late"
                )
                raise self._broken(f"the latency is {latency} cycles, but {came}")

    def _check_progress(self, pins: Pins) -> None:
        if not self.in_flight and pins.in_valid != "1":
            self._last_move = self.cycle
        elif pins.out_ready != "1":
            self._last_move += 1
        if self.cycle - self._last_move > self._patience:
            if not self.in_flight:
                raise self._broken(f"the design hangs: it took no input for {self._patience:,} cycles")
            what = "done never came" if self._target.protocol == "handshake" else "no result came"
            raise self._broken(f"the design hangs or lost a beat: {what} in {self._patience:,} cycles")

    def _broken(self, rule: str) -> ScoreboardError:
        if not self.in_flight:
            return ScoreboardError(rule)
        beat = self.in_flight[0]
        return ScoreboardError(f"residues {beat.residues}: {rule}", beat.residues, beat.value)

"""What a run with waves adds: the expected value and a mismatch flag, and a watch on the design's steps."""

from collections import deque
from typing import Any

import cocotb
from cocotb.triggers import RisingEdge, Timer

from .config import DutConfig
from .lanes import Inputs, number_in
from .monitor import Monitor
from .pins import Pins


class Annotator:
    def __init__(self, dut: Any, config: DutConfig, monitor: Monitor) -> None:
        self._dut, self._config, self._monitor, self._method = dut, config, monitor, config.method()
        self._signals = [getattr(dut.ports.dut, probe.signal) for probe in config.probes]
        self.has_failed = False
        # The inputs in each stage, newest first, and the probes that were wrong for them.
        self._stages: deque[Inputs | None] = deque(maxlen=(self._config.latency or 0) + 1)
        self._wrong: dict[Inputs, dict[int, str]] = {}
        self._traces: dict[Inputs, dict[str, int]] = {}
        cocotb.start_soon(self._show_expected())

    def first_wrong_step(self, inputs: Inputs | None) -> str | None:
        if not self._method or inputs is None or not self._has_steps(inputs):
            return None
        if wrong := self._wrong.get(inputs):
            return wrong[min(wrong)]
        if not self._config.probes:
            return "not known, as the design has no named step to compare; try `rnsconv prove --rtl`"
        last = self._config.probes[-1].name
        return f"none of the named steps; the fault is on the way to the output, after {last}"

    def compare_steps(self, pins: Pins) -> None:
        if pins.rst != "0":
            self._stages.clear()
        if pins.rst != "0" or pins.in_ready != "1" or not self._method:
            return
        new = self._config.lanes.unpack(int(pins.in_data, 2)) if pins.in_valid == "1" else None
        self._stages.appendleft(new if new and self._has_steps(new) else None)
        self._traces = {x: self._traces.get(x) or self._method.trace(x).values for x in self._stages if x}
        for position, (probe, signal) in enumerate(zip(self._config.probes, self._signals, strict=True)):
            if probe.stage < len(self._stages) and (inputs := self._stages[probe.stage]):
                bits, wanted = str(signal.value), self._traces[inputs][probe.name]
                got = number_in(bits, probe.signed)
                if got != wanted:
                    shown = bits if got is None else got
                    text = f"{probe.step}: {probe.signal} is {shown}, the model has {wanted}"
                    self._wrong.setdefault(inputs, {})[position] = text

    def _has_steps(self, inputs: Inputs) -> bool:
        return all(x in field for x, field in zip(inputs, self._config.spec.inputs, strict=True))

    async def _show_expected(self) -> None:
        config, dut = self._config, self._dut
        while True:
            await RisingEdge(dut.clk)
            await Timer(1, "ps")
            if self.has_failed:
                dut.mismatch.value = 1
                return
            pins, wrong = Pins.read(dut, config), False
            if pins.rst == "0" and pins.out_valid == "1" and (expected := self._expected(pins)):
                dut.expected.value, wrong = int(expected, 2), pins.out_data != expected
            dut.mismatch.value = wrong

    def _expected(self, pins: Pins) -> str | None:
        config, in_flight = self._config, self._monitor.in_flight
        if not in_flight and pins.in_valid != "1":
            return None
        inputs = in_flight[0].inputs if in_flight else config.lanes.unpack(int(pins.in_data, 2))
        return config.expected_bits(inputs)

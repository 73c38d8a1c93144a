"""The filter's cocotb test: every output against NumPy's convolution, with gaps and back-pressure."""

import json
import logging
import os
import random
import warnings
from collections.abc import Iterator
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

# cocotbext-axi still uses calls that cocotb 2 has deprecated.
warnings.simplefilter("ignore", DeprecationWarning)


def samples_for(taps: list[int]) -> list[int]:
    """An impulse, noise, and the two patterns that take the output to its ends."""
    extremes = [127 if tap * sign > 0 else -128 for sign in (1, -1) for tap in reversed(taps)]
    return [1, *[0] * len(taps), *(random.randint(-128, 127) for _ in range(1000)), *extremes]


def pauses(chance: float) -> Iterator[bool]:
    while True:
        yield from [random.random() < chance] * random.randint(1, 8)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def filters_as_numpy_does(dut: Any) -> None:
    taps, values = json.loads(os.environ["FIR_TAPS"]), int(os.environ["FIR_RANGE"])
    samples = samples_for(taps)
    expected = np.convolve(samples, taps)[: len(samples)]

    for side in ("s_axis", "m_axis"):
        logging.getLogger(f"cocotb.fir.{side}").setLevel(logging.WARNING)
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst)
    source.set_pause_generator(pauses(0.2))
    sink.set_pause_generator(pauses(0.5))
    dut.rst.value = 1
    Clock(dut.clk, 10, "ns").start(start_high=False)
    await ClockCycles(dut.clk, 4)
    dut.rst.value = 0

    await source.send(AxiStreamFrame(np.array(samples, np.int8).tobytes()))
    for index, wanted in enumerate(expected):
        got = int.from_bytes((await sink.recv()).tdata, "little", signed=True)
        cause = f"; it overflows the range of {values:,} values" if (wanted - got) % values == 0 else ""
        if got != wanted:
            raise AssertionError(f"output {index} is {got}, but NumPy has {wanted}{cause}")
    await ClockCycles(dut.clk, 100)
    assert sink.empty(), "an output came for no sample"
    cocotb.log.info("%d outputs match NumPy, from %d to %d", len(expected), expected.min(), expected.max())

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
from cocotb.triggers import ClockCycles, RisingEdge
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


async def corrupt(dut: Any, moduli: list[int], is_hit: list[bool]) -> None:
    """Flips some bits of one residue in each of those beats, from the moment that it leaves the channels."""
    for index, hit in enumerate(is_hit):
        channel = index // 3 % len(moduli)
        dut.upsets.value = (
            random.randrange(1, 1 << (moduli[channel] - 1).bit_length()) << 8 * channel if hit else 0
        )
        await RisingEdge(dut.clk)
        while not (dut.filtered_valid.value and dut.filtered_ready.value):
            await RisingEdge(dut.clk)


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

    corrupted = json.loads(os.environ["FIR_CORRUPTED"])
    is_hit = [bool(corrupted) and index % 3 == 1 for index in range(len(samples))]
    if corrupted:
        cocotb.start_soon(corrupt(dut, corrupted, is_hit))
    await source.send(AxiStreamFrame(np.array(samples, np.int8).tobytes()))
    for index, wanted in enumerate(expected):
        beat = await sink.recv()
        got = int.from_bytes(beat.tdata, "little", signed=True)
        cause = (
            f"; it overflows the range of {values:,} values" if not 0 <= wanted + values // 2 < values else ""
        )
        if got != wanted:
            raise AssertionError(f"output {index} is {got}, but NumPy has {wanted}{cause}")
        assert beat.tuser == is_hit[index], f"output {index} has the flags {beat.tuser:02b}"
    await ClockCycles(dut.clk, 100)
    assert sink.empty(), "an output came for no sample"
    cocotb.log.info("%d outputs match NumPy, from %d to %d", len(expected), expected.min(), expected.max())
    if corrupted:
        cocotb.log.info("%d of them had a corrupted residue, and were corrected and flagged", sum(is_hit))

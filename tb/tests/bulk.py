"""The cocotb test module for bulk runs. It wakes once a block, and the harness does the rest."""

from typing import Any

import cocotb
from cocotb.triggers import FallingEdge, First, RisingEdge, Timer

from ..job import Link
from ..scoreboard.bulk import Bulk

_link = Link()
# Wakes the coroutine during a slow block, so that it can show that it is alive.
_CYCLES_BETWEEN_PULSES = 2000


@cocotb.test()
async def bulk(dut: Any) -> None:
    config = _link.job.config
    in_bytes, out_bytes = config.lanes.bits // 8, -(-config.bulk_bits // 8)
    capacity = len(dut.inputs) // (8 * in_bytes)
    run, blocks = Bulk(_link, in_bytes, out_bytes), 0
    try:
        await FallingEdge(dut.rst)
        run.end_power_up()
        for inputs, expected in run.chunks():
            for first in range(0, len(inputs) // in_bytes, capacity):
                block = inputs[first * in_bytes : (first + capacity) * in_bytes]
                count = len(block) // in_bytes
                blocks += 1
                dut.inputs.value, dut.count.value, dut.turn.value = (
                    int.from_bytes(block, "little"),
                    count,
                    blocks % 2,
                )
                finished = RisingEdge(dut.finished)
                while (
                    await First(
                        finished,
                        Timer(max(_CYCLES_BETWEEN_PULSES // in_bytes, 20) * _link.job.period_ns, "ns"),
                    )
                    is not finished
                ):
                    run.alive()
                await Timer(1, "ns")
                wanted = expected[first * out_bytes : (first + count) * out_bytes]
                if run.heard_complaint() or not _scored(dut, run, first, wanted, 8 * out_bytes):
                    return
    finally:
        run.finish()


def _scored(dut: Any, run: Bulk, first: int, expected: bytes, slot: int) -> bool:
    received, bits = int(dut.received.value), str(dut.outputs.value)
    wanted = format(int.from_bytes(expected, "little"), f"0{8 * len(expected)}b")
    count = len(wanted) // slot
    if received == count and bits.endswith(wanted) and str(dut.surplus.value) == "0":
        return True
    for index in range(received):
        got, right = (
            text[len(text) - (index + 1) * slot : len(text) - index * slot] for text in (bits, wanted)
        )
        if got != right:
            run.fail(first + index, got)
            return False
    trouble = "the design hangs or lost a beat" if received < count else "an extra result came near this one"
    run.fail(first + min(received, count - 1), None, trouble)
    return False

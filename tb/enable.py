"""What a stream does with a handshake while its enable is low.

Its neighbours may freeze with it or run on. Either is right, but both of its sides must expect the same.
"""

from typing import Any

from cocotb.triggers import FallingEdge

from .scoreboard import ScoreboardError
from .testbench import Testbench


async def probe_handshakes(tb: Testbench) -> None:
    """One cycle with the enable low as a beat is offered, and one as a result is taken."""
    ports = tb.dut.ports
    await FallingEdge(tb.dut.clk)
    tb.dut.ce.value, ports.probe_ce.value, ports.probe_ready.value = 0, 1, 1
    await _wait_for(tb, ports.in_ready)
    shows_ready = await _cycle(tb, ports.in_ready, ce=False, valid=True)
    takes = await _wait_for(tb, ports.out_valid, 2 * tb.monitor.settling_cycles)
    if not takes:
        await _wait_for(tb, ports.in_ready)
        await _cycle(tb, ports.in_ready, valid=True)
    has_result = takes or await _wait_for(tb, ports.out_valid)
    shows_valid = await _cycle(tb, ports.out_valid, ce=False)
    gives = has_result and not await _wait_for(tb, ports.out_valid, tb.monitor.settling_cycles)
    await _cycle(tb, ports.out_valid)
    tb.dut.ce.value, ports.probe_ce.value, ports.probe_ready.value = 1, 0, 0
    if takes and not shows_ready:
        raise ScoreboardError("a beat was taken although s_axis_tready was low")
    if gives and not shows_valid:
        raise ScoreboardError("a result was dropped while m_axis_tvalid was low")
    if shows_ready and shows_valid and takes != gives:
        moved, ignored = ("input", "output") if takes else ("output", "input")
        raise ScoreboardError(
            f"the {moved}'s handshake moves a beat and the {ignored}'s does not, so a beat is lost or "
            "repeated, whether or not the neighbours share the enable"
        )


async def _cycle(tb: Testbench, flag: Any, ce: bool = True, valid: bool = False) -> bool:
    """From one falling edge to the next. Gives the flag as it was at the rising one."""
    ports = tb.dut.ports
    ports.probe_ce.value, ports.probe_valid.value = ce, valid
    await tb.edge
    was_high = bool(flag.value == 1)
    ports.probe_ce.value, ports.probe_valid.value = 1, 0
    await FallingEdge(tb.dut.clk)
    return was_high


async def _wait_for(tb: Testbench, flag: Any, most: int = 0) -> bool:
    for _ in range(most or tb.job.patience):
        if flag.value == 1:
            return True
        await FallingEdge(tb.dut.clk)
    return False

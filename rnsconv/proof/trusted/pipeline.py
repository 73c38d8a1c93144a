"""The timing of a pipeline behind the bench's harness: its depth, its valid flag and its reset."""

from .gates import FALSE, TRUE, Word
from .statement import Harness, UnprovedError
from .unrolling import Unrolled
from .verilog.netlist import Netlist


def behind_harness(netlist: Netlist, harness: Harness, valid: int) -> Unrolled:
    has_enable, ready = harness.has_enable, netlist.pin("m_axis_tready")
    levels = {netlist.pin("rst"): FALSE} | ({} if has_enable else {ready: TRUE})
    flags = {netlist.pin("s_axis_tvalid"): valid}
    return Unrolled(netlist, netlist.pin("clk"), ready if has_enable else None, levels, flags)


def check_pipeline(netlist: Netlist, harness: Harness, with_beats: Unrolled, stated: int | None) -> int:
    """Returns the number of stages, which valid out tells where it is not stated."""
    stages = stated or 0
    # The cycles of a recovery need not be enabled ones.
    head_start = 0 if harness.has_enable else harness.recovery
    if harness.has_valid:
        flag = [netlist.pin("m_axis_tvalid")]
        if stated is None:
            stages = with_beats.latency(flag[0]) or 0
        for level, unrolled in ((TRUE, with_beats), (FALSE, behind_harness(netlist, harness, FALSE))):
            if unrolled.outputs("valid out", flag, stages, head_start) != [level] or unrolled.unknown(flag):
                raise UnprovedError(
                    "timing", "valid out is more than valid in after a fixed number of clocks"
                )
        if not netlist.sequential_support(flag).isdisjoint(bit >> 1 for bit in netlist.net("s_axis_tdata")):
            raise UnprovedError("timing", "valid out depends on the data")
        if harness.has_reset:
            _check_reset(netlist, flag, stages, harness.recovery, harness.has_enable)
    with_beats.outputs("the result", netlist.net("m_axis_tdata"), stages, head_start)
    return stages


def _check_reset(netlist: Netlist, flag: Word, stages: int, recovery: int, has_enable: bool) -> None:
    """From any state, one clock of reset keeps valid out low until a new beat has come through."""
    gates = netlist.gates
    reset, valid, ready = (netlist.pin(name) >> 1 for name in ("rst", "s_axis_tvalid", "m_axis_tready"))
    registers = sorted(netlist.sequential_support(flag) & netlist.flip_flops.keys())
    state = {node: 2 * node for node in registers}
    levels = {reset: TRUE} | ({valid: FALSE} if recovery else {})
    for cycle in range(recovery + stages):
        next_bits = gates.substituted([netlist.flip_flops[node] for node in registers], state | levels)
        # What is not known stays a leaf, which can only be folded away if it does not matter.
        state = {
            node: bit if bit <= TRUE else 2 * node for node, bit in zip(registers, next_bits, strict=True)
        }
        if not recovery and not cycle and gates.substituted(flag, state | levels) != [FALSE]:
            raise UnprovedError("timing", "valid out was not shown to be low during a reset")
        # The cycles of a recovery need not be enabled ones.
        levels |= {reset: FALSE} | ({} if has_enable and cycle < recovery else {ready: TRUE})
        if cycle >= recovery and gates.substituted(flag, state | levels) != [FALSE]:
            raise UnprovedError("timing", "valid out was not shown to stay low after a reset")

"""Proves by induction that the control around a pipeline loses, repeats and reorders nothing.

The pipeline is a delay line that moves when `s_axis_tready` is high. Valid flags must go along with it,
and behind it the output register and the skid buffer must behave as a queue of two.
"""

from collections.abc import Callable, Sequence

from .gates import FALSE, TRUE
from .solver import Solver
from .statement import UnprovedError
from .stream_nets import StreamNets
from .verilog.netlist import Netlist

Lanes = Callable[[Sequence[int]], list[int]]
"""Lays a beat out as `m_axis_tdata`, `m_axis_tuser` and `m_axis_tlast`."""


def check_stream(netlist: Netlist, solver: Solver, nets: StreamNets, lanes: Lanes, long_reset: bool) -> None:
    """With `long_reset`, a simulator's first X values may take two cycles of reset to leave."""
    gates = netlist.gates
    and_, or_, xor, mux = gates.and_, gates.or_, gates.xor, gates.mux
    rst, ready, valid, taken = map(netlist.pin, ("rst", "s_axis_tready", "m_axis_tvalid", "m_axis_tready"))
    out = netlist.net("m_axis_tdata") + netlist.net("m_axis_tuser") + netlist.net("m_axis_tlast")
    beat, flags, skid_valid, skid = nets.beat, nets.flags, nets.skid_valid, lanes(nets.skid)
    stages, control = len(flags) - 1, [ready, valid, skid_valid, *flags[1:]]

    state = [*control, *out, *skid]
    registers = gates.cone(state).support
    for node in registers:
        if node not in netlist.flip_flops:
            raise UnprovedError(
                "stream", f"an output or flag depends on {netlist.name_of(node)}, which is no register on clk"
            )
    next_bits = gates.substituted(state, {node: netlist.flip_flops[node] for node in registers})
    next_state = dict(zip(state, next_bits, strict=True))
    cut = {literal >> 1 for literal in beat}

    def invariant(at: Callable[[int], int]) -> int:
        skid_is_second = mux(at(skid_valid), and_(at(valid), at(ready) ^ 1), TRUE)
        # Only just after a reset is the input refused while there is room.
        empty = or_(at(valid), at(flags[-1]) if stages else 0) ^ 1
        return and_(skid_is_second, gates.any_of([at(ready), at(skid_valid), empty]))

    def require(obligation: str, when: int, broken: int) -> None:
        solver.never(f"stream: {obligation}", and_(when, broken), cut)

    def changed(bits: Sequence[int], wanted: Sequence[int]) -> int:
        return gates.any_of(xor(next_state[bit], value) for bit, value in zip(bits, wanted, strict=True))

    require(
        "reset empties every stage",
        rst,
        gates.any_of(next_state[flag] for flag in [valid, skid_valid, *flags[1:]]),
    )
    require("reset refuses input", rst, next_state[ready])
    running = and_(rst ^ 1, invariant(lambda literal: literal))
    moved = [mux(ready, before, own) for before, own in zip(flags, flags[1:], strict=False)]  # noqa: RUF007
    require("valid flags move with their beats", running, changed(flags[1:], moved))
    require(
        "the spare register is only ever second in line",
        or_(rst, running),
        invariant(next_state.__getitem__) ^ 1,
    )

    stalled, pushed = and_(valid, taken ^ 1), and_(flags[-1], ready)
    waiting = or_(skid_valid, pushed)
    next_in_line = [mux(skid_valid, kept, new) for kept, new in zip(skid, lanes(beat), strict=True)]
    queued = and_(stalled, waiting)
    require(
        "no beat is lost or repeated",
        running,
        changed([valid, skid_valid], [or_(stalled, waiting), queued]),
    )
    require("outputs hold under stall", and_(running, stalled), changed(out, out))
    require("beats leave in order", and_(running, and_(stalled ^ 1, waiting)), changed(out, next_in_line))
    require("a waiting beat is kept", and_(running, queued), changed(skid, next_in_line))
    require("the input is ready whenever there is room", running, changed([ready], [queued ^ 1]))

    # So far every bit was 0 or 1. In a simulator registers start as X, and data is X where no beat is.
    x_flags = {node: gates.leaf() for node in registers}
    x_flags |= {bit >> 1: FALSE for bit in (rst, taken, flags[0])}
    x_flags |= dict.fromkeys(cut - x_flags.keys() - {0}, flags[-1] ^ 1)

    def has_x(at: Callable[[int], int]) -> int:
        def unknown(bits: Sequence[int]) -> int:
            return gates.any_of(gates.unknowns([at(bit) for bit in bits], x_flags))

        return gates.any_of(
            [unknown(control), and_(at(valid), unknown(out)), and_(at(skid_valid), unknown(skid))]
        )

    x_free = and_(running, has_x(lambda literal: literal) ^ 1)
    clearing = rst
    if long_reset:
        ready_is_unknown, stays_unknown = gates.unknowns([ready, next_state[ready]], x_flags)
        require("a reset clears the X of the ready flag", rst, stays_unknown)
        clearing = and_(rst, ready_is_unknown ^ 1)
    require("no X reaches a flag or a valid beat", or_(clearing, x_free), has_x(next_state.__getitem__))

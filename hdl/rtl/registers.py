"""Any number of registers in one MyHDL process.

MyHDL converts a process from its source and cannot unroll a loop over signals, so the source is made here.
"""

import functools
import linecache
from collections.abc import Callable, Sequence
from typing import Any

import myhdl

from .operators import Instance, Signal
from .parts import Part

_SOURCE = """\
def registers(clk, rst, enable, {pairs}):
    @always(clk.posedge)
    def logic():
        {reset}if enable:
{moves}
    return logic
"""


def registers(
    name: str, pairs: Sequence[tuple[Signal, Signal]], clk: Signal, enable: Signal, rst: Signal = None
) -> Part:
    """Each pair is a register and its input. With `rst` they are flags, which it clears."""
    signals = [signal for pair in pairs for signal in pair]
    return Part(name, _block(len(pairs), has_reset=rst is not None), clk, rst, enable, *signals)


@functools.cache
def _block(count: int, has_reset: bool) -> Callable[..., Instance]:
    def each(statement: str) -> str:
        return "".join(f"            {statement.format(i)}\n" for i in range(count))

    source = _SOURCE.format(
        pairs=", ".join(f"q{i}, d{i}" for i in range(count)),
        reset=f"if rst:\n{each('q{0}.next = False')}        el" if has_reset else "",
        moves=each("q{0}.next = d{0}"),
    )
    # `inspect`, by which MyHDL reads a function's source, looks here.
    file = f"<{__name__}: {count}, {has_reset}>"
    linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
    names: dict[str, Any] = {"__name__": __name__, "always": myhdl.always}
    exec(compile(source, file, "exec"), names)
    block: Callable[..., Instance] = myhdl.block(names["registers"])
    return block

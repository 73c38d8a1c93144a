"""A flat module, made of blocks that are listed first and instantiated later."""

from collections.abc import Callable, Iterable
from types import SimpleNamespace
from typing import Any

from myhdl import block

from .operators import Instance, Signal


class Part:
    """A block with its arguments. MyHDL takes an instance only from the block that is to hold it."""

    def __init__(self, name: str, block: Callable[..., Instance], *arguments: Any, **keywords: Any) -> None:
        self.name, self.block = name, block
        self.arguments, self.keywords = arguments, keywords


@block
def converter(
    parts: Iterable[Part],
    clk: Signal = None,
    rst: Signal = None,
    ce: Signal = None,
    y: Signal = None,
    x: SimpleNamespace | None = None,
    d: SimpleNamespace | None = None,
    s_axis: SimpleNamespace | None = None,
    m_axis: SimpleNamespace | None = None,
) -> list[Instance]:
    # MyHDL reads the ports from this signature, in its order, and leaves out those that are not given.
    instances = []
    for part in parts:
        instances.append(part.block(*part.arguments, **part.keywords))
        # A name of its own, since MyHDL's counts every block that the process ever made.
        instances[-1].name = part.name
    return instances

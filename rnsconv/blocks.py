"""Converters as MyHDL blocks, for use in a larger MyHDL design."""

import functools
from collections.abc import Iterable
from typing import Any

from myhdl import block

from .generator.choice import chosen
from .generator.converter import circuit_for
from .hdl.rtl.embedded import embedded_parts
from .hdl.rtl.parts import flat
from .hdl.targets.known import DEFAULT_TARGET
from .model import Moduli
from .model.specification import BlockOptions

__all__ = ["converter", "latency_of"]

# MyHDL elaborates a design again to convert it.
_circuit_for = functools.lru_cache(maxsize=8)(circuit_for)


@block
def converter(
    architecture: str,
    moduli: str | Iterable[int],
    *,
    interface: str = "axis",
    latency: int | None = None,
    signed: bool = False,
    output: str = "binary",
    target: str = DEFAULT_TARGET,
    encoding: str = "canonical",
    width: int | None = None,
    to: str | Iterable[int] | None = None,
    fast: bool = False,
    divide: int | None = None,
    round: str | None = None,
    redundant: str | Iterable[int] | None = None,
    correct: bool = False,
    **ports: Any,
) -> Any:
    """The logic that `rnsconv.generate` writes for these options. `ports` has a signal for each, by name."""
    options: dict[str, Any] = {"target": target, "encoding": encoding, "width": width}
    options |= {"interface": interface, "latency": latency, "signed": signed, "output": output}
    own = BlockOptions.of(to, fast, divide, round, redundant, correct)
    design = chosen(architecture, Moduli(moduli), block=own, **options).design
    return flat(embedded_parts(_circuit_for(design), ports))


def latency_of(architecture: str, moduli: str | Iterable[int], **options: Any) -> int:
    """The clock cycles from an input to its result, for a `converter` with these options."""
    own = BlockOptions.of(**{key: options.pop(key) for key in vars(BlockOptions()) if key in options})
    return _circuit_for(chosen(architecture, Moduli(moduli), block=own, **options).design).latency

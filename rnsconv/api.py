"""The functions that programs call."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .design import Design
from .files import check_writable, write_files
from .model import Moduli, method_named


def trace(
    architecture: str, moduli: str | Iterable[int], residues: Iterable[int], *, signed: bool = False
) -> dict[str, int]:
    """A method's intermediate values by name, in order, as `rnsconv explain` prints them. The last is `y`."""
    return method_named(architecture)(Moduli(moduli), signed=signed).trace(residues).values


def generate(
    architecture: str,
    moduli: str | Iterable[int],
    folder: str | os.PathLike[str],
    *,
    interface: str = "axis",
    latency: int | None = None,
    signed: bool = False,
    output: str = "binary",
    name: str | None = None,
) -> dict[str, Any]:
    """Write the files that `rnsconv generate` does into `folder`, and return the manifest."""
    design = Design(architecture, Moduli(moduli), interface, latency, signed, output, name)
    check_writable(Path(folder))
    # Late, so that importing the model does not load MyHDL.
    from .converter import build

    converter = build(design)
    write_files(Path(folder), converter.files())
    return converter.manifest()

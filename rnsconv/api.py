"""The functions that programs call."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .generator.choice import chosen, method_for
from .generator.design import Design
from .hdl.targets.known import DEFAULT_TARGET
from .io.files import Generated
from .model import Moduli
from .model.specification import BlockOptions

if TYPE_CHECKING:
    from .generator.converter import Converter
    from .io.terminal import OnProgress

# The files that are claimed with the RTL before a design is built. Writing checks every file again.
_SUFFIXES = (".json", ".core", ".hints.json")


def trace(
    architecture: str,
    moduli: str | Iterable[int],
    residues: Iterable[int] | int,
    *,
    signed: bool = False,
    encoding: str = "canonical",
    width: int | None = None,
    output: str = "binary",
    **block: Any,
) -> dict[str, int]:
    """A method's intermediate values by name, in order, as `rnsconv explain` prints them.

    The outputs are last. `forward` takes a value in place of the residues. `block` is as for `generate`.
    """
    options = {"signed": signed, "encoding": encoding, "width": width, "output": output}
    method, _ = method_for(architecture, Moduli(moduli), None, block=BlockOptions.of(**block), **options)
    return method.trace(residues if isinstance(residues, Iterable) else [residues]).values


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
    target: str = DEFAULT_TARGET,
    encoding: str = "canonical",
    width: int | None = None,
    language: str = "verilog",
    force: bool = False,
    to: str | Iterable[int] | None = None,
    fast: bool = False,
    divide: int | None = None,
    round: str | None = None,
    redundant: str | Iterable[int] | None = None,
    correct: bool = False,
) -> dict[str, Any]:
    """Write the files that `rnsconv generate` does into `folder`, and return the manifest.

    A file that rnsconv did not write, or that has been edited since, is replaced only with `force`.
    """
    design = chosen(
        architecture,
        Moduli(moduli),
        interface=interface,
        latency=latency,
        signed=signed,
        output=output,
        name=name,
        target=target,
        encoding=encoding,
        width=width,
        language=language,
        block=BlockOptions.of(to, fast, divide, round, redundant, correct),
    ).design
    write_converter(design, Path(folder), force)
    # Read back, since writing adds to it.
    manifest: dict[str, Any] = json.loads(Path(folder, f"{design.top}.json").read_bytes())
    return manifest


def write_converter(
    design: Design, folder: Path, force: bool, on_progress: "OnProgress | None" = None
) -> "Converter":
    output = Generated(folder, force)
    output.claim([design.file, *(design.top + suffix for suffix in _SUFFIXES)])
    # Late, so that importing the model does not load MyHDL.
    from .generator.converter import build

    converter = build(design, on_progress) if on_progress else build(design)
    output.write(converter.files())
    return converter

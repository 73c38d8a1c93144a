"""`rnsconv generate`."""

from pathlib import Path
from typing import Annotated

import typer

from ..files import check_writable, write_files
from ..terminal import out, progress
from . import options as common


def generate(
    architecture: common.Architecture,
    moduli: common.OptionalModuli = None,
    interface: common.Interface = "axis",
    latency: common.Latency = None,
    signed: common.Signed = False,
    output: common.Output = "binary",
    name: Annotated[
        str | None, typer.Option(metavar="TOP", help="The module's name.", show_default="rns_ARCH")
    ] = None,
    folder: common.Folder = None,
) -> None:
    """Write a converter's Verilog, its manifest and a FuseSoC core file."""
    design = common.design_from(architecture, moduli, interface, latency, signed, output, name)
    folder = folder or Path("build", "rtl")
    check_writable(folder)
    from ..converter import build

    with progress() as report:
        converter = build(design, report)
    files = converter.files()
    write_files(folder, files)
    out.print(
        f"{design.top}: {design.architecture} for {design.moduli}, {design.interface} interface, latency {converter.latency}"
    )
    for file in files:
        out.print(f"  {folder / file}")

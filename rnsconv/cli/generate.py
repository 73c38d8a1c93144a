"""`rnsconv generate`."""

from pathlib import Path

import click

from ..api import write_converter
from ..io.terminal import out, progress
from . import options
from .options import DesignArguments, option


@click.command(epilog=options.ARCHITECTURES)
@options.design
@option("--name", metavar="TOP", about="The module's name.", show_default="rns_ARCH")
@options.folder
@options.force
def generate(arguments: DesignArguments, name: str | None, folder: Path | None, force: bool) -> None:
    """Write a converter's Verilog or VHDL, its manifest, its proof hints and a FuseSoC core file."""
    design = arguments.design(name)
    folder = folder or Path("build", "rtl")
    with progress() as on_progress:
        converter = write_converter(design, folder, force, on_progress)
    out.print(
        f"{design.top}: {design.architecture} for {design.moduli}, "
        f"{design.interface} interface, latency {converter.latency}"
    )
    out.print(converter.estimate)
    if guarantee := converter.circuit.spec.guarantee:
        out.print(f"These moduli have {guarantee}")
    for file in converter.files():
        out.print(f"  {folder / file}")

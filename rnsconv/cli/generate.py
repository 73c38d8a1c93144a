"""`rnsconv generate`."""

from pathlib import Path

import click

from ..files import check_writable, write_files
from ..terminal import out, progress
from . import options
from .options import DesignArguments, option


@click.command(epilog=options.ARCHITECTURES)
@options.design
@option("--name", metavar="TOP", about="The module's name.", show_default="rns_ARCH")
@options.folder
def generate(arguments: DesignArguments, name: str | None, folder: Path | None) -> None:
    """Write a converter's Verilog, its manifest and a FuseSoC core file."""
    design = arguments.design(name)
    folder = folder or Path("build", "rtl")
    check_writable(folder)
    from ..converter import build

    with progress() as report:
        converter = build(design, report)
    files = converter.files()
    write_files(folder, files)
    out.print(
        f"{design.top}: {design.architecture} for {design.moduli}, "
        f"{design.interface} interface, latency {converter.latency}"
    )
    for file in files:
        out.print(f"  {folder / file}")

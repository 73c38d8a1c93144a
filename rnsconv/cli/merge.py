"""`rnsconv merge`."""

import sys
from pathlib import Path

import click

from . import options


@click.command()
@click.argument("shards", nargs=-1, required=True, type=options.PATH, metavar="SHARD...")
@options.folder
def merge(shards: tuple[Path, ...], folder: Path | None) -> None:
    """Join the reports of a sharded sweep or regression.

    Each SHARD is a folder or a report.json. A missing shard is a failure.
    """
    from ..sim.merge import merged
    from ..sim.report_files import write
    from ..sim.summary import print_run

    folder = folder or Path("build", "merged")
    data = merged(shards)
    write(data, folder)
    print_run(data, folder)
    sys.exit(not data["passed"])

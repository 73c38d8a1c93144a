"""`rnsconv merge`."""

from pathlib import Path
from typing import Annotated

import typer

from . import options as common


def merge(
    shards: Annotated[
        list[Path], typer.Argument(metavar="SHARD...", help="Each shard's folder or report.json.")
    ],
    folder: common.Folder = None,
) -> None:
    """Join the reports of a sharded sweep or regression. A missing shard fails."""
    from ..sim.merge import merged
    from ..sim.report import write
    from ..sim.summary import print_run

    folder = folder or Path("build", "merged")
    data = merged(shards)
    write(data, folder)
    print_run(data, folder)
    raise typer.Exit(0 if data["passed"] else 1)

"""The `rnsconv` command. Each subcommand imports its heavy modules late, so that errors come at once."""

import sys

import typer

from ..model import InputError
from . import convert

app = typer.Typer(
    help="Generate and verify residue-number-system to binary converters.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


@app.callback()
def _group() -> None:
    pass


app.command()(convert.convert)


def main() -> None:
    try:
        app(prog_name="rnsconv")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)

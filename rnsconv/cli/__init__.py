"""The `rnsconv` command. Each subcommand imports its heavy modules late, so that errors come at once."""

import signal
import sys

import typer

from ..model import InputError
from ..tools.yowasp import ToolError
from . import check, convert, explain, generate, merge, mutate, prove, sim, synth

app = typer.Typer(
    help="Generate and verify residue-number-system to binary converters.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


# A negative residue must reach the command, to be refused there for what it is.
for _command in (convert.convert, explain.explain):
    app.command(context_settings={"ignore_unknown_options": True})(_command)
for _other in (
    generate.generate,
    sim.sim,
    check.check,
    mutate.mutate,
    synth.synth,
    synth.compare,
    prove.prove,
    merge.merge,
):
    app.command()(_other)


def main() -> None:
    # Ending by exception lets every simulator be stopped and every scratch folder removed.
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    try:
        app(prog_name="rnsconv")
    except (InputError, ToolError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)

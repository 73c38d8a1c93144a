"""The `rnsconv` command. Each subcommand imports its heavy modules late, so that errors come at once."""

import sys
from typing import NoReturn

import click

from ..io import lifetime
from ..model import InputError
from ..tools.yowasp import ToolError
from . import check, convert, explain, generate, merge, moduli, mutate, prove, sim, synth


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="rnsconv")
def rnsconv() -> None:
    """Generate and verify residue-number-system converters, to binary and from it."""


for _module in (check, convert, explain, generate, merge, moduli, mutate, prove, sim, synth):
    for _member in vars(_module).values():
        if isinstance(_member, click.Command):
            rnsconv.add_command(_member)


def main() -> None:
    try:
        with lifetime.supervised():
            sys.exit(rnsconv(sys.argv[1:] or ["--help"], prog_name="rnsconv", standalone_mode=False))
    except click.ClickException as error:
        _fail(error.format_message())
    except (InputError, ToolError, OSError) as error:
        _fail(str(error))
    except click.Abort:
        # Z3 takes Ctrl-C for itself while it solves, and the prover passes that on as an exception.
        print("interrupted", file=sys.stderr)
        sys.exit(lifetime.INTERRUPTED)


def _fail(message: str) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(2)

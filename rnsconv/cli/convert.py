"""`rnsconv convert`."""

import click

from ..model import Moduli
from ..model.parsing import parse_integers
from . import options


# A negative residue must reach the command, to be refused there for what it is.
@click.command(context_settings={"ignore_unknown_options": True})
@options.required_moduli
@options.signed
@options.residues
def convert(moduli: str, signed: bool, residues: tuple[str, ...]) -> None:
    """Print the value that has these residues, such as 8,7,4."""
    print(Moduli(moduli).convert(parse_integers(" ".join(residues), "residues"), signed))

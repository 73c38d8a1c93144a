"""`rnsconv convert`."""

from typing import Annotated

import typer

from ..model import Moduli
from ..model.parsing import parse_integers
from .options import RequiredModuli, Signed

Residues = Annotated[
    list[str], typer.Argument(metavar="RESIDUES", help="One for each modulus, such as 8,7,4.")
]


def convert(residues: Residues, moduli: RequiredModuli, signed: Signed = False) -> None:
    """Print the value that has these residues."""
    print(Moduli(moduli).convert(parse_integers(" ".join(residues), "residues"), signed))

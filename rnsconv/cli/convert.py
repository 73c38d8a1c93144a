"""`rnsconv convert` and `rnsconv residues`."""

import sys

import click

from ..model import InputError, Moduli
from ..model.parsing import parse_integers
from . import options


@click.command(context_settings=options.NEGATIVE_NUMBERS)
@options.required_moduli
@options.signed
@options.encoding
@options.residues
def convert(moduli: str, signed: bool, encoding: str, residues: tuple[str, ...]) -> None:
    """Print the value that has these residues, such as 8,7,4."""
    print(Moduli(moduli).convert(parse_integers(" ".join(residues), "residues"), signed, encoding=encoding))


@click.command(context_settings=options.NEGATIVE_NUMBERS)
@options.required_moduli
@options.signed
@options.encoding
@click.argument("words", nargs=-1, required=True, metavar="VALUE")
def residues(moduli: str, signed: bool, encoding: str, words: tuple[str, ...]) -> None:
    """Print the residues of a value, such as 514."""
    moduli_set, values = Moduli(moduli), parse_integers(" ".join(words), "value")
    if len(values) != 1:
        raise InputError(f"give one value, not {len(values)}; `rnsconv convert` takes residues")
    (value,) = values
    if value < 0 and not signed:
        raise InputError("a negative value needs --signed")
    codes = moduli_set.residues(value, encoding=encoding)
    print(",".join(map(str, codes)))
    if (back := moduli_set.convert(codes, signed, encoding=encoding)) != value:
        lowest, highest = moduli_set.value_range(signed)
        print(f"note: the range is {lowest} to {highest}, so these convert back to {back}", file=sys.stderr)

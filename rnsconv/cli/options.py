"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from ..design import Design
from ..model import METHODS, Moduli, method_named

Architecture = Annotated[str, typer.Argument(metavar="ARCH", help=", ".join(METHODS), show_default=False)]
_MODULI_HELP = "Pairwise coprime moduli, such as 11,13,17 or 2^8-1,2^8,2^8+1, or a preset."
RequiredModuli = Annotated[str, typer.Option("--moduli", metavar="LIST", help=_MODULI_HELP)]
OptionalModuli = Annotated[
    str | None,
    typer.Option(
        "--moduli", metavar="LIST", help=_MODULI_HELP, show_default="11,13,17; 16,17,15 for three_moduli"
    ),
]
Interface = Annotated[str, typer.Option(metavar="axis|plain", help="AXI4-Stream, or bare ports.")]
Latency = Annotated[
    int | None,
    typer.Option(metavar="N", help="Register stages in the arithmetic.", show_default="pipelined for speed"),
]
Signed = Annotated[bool, typer.Option("--signed", help="The result is two's complement, centred on zero.")]
Output = Annotated[str, typer.Option(metavar="binary|mixed-radix", help="The form of the result.")]
Folder = Annotated[
    Path | None, typer.Option("-o", "--out", metavar="DIR", help="The folder for the results.")
]


def moduli_for(architecture: str, moduli: str | None) -> Moduli:
    return Moduli(method_named(architecture).default_moduli if moduli is None else moduli)


def design_from(
    architecture: str,
    moduli: str | None,
    interface: str,
    latency: int | None,
    signed: bool,
    output: str,
    name: str | None = None,
) -> Design:
    return Design(architecture, moduli_for(architecture, moduli), interface, latency, signed, output, name)

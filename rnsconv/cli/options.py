"""The arguments that several commands share."""

import functools
import inspect
import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from ..generator.choice import architecture_named, chosen
from ..generator.design import Design
from ..generator.languages import LANGUAGES
from ..hdl.targets.known import DEFAULT_TARGET, TARGETS
from ..io.terminal import err, out
from ..model import CONVERTERS, Method, Moduli
from ..model.fields import ENCODINGS
from ..model.specification import OUTPUTS, BlockOptions

Command = Callable[..., None]
Decorator = Callable[[Command], Command]

PATH = click.Path(path_type=Path, readable=False)
POSITIVE = click.IntRange(min=1)
SECONDS = click.FloatRange(0, 1e6, min_open=True)
ARCHITECTURES = f"ARCH is one of {', '.join(CONVERTERS)}, or auto for the cheapest reverse one."
# A command's settings, under which a negative number is no option.
NEGATIVE_NUMBERS = {"ignore_unknown_options": True}
_MODULI = "Pairwise coprime moduli, such as 11,13,17 or 2^8-1,2^8,2^8+1, or a preset."


def option(*names: str, metavar: str | None = None, about: str, **settings: Any) -> Decorator:
    """Without a metavar it is a flag."""
    if metavar is None:
        return click.option(*names, is_flag=True, help=about, **settings)
    settings.setdefault("show_default", "default" in settings)
    return click.option(*names, metavar=metavar, help=about, **settings)


def group(name: str, build: Callable[..., object], *members: Decorator) -> Decorator:
    """Several options that reach the command as one argument, made by `build`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def grouped(**values: Any) -> None:
            own = {key: values.pop(key) for key in inspect.signature(build).parameters if key in values}
            command(**values, **{name: build(**own)})

        decorated: Command = grouped
        for member in reversed(members):
            decorated = member(decorated)
        return decorated

    return decorate


def moduli_for(architecture: str, moduli: str | None) -> Moduli:
    method = CONVERTERS.get(architecture_named(architecture), Method)
    return Moduli(method.default_moduli if moduli is None else moduli)


@dataclass(frozen=True)
class DesignArguments:
    """The fields of a `Design`, as typed and not yet validated."""

    architecture: str
    moduli: str | None
    interface: str
    latency: int | None
    signed: bool
    output: str
    target: str
    encoding: str
    width: int | None
    language: str
    block: BlockOptions

    def design(self, name: str | None = None, saved: Sequence[Path] = (), as_json: bool = False) -> Design:
        """Says what `auto` chose."""
        moduli = moduli_for(self.architecture, self.moduli)
        fields: dict[str, Any] = vars(self) | {"moduli": moduli, "name": name}
        choice = chosen(**fields, saved=saved)
        if choice.reason:
            (err if as_json else out).print(choice.reason)
        return choice.design


architecture = click.argument("architecture", metavar="ARCH")
residues = click.argument("residues", nargs=-1, required=True, metavar="RESIDUES")
required_moduli = option("--moduli", metavar="LIST", about=_MODULI, required=True)
moduli = option("--moduli", metavar="LIST", about=_MODULI, show_default="11,13,17; 16,17,15 for three_moduli")
signed = option("--signed", about="The binary value is two's complement, centred on zero.")
encoding = option(
    "--encoding",
    metavar="E",
    about=f"What a residue's bits mean: {', '.join(ENCODINGS)}.",
    default="canonical",
)
output = option("--output", metavar="|".join(OUTPUTS), about="The form of the result.", default="binary")
width = option(
    "--width",
    metavar="N",
    about="The bits of a forward converter's input.",
    type=int,
    show_default="the range's",
)
target = option(
    "--target",
    metavar="|".join(TARGETS),
    about="The technology that the logic is shaped for.",
    default=DEFAULT_TARGET,
)
folder = option(
    "-o", "--out", "folder", metavar="DIR", about="Where results go.", type=PATH, show_default="in build/"
)
as_json = option("--json", "as_json", about="Print JSON.")
force = option("--force", about="Replace files that rnsconv did not write, or that were edited since.")
jobs = option(
    "--jobs", metavar="N", about="Programs at once.", type=POSITIVE, show_default="one for each core"
)
seed = option(
    "--seed",
    metavar="N",
    about="Repeats a run exactly.",
    type=int,
    envvar="COCOTB_RANDOM_SEED",
    default=lambda: secrets.randbelow(1_000_000),
    show_default="random",
)
block = group(
    "block",
    BlockOptions.of,
    option("--to", metavar="LIST", about="For a base extension: the moduli of its outputs."),
    option("--fast", about="With --to: leave the CRT's wraps in, so it is off by a small multiple of M."),
    option("--divide", metavar="D", about="With --to: scale by this factor of M."),
    option("--round", metavar="floor|nearest", about="With --divide: how to round.", show_default="floor"),
    option("--redundant", metavar="LIST", about="More moduli, whose residues show a fault in any."),
    option("--correct", about="With --redundant: mend any one faulty residue."),
)
design = group(
    "arguments",
    DesignArguments,
    architecture,
    moduli,
    option("--interface", metavar="axis|plain", about="AXI4-Stream, or bare ports.", default="axis"),
    option(
        "--latency",
        metavar="N",
        about="Register stages in the arithmetic.",
        type=int,
        show_default="pipelined for speed",
    ),
    signed,
    output,
    block,
    encoding,
    width,
    target,
    option("--language", metavar="|".join(LANGUAGES), about="What the RTL is written in.", default="verilog"),
)

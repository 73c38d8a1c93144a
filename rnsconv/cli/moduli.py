"""`rnsconv moduli`."""

import json
import math
import textwrap
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from ..generator.choice import AUTO
from ..generator.design import Design, generate_command
from ..hdl.targets.known import TARGETS
from ..io.terminal import out, plain_table
from ..model import InputError, Moduli, width
from ..model.errors import choose
from ..model.specification import BlockOptions
from ..model.specification.redundancy import proposed
from . import options
from .options import option

if TYPE_CHECKING:
    from ..synth.estimates import Estimate
    from ..synth.ranking import Offer

# A smaller modulus reads best in decimal.
_LARGEST_DECIMAL = 99_999
_LINE = 100


@click.command()
@option("--bits", metavar="N", about="The range to hold, signed or not.", type=int)
@option("--max-width", metavar="W", about="The most bits for one residue.", type=int)
@option(
    "--redundant",
    metavar="N",
    about="Also propose N redundant moduli: 1 detects, 2 correct.",
    type=click.IntRange(1, 16),
)
@option(
    "--moduli", "own", metavar="LIST", about="With --redundant, in place of --bits: propose them for these."
)
@options.target
@options.as_json
def moduli(
    bits: int | None,
    max_width: int | None,
    redundant: int | None,
    own: str | None,
    target: str,
    as_json: bool,
) -> None:
    """Suggest moduli for a range of N bits, best first, or redundant ones for a set."""
    target = choose("target", target, TARGETS)
    if own is not None and redundant and bits is None:
        _propose(Design("crt", Moduli(own), target=target), redundant, max_width, as_json)
        return
    if bits is None or own is not None:
        raise InputError("give --bits, or else --moduli with --redundant")
    from ..synth.ranking import MOST_BITS_TO_BUILD, MULTIPLY_ADDS

    offers, is_scaled = _offers(bits, max_width, target, redundant or 0), bits > MOST_BITS_TO_BUILD
    entries: list[dict[str, Any]] = [_entry(offer, offers[0]) | {"scaled": is_scaled} for offer in offers]
    if redundant:
        entries = [
            entry | _redundancy(offer.reverse_design, redundant)
            for entry, offer in zip(entries, offers, strict=True)
        ]
    if as_json:
        print(json.dumps(entries))
        return
    _print_sets(entries)
    _print_table(entries)
    unit, title = TARGETS[target].cell_name, TARGETS[target].title
    how = "scaled from smaller sets" if is_scaled else "estimated"
    legend = (
        f"Range, Widest and Total are bits. The pipelined converters' sizes, in {unit}, and speeds are {how} "
        f"for {title}; `rnsconv synth` measures them. Sets are ranked by Cost: area x clock period of both "
        f"converters with {MULTIPLY_ADDS} multiply-adds in every channel. The slowest part sets that Clock, "
        "and it is mostly a wide residue's channel."
    ) + (
        f" The figures leave out the redundant moduli, which give {entries[0]['guarantee']}."
        if redundant
        else ""
    )
    out.print(f"\n{textwrap.fill(legend, _LINE)}\n\nFor the best:")
    for command in entries[0]["commands"]:
        out.print(command)


def _offers(bits: int, max_width: int | None, target: str, redundant: int) -> list["Offer"]:
    """Redundant moduli are larger than the others, so those may have to be a bit narrower than the limit."""
    from ..synth.ranking import ranked

    offers = ranked(bits, max_width, target)
    if not (redundant and max_width):
        return offers

    def fitting(some: list["Offer"]) -> list["Offer"]:
        return [one for one in some if width(proposed(one.candidate.moduli, redundant)[-1]) <= max_width]

    with suppress(InputError):
        if found := fitting(offers) or fitting(ranked(bits, max_width - 1, target)):
            return found
    raise InputError(
        f"no set was found that leaves room for {redundant} redundant moduli of {max_width} bits"
    )


def _redundancy(reverse: Design, count: int) -> dict[str, Any]:
    redundant = proposed(reverse.moduli, count)
    checked = replace(reverse, block=BlockOptions(redundant=redundant, correct=count > 1))
    every = Moduli((*reverse.moduli, *redundant))
    forward = Design("forward", every, target=reverse.target, width=width(reverse.moduli.product))
    return {
        "redundant": list(redundant),
        "guarantee": checked.specification().guarantee,
        "commands": [generate_command(forward), generate_command(checked, AUTO)],
    }


def _propose(reverse: Design, count: int, max_width: int | None, as_json: bool) -> None:
    entry: dict[str, Any] = {"moduli": list(reverse.moduli)} | _redundancy(reverse, count)
    if max_width is not None and (needed := width(entry["redundant"][-1])) > max_width:
        raise InputError(f"redundant moduli must be larger than the others, and these need {needed} bits")
    if as_json:
        print(json.dumps([entry]))
        return
    out.print(f"Redundant moduli for {reverse.moduli}: {', '.join(map(_short, entry['redundant']))}")
    out.print(textwrap.fill(f"They give {entry['guarantee']}.", _LINE))
    for command in entry["commands"]:
        out.print(command)


def _print_sets(entries: Sequence[dict[str, Any]]) -> None:
    for rank, entry in enumerate(entries, 1):
        listed = ", ".join(map(_short, entry["moduli"]))
        listed += f"; redundant {', '.join(map(_short, entry['redundant']))}" if "redundant" in entry else ""
        name = f"{rank}  {entry['family']}".ljust(23)
        out.print(textwrap.fill(listed, _LINE, initial_indent=name, subsequent_indent=" " * len(name)))
    out.print()


def _print_table(entries: Sequence[dict[str, Any]]) -> None:
    table = plain_table(
        "#", ">Range", ">Widest", ">Total", "Reverse", ">Size", ">MHz", ">Forward", ">MHz", ">Clock", ">Cost"
    )
    # So that it fits 80 columns.
    table.padding = (0, 0)
    for rank, entry in enumerate(entries, 1):
        table.add_row(
            str(rank),
            f"{entry['range_bits']:.1f}",
            *(str(entry[key]) for key in ("widest_residue", "total_residue_bits", "architecture")),
            *(f"{entry[part][key]:,.0f}" for part in ("reverse", "forward") for key in ("area", "mhz")),
            f"{entry['datapath']['mhz']:,.0f} MHz",
            f"{entry['cost']:.2f}",
        )
    out.print(table)


def _entry(offer: "Offer", best: "Offer") -> dict[str, Any]:
    candidate = offer.candidate
    return {
        "moduli": list(candidate.moduli),
        "family": candidate.family,
        "range": candidate.moduli.product,
        "range_bits": _tenths_of_bits(candidate.moduli.product) / 10,
        "widest_residue": candidate.widest,
        "total_residue_bits": candidate.total_bits,
        "architecture": offer.reverse_design.architecture,
        "reverse": _figures(offer.reverse),
        "forward": _figures(offer.forward),
        "channels": _figures(offer.channels),
        "datapath": _figures(offer.datapath),
        "cost": round(offer.cost / best.cost, 2),
        "commands": [generate_command(offer.forward_design), generate_command(offer.reverse_design, AUTO)],
    }


def _tenths_of_bits(number: int) -> int:
    """Rounded down, and exact where a float would round 2^N - 1 up."""
    return (number**10).bit_length() - 1


def _figures(estimate: "Estimate") -> dict[str, float]:
    return {"area": round(estimate.area), "mhz": round(estimate.mhz, 1)}


def _short(modulus: int) -> str:
    """Such as 2^32-5, where that is shorter. `--moduli` takes either form."""
    power = round(math.log2(modulus))
    near = f"2^{power}" + (f"{modulus - 2**power:+}" if modulus != 2**power else "")
    return min(str(modulus), near, key=len) if modulus > _LARGEST_DECIMAL else str(modulus)

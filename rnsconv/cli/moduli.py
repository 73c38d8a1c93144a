"""`rnsconv moduli`."""

import json
import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from ..generator.choice import AUTO
from ..generator.design import generate_command
from ..hdl.targets.known import TARGETS
from ..io.terminal import out, plain_table
from ..model.errors import choose
from . import options
from .options import option

if TYPE_CHECKING:
    from ..synth.estimates import Estimate
    from ..synth.ranking import Offer

# A smaller modulus reads best in decimal.
_LARGEST_DECIMAL = 99_999
_LINE = 100


@click.command()
@option("--bits", metavar="N", about="The range to hold, signed or not.", type=int, required=True)
@option("--max-width", metavar="W", about="The most bits for one residue.", type=int)
@options.target
@options.as_json
def moduli(bits: int, max_width: int | None, target: str, as_json: bool) -> None:
    """Suggest moduli for a range of N bits, best first."""
    target = choose("target", target, TARGETS)
    from ..synth.ranking import MOST_BITS_TO_BUILD, MULTIPLY_ADDS, ranked

    offers, is_scaled = ranked(bits, max_width, target), bits > MOST_BITS_TO_BUILD
    entries: list[dict[str, Any]] = [_entry(offer, offers[0]) | {"scaled": is_scaled} for offer in offers]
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
    )
    out.print(f"\n{textwrap.fill(legend, _LINE)}\n\nFor the best:")
    for command in entries[0]["commands"]:
        out.print(command)


def _print_sets(entries: Sequence[dict[str, Any]]) -> None:
    for rank, entry in enumerate(entries, 1):
        listed = ", ".join(map(_short, entry["moduli"]))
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

"""A package that stands in for numeric_std in synthesis, where GHDL departs from the standard."""

import functools
import re
from pathlib import Path

from ...io.templates import render
from .netlist import Gate
from .text import Text

FILE = Path("rnsconv_numeric_std.vhd")
USE = r"\buse\s+ieee\s*\.\s*numeric_std\s*\.\s*all\s*;"
# GHDL's own are right.
_KEPT = ('"&"', "to_integer", "to_unsigned", "to_signed")


@functools.cache
def package(is_2008: bool) -> Text:
    units = (
        render(__file__, "numeric.vhd", name=FILE.stem, is_2008=is_2008, is_body=is_body)
        for is_body in (False, True)
    )
    return Text(FILE, "\n".join(units))


def is_from_package(gate: Gate) -> bool:
    return gate.place.startswith(f"{FILE}:")


def with_package_in_use(source: Text) -> Text:
    clause = f"use work.{FILE.stem}.all, {', '.join(f'ieee.numeric_std.{name}' for name in _KEPT)};"
    return source.edited([(*found.span(), clause) for found in re.finditer(USE, source.code)])

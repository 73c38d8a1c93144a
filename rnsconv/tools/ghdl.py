"""GHDL, which reads VHDL."""

import shutil

from ..model import InputError


def executable() -> str:
    if not (found := shutil.which("ghdl")):
        raise InputError(
            "VHDL needs GHDL, which is missing; run `apt-get install ghdl` or `brew install ghdl`"
        )
    return found

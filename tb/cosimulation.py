"""Starts GHDL beside the simulator. The design's Verilog module reaches it through two file descriptors."""

import os
import subprocess
from collections.abc import Sequence

from rnsconv.model import InputError

TO_GHDL, FROM_GHDL = 201, 202


def start(commands: Sequence[Sequence[str]]) -> "subprocess.Popen[bytes]":
    """All but the last compile the VHDL. GHDL ends when the simulator does, since its input closes."""
    *compiling, simulating = commands
    for command in compiling:
        if (done := subprocess.run(command, capture_output=True, text=True, errors="replace")).returncode:
            raise InputError(f"GHDL cannot compile the design:\n{done.stdout}{done.stderr}")
    ghdl = subprocess.Popen(
        simulating, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    assert ghdl.stdin and ghdl.stdout
    os.dup2(ghdl.stdin.fileno(), TO_GHDL)
    os.dup2(ghdl.stdout.fileno(), FROM_GHDL)
    return ghdl

"""What `check` hands to the prover for a design, without the simulation around it."""

from collections.abc import Sequence
from pathlib import Path

from rnsconv.frontend.roles import Roles
from rnsconv.frontend.sources import Sources
from rnsconv.model import Moduli
from rnsconv.model.specification import specification
from rnsconv.proof.worker import Request
from rnsconv.sim import duts
from rnsconv.sim.options import RunOptions, Setup
from rnsconv.sim.proving import request_for


def request(
    file: Path,
    moduli: Moduli,
    roles: Roles,
    rules: Sequence[str] = (),
    signed: bool = False,
    encoding: str = "canonical",
) -> Request:
    """The design's relative paths start from the file's folder, which also gets the harness."""
    folder, run = file.parent, RunOptions(1, rules=tuple(rules))
    spec = specification(moduli, signed, forward=roles.forward, encoding=encoding)
    reading = duts.read(Sources((file,), "", (folder,), folder=folder), roles, spec, run, folder)
    setup = Setup(run, duts.with_ports_width(spec, reading) if roles.forward else spec, folder)
    return request_for(duts.written_by_user(reading, setup, ()), setup)

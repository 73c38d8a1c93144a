"""From binary to residues."""

from rnsconv.model.methods.forward import Forward

from ..arithmetic.datapath import Datapath
from ..arithmetic.modular import remainder
from ..arithmetic.words import Word


def forward(path: Datapath, method: Forward, inputs: list[Word]) -> list[Word]:
    """x_i = y mod P_i."""
    (y,) = inputs
    residues = []
    for channel in method.channels:
        path.step(f"Residue {channel.name}", f"y mod {channel.modulus}")
        code = remainder(path, channel.name, y - channel.offset, channel.modulus, channel.low)
        residues.append(path.named(channel.name, code))
    return residues

"""From binary to residues."""

from rnsconv.model.methods.forward import Fold, Forward

from ..arithmetic.datapath import Datapath
from ..arithmetic.modular import remainder
from ..arithmetic.sums import biased
from ..arithmetic.words import Sum, Word, add_up

# From this many slices on, weighing whole slices takes fewer adders than weighing each bit.
_FEWEST_SLICES_TO_WEIGH = 5


def forward(path: Datapath, method: Forward, inputs: list[Word]) -> list[Word]:
    """x_i = y mod P_i. Powers of two repeat modulo an odd P_i, so slices of one period can be added first."""
    (y,) = inputs
    folds = {
        i: fold for i, fold in method.folds.items() if len(fold.slices(y.width)) > path.style.slices_to_fold
    }
    path.step("Folds", "slices of y are added where their powers of two are 1 or -1 modulo P_i")
    folded = {fold: _folded(path, y, fold) for fold in dict.fromkeys(folds.values())}
    residues = []
    for i, channel in enumerate(method.channels):
        less_one = " less one" if channel.offset else ""
        path.step(f"Residue {channel.name}", f"y{less_one}, modulo P_{i} = {channel.modulus}")
        value = folded[folds[i]] if i in folds else _in_slices(y, channel.width)
        code = remainder(path, channel.name, value - channel.offset, channel.modulus, channel.low)
        residues.append(path.named(channel.name, code))
    return residues


def _folded(path: Datapath, y: Word, fold: Fold) -> Sum:
    slices = add_up(_part(y, bits) * sign for bits, sign in fold.slices(y.width))
    built, bias = biased(path, fold.name, slices)
    return path.named(fold.name, built.word) + bias


def _in_slices(y: Word, length: int) -> Sum:
    """y itself, as a sum whose every term can get a weight of its own."""
    if y.width < _FEWEST_SLICES_TO_WEIGH * length:
        return y.as_sum()
    return add_up(_part(y, slice(start, start + length)) * 2**start for start in range(0, y.width, length))


def _part(y: Word, bits: slice) -> Word:
    return Word.of(y.bits[bits], signed=y.signed and bits.stop >= y.width)

"""Huang's tables."""

from rnsconv.model.methods.huang import Huang

from ..arithmetic.datapath import Datapath
from ..arithmetic.mixed_radix import column_sum
from ..arithmetic.words import Word, add_up


def huang(path: Datapath, method: Huang, residues: list[Word]) -> list[Word]:
    """Look up the mixed-radix digits of each (0, ..., x_i, ..., 0), then add them by column."""
    path.step(
        "Table rows", "digit_i_j = mixed-radix digit j of the value with residues (0, ..., x_i, ..., 0)"
    )
    rows = [_row(path, method, i, x) for i, x in enumerate(residues)]
    return column_sum(path, method, rows, "digit_i_j")


def _row(path: Datapath, method: Huang, i: int, x: Word) -> list[Word]:
    rows = [method.row(i, residue) for residue in range(method.radices[i])]
    tables = []
    alone = f"|{path.formulas.of(x * method.units[i])}| mod M"
    for j in range(max(i, 1), len(method.order)):
        name = f"digit_{method.order[i]}_{method.order[j]}"
        table = path.table(name, x, [row[j] for row in rows], holds=f"digit {method.order[j]} of {alone}")
        tables.append(path.named(name, table))
    path.census["tables"] += len(tables)
    # The first digit of the first row is the residue itself.
    digits = [x, *tables] if i == 0 else tables
    value = add_up(digit * weight for digit, weight in zip(digits, method.radices.weights[i:], strict=True))
    zero = value - x * method.units[i]
    path.observe(f"row_{method.order[i]}", zero, given=[x], results=tables, modulus=method.moduli.product)
    return digits

"""Huang's tables."""

from rnsconv.model.methods.huang import Huang

from ..arithmetic.datapath import Datapath
from ..arithmetic.mixed_radix import column_sum
from ..arithmetic.words import Word, add_up


def huang(path: Datapath, method: Huang, codes: list[Word]) -> list[Word]:
    """Look up the mixed-radix digits of each (0, ..., x_i, ..., 0), then add them by column."""
    path.step(
        "Table rows", "digit_i_j = mixed-radix digit j of the value with residues (0, ..., x_i, ..., 0)"
    )
    rows = [_row(path, method, i, x) for i, x in enumerate(codes)]
    return column_sum(path, method, rows, "digit_i_j")


def _row(path: Datapath, method: Huang, i: int, x: Word) -> list[Word]:
    channel = method.channels[i]
    address = Word.of(x.bits) if x.signed else x
    rows = [method.row(i, channel.residue(channel.number(code))) for code in range(address.high + 1)]
    # The first digit of the first row is the residue itself, which only an encoding makes a table.
    plain = [x] if i == 0 and all(row[0] == code for code, row in enumerate(rows)) else []
    tables = []
    alone = f"|{path.formulas.of((x + channel.offset) * method.units[i])}| mod M"
    for j in range(i + len(plain), len(method.order)):
        name = f"digit_{method.order[i]}_{method.order[j]}"
        holds = f"digit {method.order[j]} of {alone}"
        tables.append(path.named(name, path.table(name, address, [row[j] for row in rows], holds=holds)))
    path.operator_counts["tables"] += len(tables)
    digits = plain + tables
    value = add_up(digit * weight for digit, weight in zip(digits, method.radices.weights[i:], strict=True))
    zero = value - (x + channel.offset) * method.units[i]
    path.observe(f"row_{method.order[i]}", zero, given=[x], results=tables, modulus=method.moduli.product)
    return digits

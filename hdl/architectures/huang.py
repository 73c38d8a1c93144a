"""Huang's tables."""

from rnsconv.model.methods.huang import Huang

from ..arithmetic.datapath import Datapath
from ..arithmetic.digit_rows import Row, in_pairs, weighted
from ..arithmetic.mixed_radix import column_sum
from ..arithmetic.words import Word


def huang(path: Datapath, method: Huang, codes: list[Word]) -> list[Word]:
    """Look up the mixed-radix digits of each (0, ..., x_i, ..., 0), then add them by column."""
    others = ". negated_i_j is that of its negative" + "; shifted_i_j adds floor(M/2)" * method.signed
    path.step(
        "Table rows",
        "digit_i_j = mixed-radix digit j of the value with residues (0, ..., x_i, ..., 0)"
        + others * path.style.rows_in_pairs,
    )
    if path.style.rows_in_pairs:
        return in_pairs(
            path,
            method,
            len(codes),
            lambda i, sign: _row(path, method, i, codes[i], sign, 0 if i else method.offset),
        )
    return column_sum(path, method, [_row(path, method, i, x) for i, x in enumerate(codes)], "digit_i_j")


def _row(path: Datapath, method: Huang, i: int, x: Word, sign: int = 1, offset: int = 0) -> Row:
    channel, unit = method.channels[i], sign * method.units[i]
    address, meant = Word.of(x.bits) if x.signed else x, (x + channel.offset) * unit + offset
    residues = (channel.residue(channel.number(code)) for code in range(address.high + 1))
    rows = [method.radices.digits(residue * unit + offset) for residue in residues]
    # The first digit of the first row is the residue itself, which only an encoding makes a table.
    plain = [x] if i == 0 and all(row[0] == code for code, row in enumerate(rows)) else []
    tables = []
    for j in range(i + len(plain), len(method.order)):
        stem = "negated" if sign < 0 else "shifted" if offset else "digit"
        name = f"{stem}_{method.order[i]}_{method.order[j]}"
        holds = f"digit {method.order[j]} of |{path.formulas.of(meant)}| mod M"
        table = path.table(name, address, [row[j] for row in rows], holds=holds)
        tables.append(path.named(name, table) if stem == "digit" else table)
    path.operator_counts["tables"] += len(tables)
    zero = weighted(method, plain + tables) - meant
    path.observe(f"row_{method.order[i]}", zero, given=[x], results=tables, modulus=method.moduli.product)
    return plain + tables

"""Adds rows of mixed-radix digits two at a time, so that no column outgrows its radix.

A row's digits stand side by side in one subtraction, and borrows pass between them along the carry chain.
Each digit that borrowed then gets its radix back. Every other row is negated by the tables that give it.
"""

import itertools
from collections.abc import Callable, Sequence

from rnsconv.model import Method, width

from . import sums
from .claims import Derived, Uses
from .datapath import Datapath
from .words import ZERO, Sum, Word, add_up, concat, subset_sums

Row = list[Word]
"""The digits of the last so many columns. Those below are zero."""
RowSource = Callable[[int, int], Row]
"""Builds the row of this number, times this sign, modulo M."""


def in_pairs(path: Datapath, method: Method, count: int, source: RowSource) -> list[Word]:
    """The digits of the sum of the rows. No row may be longer than the one before it."""
    rows = [source(number, sign) for number, sign in enumerate(_signs(count))]
    path.step("Column sums", "rows are subtracted in pairs, and a digit that borrows gets P_j added")
    numbers = itertools.count(1)

    def difference(rows: Sequence[Row]) -> Row:
        if len(rows) == 1:
            return rows[0]
        half = (len(rows) + 1) // 2
        left, right = difference(rows[:half]), difference(rows[half:])
        return _subtracted(path, method, f"pair{next(numbers)}", left, right)

    return [
        path.named(f"d_{label}", digit) for label, digit in zip(method.order, difference(rows), strict=True)
    ]


def products_in_pairs(
    path: Datapath, method: Method, factors: Sequence[Sum], weights: Sequence[int]
) -> list[Word]:
    """The digits of the sum of factor i times weight i, which has none below column i.

    This is distributed arithmetic: a table takes a few bits of the factors, never a whole one, and gives
    their partial products, each with the quotient of the one below.
    """
    path.step("Partial products", "product_k_j = mixed-radix digit j of some bits' share of the sum")
    path.operator_counts["constant multiplications"] += len(weights) * (len(weights) + 1) // 2 - 1
    radices, products = method.radices, [factor * k for factor, k in zip(factors, weights, strict=True)]
    whole, groups = add_up(products) + method.offset, _slices(products, _table_sizes(path))
    uses: Uses = []
    terms: list[Sum] = []

    def row(number: int, sign: int) -> Row:
        first, bits = groups[number]
        meant = sign * (bits + (0 if number else whole.by_bit().constant))
        address = concat(*meant.terms)
        rows = [radices.digits(value + meant.constant) for value in subset_sums(list(meant.terms.values()))]
        digits = [
            path.table(
                f"product_{number}_{label}",
                address,
                [digits[j] for digits in rows],
                holds=f"digit {label} of |{path.formulas.of(meant)}| mod M",
            )
            for j, label in enumerate(method.order)
            if j >= first
        ]
        value = weighted(method, digits)
        uses.append(
            (sign, path.observe(f"product_{number}", value - meant, [address], digits, radices.product))
        )
        terms.append(sign * value)
        if number == len(groups) - 1:
            total = add_up(terms)
            path.claim(Derived("products", total - whole, radices.product, tuple(total.terms), tuple(uses)))
        return digits

    return in_pairs(path, method, len(groups), row)


def weighted(method: Method, row: Row) -> Sum:
    weights = method.radices.weights[-len(row) :]
    return add_up(digit * weight for digit, weight in zip(row, weights, strict=True))


def _signs(count: int) -> list[int]:
    return [1] if count == 1 else _signs((count + 1) // 2) + [-sign for sign in _signs(count // 2)]


def _table_sizes(path: Datapath) -> list[int]:
    """Every other table is subtracted, and may fit into the adder's own cells."""
    target, size = path.target, path.style.bits_in_a_slice
    return [size] if size else [target.lut_inputs, target.adder_absorbs or target.lut_inputs]


def _slices(products: Sequence[Sum], sizes: Sequence[int]) -> list[tuple[int, Sum]]:
    """The bits in groups of these sizes in turn, each with the first column that it reaches."""
    waiting = [list(product.by_bit().terms.items()) for product in products]
    most = [max(len(bits) - 1, 1) if len(bits) > min(sizes) + 1 else (len(bits) + 1) // 2 for bits in waiting]
    groups: list[tuple[int, Sum]] = []
    while any(waiting):
        size = sizes[len(groups) % len(sizes)]
        first, group = next(i for i, bits in enumerate(waiting) if bits), dict[Word, int]()
        for bits, limit in zip(waiting, most, strict=True):
            count = min(limit, size - len(group))
            group |= dict(bits[:count])
            del bits[:count]
        groups.append((first, Sum(group, 0)))
    return groups


def _subtracted(path: Datapath, method: Method, name: str, left: Row, right: Row) -> Row:
    columns = list(zip(method.order, method.radices, strict=True))[-len(right) :]
    kept, left = left[: -len(right)], left[-len(right) :]
    sizes = [width(modulus) for _, modulus in columns]

    def spaced(row: Row) -> Word:
        """With a zero above each digit, where the difference shows the borrow."""
        return Word.of(
            bit for digit, size in zip(row, sizes, strict=True) for bit in (*digit.extended(size), ZERO)
        )

    with (
        path.without_claims(),
        path.computing(name, "one row's digits less another's, each with its borrow above it"),
    ):
        whole = sums.minus_table(path, name, spaced(left), spaced(right), sum(sizes) + len(sizes)).word
    digits, borrow_in, start = [], Word.of([]), 0
    for j, ((label, modulus), size) in enumerate(zip(columns, sizes, strict=True)):
        difference, start = whole[start : start + size + 1], start + size + 1
        with path.without_claims():
            digit = Word(_restored(path, f"{name}_{label}", difference, modulus), 0, modulus - 1)
        zero = digit - (left[j] - right[j] - borrow_in + modulus * difference[-1])
        path.observe(f"{name}_{label}", zero, given=[*left[: j + 1], *right[: j + 1]], results=[digit])
        digits.append(digit)
        borrow_in = difference[-1]
    return kept + digits


def _restored(path: Datapath, name: str, difference: Word, modulus: int) -> tuple[int, ...]:
    """The digit, plus its radix if the difference's top bit says that it borrowed."""
    digit, borrow = difference[:-1], difference[-1]
    if modulus == 1 << digit.width:
        return digit.bits
    holds = f"{path.formulas.of(digit)}, plus {modulus} if it borrowed"
    if difference.width <= path.target.lut_inputs:
        rows = [
            (row + modulus * (row >> digit.width)) % (1 << digit.width) for row in range(difference.high + 1)
        ]
        return path.table(name, difference, rows, digit.width, holds=holds).bits
    radix = Word.of(borrow.bits[0] if modulus >> i & 1 else ZERO for i in range(digit.width))
    with path.computing(name, holds):
        return sums.wrapped(path, name, digit + radix, digit.width).word.bits

"""Whole converters from those operators. A seed gives the method, the moduli and every style."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

from rnsconv.frontend.roles import Roles
from rnsconv.model import Moduli, width

from .module import Module, Net, number, placeholders
from .operators import Operators


@dataclass(frozen=True)
class Written:
    name: str
    kind: str
    moduli: Moduli
    roles: Roles
    files: dict[str, str] = field(repr=False)
    fault: str | None

    def save(self, folder: Path) -> Path:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in self.files.items():
            (folder / name).write_text(text)
        return folder / "conv.v"


def _residues(ops: Operators, moduli: Moduli) -> list[Net]:
    return [ops.module.input(f"x_{i}", modulus - 1) for i, modulus in enumerate(moduli)]


def _scaled(ops: Operators, moduli: Moduli) -> list[Net]:
    pairs = zip(_residues(ops, moduli), moduli, strict=True)
    scaled = [ops.product(x, pow(moduli.product // p, -1, p), p) for x, p in pairs]
    ops.module.register()
    return scaled


def _result(ops: Operators, moduli: Moduli, net: Net) -> None:
    ops.module.register()
    ops.module.output("y", width(moduli.product), "{0}", net)


def crt(ops: Operators, moduli: Moduli) -> None:
    terms = [ops.times(u, moduli.product // p) for u, p in zip(_scaled(ops, moduli), moduli, strict=True)]
    total = ops.total(terms)
    ops.module.register()
    _result(ops, moduli, ops.corrected(total, moduli.product))


def crt_tree(ops: Operators, moduli: Moduli) -> None:
    """With an adder modulo M for each term."""
    terms = [ops.times(u, moduli.product // p) for u, p in zip(_scaled(ops, moduli), moduli, strict=True)]
    while len(terms) > 1:
        terms = [
            *terms[2:],
            ops.corrected(ops.total(terms[:2], None if len(terms) == 2 else "plus"), moduli.product),
        ]
    _result(ops, moduli, terms[0])


def crt_tables(ops: Operators, moduli: Moduli) -> None:
    product, terms = moduli.product, []
    for x, p in zip(_residues(ops, moduli), moduli, strict=True):
        unit = product // p * pow(product // p, -1, p)
        terms.append(ops.table(x, [k * unit % product for k in range(p)]))
    ops.module.register()
    _result(ops, moduli, ops.corrected(ops.total(terms), product))


def fractional(ops: Operators, moduli: Moduli) -> None:
    module, product = ops.module, moduli.product
    size = (product * len(moduli)).bit_length() - 2 * ops.faulty("fractions that are too short")
    fractions = []
    for u, p in zip(_scaled(ops, moduli), moduli, strict=True):
        if p < 300 and ops.reducer == "tables":
            fractions.append(ops.table(u, [-(-k * 2**size // p) for k in range(p)]))
        else:
            text = f"({{{{{{0}}, {size}'d0}}}} + {number(p - 1, size + u.width + 1)}) / {number(p)}"
            fractions.append(module.wire(2**size - 1, text, u))
    scaled = ops.times(module.wire(2**size - 1, placeholders(fractions), *fractions), product)
    _result(ops, moduli, module.wire(product - 1, f"{{0}} >> {size}", scaled))


def mixed_radix(ops: Operators, moduli: Moduli) -> None:
    digits = _residues(ops, moduli)
    for i in range(len(moduli) - 1):
        for j, p in enumerate(moduli):
            if j > i:
                digits[j] = ops.product(ops.difference(digits[j], digits[i], p), pow(moduli[i], -1, p), p)
        ops.module.register()
    _result(ops, moduli, ops.total([ops.times(d, w) for d, w in zip(digits, moduli.weights, strict=True)]))


def garner(ops: Operators, moduli: Moduli) -> None:
    value, *others = _residues(ops, moduli)
    for x, p, weight in zip(others, moduli.values[1:], moduli.weights[1:], strict=True):
        digit = ops.product(ops.difference(x, value, p), pow(weight, -1, p), p)
        value = ops.total([value, ops.times(digit, weight)], None if x is others[-1] else "plus")
        ops.module.register()
    _result(ops, moduli, value)


def three_moduli(ops: Operators, moduli: Moduli) -> None:
    """For 2^n - 1, 2^n and 2^n + 1, with carries that go around."""
    module, (low, even, high), n = ops.module, _residues(ops, moduli), width(moduli[1])
    ones = 2 ** (2 * n) - 1
    a = module.wire(ones, f"{{{{{{0}}[0], {{0}}, {{0}}[{n - 1}:1]}}}}", low)
    b = module.wire(ones, f"~{{{{{{0}}, {n}'d0}}}}", even)
    c = module.wire(ones, f"{{{{{{0}}, {n - 1}'d0}}}}", high)
    d = module.wire(ones, f"~{{{{{{0}}[0], {n - 1}'d0, {{0}}[{n}:1]}}}}", high)
    for row in (c, d):
        carries = module.wire(ones, "{0} & {1} | {2} & ({0} ^ {1})", a, b, row)
        a = module.wire(ones, "{0} ^ {1} ^ {2}", a, b, row)
        b = module.wire(ones, f"{{{{{{0}}[{2 * n - 2}:0], {{0}}[{2 * n - 1}]}}}}", carries)
    module.register()
    _result(ops, moduli, module.wire(moduli.product, "{{{0}, {1}}}", _ring_sum(ops, a, b, ones), even))


def _ring_sum(ops: Operators, a: Net, b: Net, ones: int) -> Net:
    size, total = ones.bit_length(), ops.total([a, b])
    folded = ops.module.wire(ones, f"{{0}}[{size - 1}:0] + {{0}}[{size}]", total)
    return (
        folded
        if ops.faulty("all ones come out for zero")
        else ops.module.wire(ones, "&{0} ? 0 : {0}", folded)
    )


def forward(ops: Operators, moduli: Moduli) -> None:
    module, value = ops.module, ops.module.input("y", 2 ** _value_bits(moduli) - 1)
    module.register()
    residues = [ops.reduced(value, p) for p in moduli]
    module.register()
    for i, (x, p) in enumerate(zip(residues, moduli, strict=True)):
        module.output(f"x_{i}", width(p), "{0}", x)


def forward_three_moduli(ops: Operators, moduli: Moduli) -> None:
    module, n = ops.module, width(moduli[1])
    value = module.input("y", 2 ** (3 * n) - 1)
    a, b, c = (module.wire(2**n - 1, f"{{0}}[{i * n} +: {n}]", value) for i in range(3))
    pair = ops.total([a, b])
    low = _ring_sum(ops, module.wire(2**n - 1, f"{{0}}[{n - 1}:0] + {{0}}[{n}]", pair), c, 2**n - 1)
    less = ops.difference(a, b, 2**n + 1)
    less = module.wire(2**n, "{0}", module.wire(2**n - ops.faulty("the code 2^n is lost"), "{0}", less))
    high = ops.corrected(ops.total([less, c]), 2**n + 1)
    module.register()
    for i, x in enumerate((low, a, high)):
        module.output(f"x_{i}", width(moduli[i]), "{0}", x)


METHODS: dict[str, Callable[[Operators, Moduli], None]] = {
    method.__name__: method
    for method in (
        crt,
        crt_tree,
        crt_tables,
        fractional,
        mixed_radix,
        garner,
        three_moduli,
        forward,
        forward_three_moduli,
    )
}


def _value_bits(moduli: Moduli) -> int:
    """A single modulus reduces a wider value."""
    return width(moduli.product) if len(moduli) > 1 else min(8 * width(moduli.product), 320)


def _moduli(kind: str, bits: int, rng: Random) -> Moduli:
    if kind.endswith("three_moduli"):
        n = max(-(-bits // 3), 2)
        return Moduli([2**n - 1, 2**n, 2**n + 1])
    count = rng.choice((2, 3, 4, 5, 8) if kind in ("crt", "crt_tree", "fractional") else (2, 3, 3, 4))
    if kind == "crt_tables":
        count = max(-(-min(bits, 96) // 8), 2)
    size = max(min(-(-bits // count), 8 if kind == "crt_tables" else bits), 3)
    if kind == "forward" and rng.random() < 0.5:
        count, size = 1, max(bits // 8, 2)
    chosen: list[int] = []
    while len(chosen) < count:
        candidate = 2**size - 1 - rng.getrandbits(rng.choice((size - 1, size // 2 + 1)))
        while math.gcd(candidate, math.prod(chosen)) > 1 or candidate < 3:
            candidate += 1
        chosen.append(candidate)
    return Moduli(chosen)


def written(seed: int, bits: int, faulty: bool = False) -> Written | None:
    """None if a fault is wanted and the design has no place for one. A fault may change no result."""

    def made(fault: int | None) -> tuple[Operators, Moduli]:
        rng = Random(f"{seed}/{bits}")
        moduli = _moduli(kind, bits, rng)
        ops = Operators(Module(rng.choice(("", "", "", "plain", "enable", "valid"))), rng, fault)
        METHODS[kind](ops, moduli)
        return ops, moduli

    kind, fault = list(METHODS)[seed % len(METHODS)], None
    ops, moduli = made(None)
    if faulty:
        if not ops.places:
            return None
        rng = Random(seed)
        wanted = rng.choice(sorted(set(ops.places)))
        fault = rng.choice([index for index, place in enumerate(ops.places) if place == wanted])
        ops, moduli = made(fault)
    name = f"{kind} {seed}/{bits} {ops.adder} {ops.reducer} {ops.correction} {ops.module.control}".strip()
    files = {"conv.v": ops.module.text(), **ops.module.files}
    return Written(
        name,
        kind,
        moduli,
        ops.module.roles(kind.startswith("forward")),
        files,
        None if fault is None else ops.places[fault],
    )

"""Combinational converters as a careful engineer would write them by hand. They exist to be beaten.

They are Verilog text, and share no logic with the generator, so that improving it leaves them as they are.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

from rnsconv.hdl.rtl.ports import Port
from rnsconv.model import Moduli, width
from rnsconv.model.moduli import is_power_of_two
from rnsconv.synth.flow import Source

TOP = "reference"
_LARGEST_TABLE = 2048
# Past this, a table of the whole sum is far larger than a fold and a correction.
_LARGEST_TABLED_MODULUS = 32

# A bit's name and its weight.
_Bits = Sequence[tuple[str, int]]


def hand_design(kind: str, moduli: Moduli, forward: bool = False, bits: int | None = None) -> Source | None:
    """With the plain ports, unsigned. None if this kind does not take the moduli. `bits` is y's width."""
    bits = bits or width(moduli.product)
    if (body := FORWARD[kind](moduli, bits) if forward else REVERSE[kind](moduli)) is None:
        return None
    ports = [Port(f"x_{i}", "output" if forward else "input", width(p)) for i, p in enumerate(moduli)]
    ports.append(Port("y", "input" if forward else "output", bits))
    if not forward:
        body = f"wire [{bits - 1}:0] value;\n{body}assign y = value;\n"
    return _module(ports, body)


def _module(ports: Sequence[Port], body: str) -> Source:
    header = ", ".join(f"{port.direction} [{port.width - 1}:0] {port.name}" for port in ports)
    return Source(f"module {TOP}({header});\n{body}endmodule\n", TOP, tuple(ports))


def _units(moduli: Moduli) -> list[int]:
    """The numbers whose residues are (0, ..., 1, ..., 0)."""
    others = [moduli.product // p for p in moduli]
    return [other * pow(other, -1, p) for other, p in zip(others, moduli, strict=True)]


def _table(name: str, address: str, values: Sequence[int], bits: int) -> str:
    rows = "".join(f"  {i}: {name} = {bits}'d{value};\n" for i, value in enumerate(values))
    return f"reg [{bits - 1}:0] {name};\nalways @* case ({address})\n{rows}endcase\n"


def _joined(bits: _Bits) -> str:
    return "{" + ", ".join(bit for bit, _ in reversed(bits)) + "}"


def _sum_of_tables(name: str, bits: _Bits, modulus: int, slice_bits: int, plain_bits: int) -> tuple[str, int]:
    """The text for `name_s`, and its width. The first bits may need no table."""
    out = width(modulus)
    text, bound = "", 2**plain_bits - 1
    terms = [_joined(bits[:plain_bits])] if plain_bits else []
    for start in range(plain_bits, len(bits), slice_bits):
        group = bits[start : start + slice_bits]
        values = [
            sum(weight for place, (_, weight) in enumerate(group) if address >> place & 1) % modulus
            for address in range(2 ** len(group))
        ]
        terms.append(f"{name}_t{start}")
        text += _table(terms[-1], _joined(group), values, out)
        bound += max(values)
    wide = max(bound.bit_length(), out)
    return f"{text}wire [{wide - 1}:0] {name}_s = {' + '.join(terms)};\n", wide


def _remainder(name: str, bits: _Bits, modulus: int, slice_bits: int, plain_bits: int = 0) -> str:
    """Tables, one sum, one fold of its top bits, and one correction."""
    text, wide = _sum_of_tables(name, bits, modulus, slice_bits, plain_bits)
    out, low = width(modulus), width(modulus) - 1
    folds = [(top << low) % modulus for top in range(2 ** (wide - low))]
    return (
        text
        + _table(f"{name}_f", f"{name}_s[{wide - 1}:{low}]", folds, out)
        + f"wire [{out}:0] {name}_r = {name}_f + {name}_s[{low - 1}:0];\n"
        f"wire [{out + 1}:0] {name}_d = {name}_r - {out + 2}'d{modulus};\n"
        f"assign {name} = {name}_d[{out + 1}] ? {name}_r : {name}_d;\n"
    )


def _behavioural(moduli: Moduli) -> str:
    units = _units(moduli)
    bits = sum(unit * (2 ** width(p) - 1) for unit, p in zip(units, moduli, strict=True)).bit_length()
    total = " + ".join(f"x_{i} * {bits}'d{unit}" for i, unit in enumerate(units))
    return f"wire [{bits - 1}:0] s = {total};\nassign value = s % {bits}'d{moduli.product};\n"


def _sliced(moduli: Moduli, slice_bits: int) -> str:
    bits = [
        (f"x_{i}[{place}]", unit << place)
        for i, unit in enumerate(_units(moduli))
        for place in range(width(moduli[i]))
    ]
    return _remainder("value", bits, moduli.product, slice_bits)


def _looked_up(name: str, bits: _Bits, modulus: int, slice_bits: int, plain_bits: int) -> str:
    """Tables, one sum, and one last table of that sum."""
    text, wide = _sum_of_tables(name, bits, modulus, slice_bits, plain_bits)
    last = _table(f"{name}_f", f"{name}_s", [total % modulus for total in range(2**wide)], width(modulus))
    return f"{text}{last}assign {name} = {name}_f;\n"


def _tabled_forward(moduli: Moduli, value_bits: int, slice_bits: int) -> str | None:
    if any(p > _LARGEST_TABLED_MODULUS and not is_power_of_two(p) for p in moduli):
        return None
    return _sliced_forward(moduli, value_bits, slice_bits, _looked_up)


def _sliced_forward(
    moduli: Moduli, value_bits: int, slice_bits: int, remainder: Callable[..., str] = _remainder
) -> str:
    bits = [(f"y[{place}]", 1 << place) for place in range(value_bits)]
    return "".join(
        f"assign x_{i} = y % {len(bits) + 1}'d{p};\n"
        if is_power_of_two(p)
        else remainder(f"x_{i}", bits, p, slice_bits, plain_bits=width(p))
        for i, p in enumerate(moduli)
    )


def _patronik(moduli: Moduli) -> str | None:
    """For small moduli that end in a power of two, whose top bits count how often the sum wraps."""
    *odd, even = moduli
    k, spare, rest = width(even), max(width(len(odd)), 1), math.prod(odd)
    if not is_power_of_two(even) or spare >= k or max(odd) > _LARGEST_TABLE:
        return None
    out, low = width(moduli.product), k - spare
    text = f"wire [{k - 1}:0] e = x_{len(odd)} * {k}'d{pow(rest, -1, even)};\n"
    for i, p in enumerate(odd):
        inverse = pow(rest // p << low, -1, p)
        text += _table(f"u{i}", f"x_{i}", [x * inverse % p for x in range(2 ** width(p))], width(p))
    tops = "".join(f" + u{i} * {spare}'d{-pow(p, -1, 2**spare) % 2**spare}" for i, p in enumerate(odd))
    terms = "".join(f" + u{i} * {out + 1}'d{rest // p << low}" for i, p in enumerate(odd))
    return text + (
        f"wire [{spare - 1}:0] t = e[{k - 1}:{low}]{tops};\n"
        f"wire [{out}:0] s = {{t, e[{low - 1}:0]}} * {out + 1}'d{rest}{terms};\n"
        f"wire [{out + 1}:0] d = s - {out + 2}'d{moduli.product};\n"
        f"assign value = d[{out + 1}] ? s : d;\n"
    )


def _three_moduli(moduli: Moduli, end_around_adder: Callable[[int], str]) -> str | None:
    """For 2^n, 2^n + 1, 2^n - 1 in that order. A full-adder row gives `s` and `k`, and the adder `v`."""
    n = width(moduli[0])
    if n < 2 or moduli.values != (2**n, 2**n + 1, 2**n - 1):
        return None
    top = 2 * n - 1
    return (
        f"wire [{top}:0] a = {{x_2[0], x_2, x_2[{n - 1}:1]}}, b = ~{{x_0, x_1[{n}:1]}};\n"
        f"wire [{top}:0] c = {{x_1[{n}] | x_1[0], x_1[{n - 1}:1], 1'b0, {{{n - 1}{{x_1[0]}}}}}};\n"
        f"wire [{top}:0] s = a ^ b ^ c, m = a & b | a & c | b & c, k = {{m[{top - 1}:0], m[{top}]}};\n"
        f"{end_around_adder(top)}assign value = {{v, x_0}};\n"
    )


def _two_chains(top: int) -> str:
    return f"wire [{top + 1}:0] u = s + k + 1;\nwire [{top}:0] v = s + k + u[{top + 1}];\n"


def _sklansky(top: int) -> str:
    """The end-around carry is one more level of the tree."""
    text, levels = f"wire [{top}:0] g0 = s & k, p0 = s ^ k;\n", width(top + 1)
    for level in range(levels):
        g, p, next_g, next_p = f"g{level}", f"p{level}", f"g{level + 1}", f"p{level + 1}"
        text += f"wire [{top}:0] {next_g}, {next_p};\n"
        for i in range(top + 1):
            generates, propagates = f"{g}[{i}]", f"{p}[{i}]"
            if i >> level & 1:
                below = (i >> level << level) - 1
                generates += f" | {p}[{i}] & {g}[{below}]"
                propagates += f" & {p}[{below}]"
            text += f"assign {next_g}[{i}] = {generates}, {next_p}[{i}] = {propagates};\n"
    g, p = f"g{levels}", f"p{levels}"
    return text + (
        f"wire around = {g}[{top}] | {p}[{top}];\n"
        f"wire [{top}:0] v = p0 ^ {{{g}[{top - 1}:0] | {p}[{top - 1}:0] & {{{top}{{around}}}}, around}};\n"
    )


def multiply_adds(moduli: Moduli) -> Source:
    """r = (a b + c) mod P in every channel."""
    ports, body = [], ""
    for i, p in enumerate(moduli):
        bits = width(p)
        ports += [Port(f"{name}{i}", "output" if name == "r" else "input", bits) for name in "abcr"]
        body += f"wire [{2 * bits - 1}:0] s{i} = a{i} * b{i} + c{i};\n" + _reduction(f"r{i}", f"s{i}", p)
    return _module(ports, body)


def _reduction(name: str, total: str, modulus: int) -> str:
    bits = width(modulus)
    if is_power_of_two(modulus):
        return f"assign {name} = {total};\n"
    if is_power_of_two(modulus + 1):
        halves = f"{total}[{bits - 1}:0] + {total}[{2 * bits - 1}:{bits}]"
        return f"wire [{bits}:0] {name}_u = {halves} + 1;\nassign {name} = {halves} + {name}_u[{bits}];\n"
    if is_power_of_two(modulus - 1):
        halves = f"{total}[{bits - 2}:0] - {total}[{2 * bits - 2}:{bits - 1}]"
        corrected = f"{name}_d + ({name}_d[{bits}] ? {modulus} : 0)"
        return f"wire [{bits}:0] {name}_d = {halves};\nassign {name} = {corrected};\n"
    weighted = [(f"{total}[{place}]", 1 << place) for place in range(2 * bits)]
    return _remainder(name, weighted, modulus, 4, plain_bits=bits)


REVERSE: dict[str, Callable[[Moduli], str | None]] = {
    "behavioural": _behavioural,
    "sliced": partial(_sliced, slice_bits=4),
    "sliced6": partial(_sliced, slice_bits=6),
    "patronik": _patronik,
    "carry-save": partial(_three_moduli, end_around_adder=_two_chains),
    "prefix": partial(_three_moduli, end_around_adder=_sklansky),
}
FORWARD: dict[str, Callable[[Moduli, int], str | None]] = {
    "sliced": partial(_sliced_forward, slice_bits=4),
    "sliced6": partial(_sliced_forward, slice_bits=6),
    "tabled": partial(_tabled_forward, slice_bits=4),
    "tabled6": partial(_tabled_forward, slice_bits=6),
}

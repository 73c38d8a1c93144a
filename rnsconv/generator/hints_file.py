"""TOP.hints.json, which keeps a saved design provable whatever the generator becomes.

The checker trusts nothing in it. Reading only makes sure that it has the right shape.
"""

import json
from collections.abc import Sequence
from typing import Any, TypeVar

from ..hdl.circuit import Circuit
from ..model.hints import Bus, Hints, Lemma, Uses
from .design import Design
from .hints import hints_for

SUFFIX = ".hints.json"
FORMAT = 1
# Runs of bits are short to write, so a small file could ask for any amount of memory.
_MOST_BITS = 20_000_000
_MOST_BITS_IN_A_BUS = 16_384
# The last field of a lemma, where it is left out: its slack, its divisor, and whether it is assumed.
_PLAIN = [0, 0, 1, 0]

_T = TypeVar("_T")


class DamagedError(ValueError):
    """The message says what is wrong with the file."""


def identity(design: Design) -> dict[str, Any]:
    """The keys that say which design a hints file or a manifest is for."""
    return {
        "architecture": design.architecture,
        "moduli": list(design.moduli),
        "signed": design.signed,
        "output": design.output,
        "interface": design.interface,
        "encoding": design.encoding,
        **design.block.given(),
    } | ({"width": design.specification().y.width} if design.is_forward else {})


def text_of(design: Design, circuit: Circuit) -> str:
    hints = hints_for(circuit)
    nets: dict[str, int] = {}
    buses: dict[Bus, int] = {}

    def bus(item: Bus) -> int:
        return buses.setdefault(item, len(buses))

    def lemma(item: Lemma) -> list[Any]:
        more = [*item.slack, item.divisor, int(item.is_assumed), *_flat(item.limits)]
        return [
            item.about,
            [number for k, term in item.terms for number in (k, bus(term))],
            item.constant,
            item.modulus,
            [number for bounded, low, high in item.bounds for number in (bus(bounded), low, high)],
            None if item.given is None else list(map(bus, item.given)),
            _flat(item.uses),
            int(item.exact),
            *([more] if more != _PLAIN else []),
        ]

    lemmas = list(map(lemma, hints.lemmas))
    runs = [[int(item.signed), *_runs(item, nets)] for item in buses]
    content = {
        "generator": "rnsconv",
        "format": FORMAT,
        "top": design.top,
        **identity(design),
        "latency": circuit.latency,
        "stages": circuit.schedule.latency,
        "order": list(circuit.method.order),
        "nets": list(nets),
        "buses": runs,
        "lemmas": lemmas,
        "congruences": list(map(_flat, hints.congruences)),
    }
    lines = (f'"{key}": {json.dumps(value, separators=(",", ":"))}' for key, value in content.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def hints_in(content: dict[str, Any]) -> Hints:
    nets = [_text(name) for name in _list(content.get("nets"))]
    rows = [_integers(row) for row in _list(content.get("buses"))]
    sizes = [sum(map(abs, row[3::3])) for row in rows]
    if sum(sizes) > _MOST_BITS or max(sizes, default=0) > _MOST_BITS_IN_A_BUS:
        raise DamagedError("its buses have more bits than any design needs")
    buses = [_bus(row, nets) for row in rows]

    def lemma(fields: Any) -> Lemma:
        fields = [*fields, _PLAIN] if len(_list(fields)) == 8 else fields
        if len(fields) != 9 or len(_integers(fields[-1])) < len(_PLAIN):
            raise DamagedError("a lemma has the wrong number of fields")
        (
            about,
            terms,
            constant,
            modulus,
            bounds,
            given,
            uses,
            exact,
            (low, high, divisor, assumed, *limits),
        ) = fields
        _integers([constant, modulus, exact])
        return Lemma(
            _text(about),
            tuple((k, _item(buses, index)) for k, index in _groups(terms, 2)),
            constant,
            modulus,
            tuple((_item(buses, index), low, high) for index, low, high in _groups(bounds, 3)),
            None if given is None else tuple(_item(buses, index) for index in _integers(given)),
            _uses(uses),
            bool(exact),
            (low, high),
            _uses(limits),
            divisor,
            bool(assumed),
        )

    return Hints(
        tuple(map(lemma, _list(content.get("lemmas")))), tuple(map(_uses, _list(content.get("congruences"))))
    )


def _flat(uses: Uses) -> list[int]:
    return [number for use in uses for number in use]


def _uses(numbers: Any) -> Uses:
    return tuple((factor, index) for factor, index in _groups(numbers, 2))


def _runs(bus: Bus, nets: dict[str, int]) -> list[int]:
    """Triples of net, first bit and count. Net -1 stands for a constant, with its value as the first bit."""
    runs: list[int] = []
    for bit in bus.bits:
        net, index = (-1, bit) if isinstance(bit, int) else (nets.setdefault(bit[0], len(nets)), bit[1])
        if runs and runs[-3] == net and index == runs[-2] + runs[-1] * (net >= 0):
            runs[-1] += 1
        else:
            runs += (net, index, 1)
    return runs


def _bus(row: list[int], nets: list[str]) -> Bus:
    bits: list[tuple[str, int] | int] = []
    for net, first, count in _groups(row[1:], 3):
        bits += (first if net == -1 else (_item(nets, net), first + step) for step in range(count))
    return Bus(tuple(bits), bool(_item(row, 0)))


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise DamagedError("a list is missing")
    return value


def _integers(value: Any) -> list[int]:
    if any(type(number) is not int for number in _list(value)):
        raise DamagedError("it has something other than an integer where one belongs")
    return list(value)


def _groups(value: Any, size: int) -> list[list[int]]:
    numbers = _integers(value)
    if len(numbers) % size:
        raise DamagedError("a list is cut short")
    return [numbers[start : start + size] for start in range(0, len(numbers), size)]


def _text(value: Any) -> str:
    if not isinstance(value, str) or not value.isprintable():
        raise DamagedError("a name is not plain text")
    return value


def _item(items: Sequence[_T], index: int) -> _T:
    if not 0 <= index < len(items):
        raise DamagedError("it refers to an entry that it does not have")
    return items[index]

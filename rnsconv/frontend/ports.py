"""A module's ports, and the slices of them that users name."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..model import InputError
from ..model.errors import quoted

_SELECT = r"\[\s*(-?\d{1,9})\s*(?:([+-]?):\s*(-?\d{1,9})\s*)?\]\s*"
_SLICE = re.compile(rf"\s*\\?([^\s\[.]+)\s*(?:\.(\w+)\s*|(?:{_SELECT})*)")


class Range(NamedTuple):
    """As declared: [left:right]."""

    left: int
    right: int

    def __str__(self) -> str:
        return f"[{self.left}:{self.right}]"

    @property
    def size(self) -> int:
        return abs(self.left - self.right) + 1

    def holds(self, index: int) -> bool:
        return min(self) <= index <= max(self)

    def indices_from_lsb(self) -> range:
        step = 1 if self.left >= self.right else -1
        return range(self.right, self.left + step, step)


@dataclass(frozen=True)
class DesignPort:
    """Its bits are numbered from the LSB, with the elements of an array side by side."""

    direction: str
    packed: tuple[Range, ...]
    unpacked: tuple[Range, ...] = ()
    # A packed struct's members, each with its LSB and its width.
    fields: tuple[tuple[str, int, int], ...] = ()
    # Whether it is declared so. `direction` then says how it is used, if that is known.
    is_inout: bool = False

    @staticmethod
    def vector(direction: str, width: int) -> "DesignPort":
        return DesignPort(direction, (Range(width - 1, 0),))

    @property
    def dimensions(self) -> tuple[Range, ...]:
        """In the order in which they are indexed."""
        return self.unpacked + self.packed

    @property
    def width(self) -> int:
        return math.prod(dimension.size for dimension in self.dimensions)

    @property
    def element_width(self) -> int:
        return math.prod(dimension.size for dimension in self.packed)

    def elements(self) -> Iterator[str]:
        """The selects that pick each element of an unpacked array, from the LSB."""
        for indices in itertools.product(*(dimension.indices_from_lsb() for dimension in self.unpacked)):
            yield "".join(f"[{index}]" for index in indices)

    def described(self, name: str) -> str:
        return name + "".join(map(str, self.dimensions)) if self.width > 1 else name


Ports = Mapping[str, DesignPort]


@dataclass(frozen=True)
class Slice:
    port: str
    low: int
    width: int


def port_named(ports: Ports, text: str) -> str:
    """The name in a port or slice as the user typed it. A netlist's names may have dots and brackets."""
    if text in ports:
        return text
    if not (found := _SLICE.fullmatch(text)):
        raise InputError(f"cannot read the port {quoted(text)}; write a name or a slice such as rns[7:0]")
    return found[1]


def slice_of(ports: Ports, text: str, direction: str) -> Slice:
    name = port_named(ports, text)
    if (port := ports.get(name)) is None:
        raise InputError(f"the design has no port {quoted(name)}; {listed(ports)}")
    if port.direction != direction:
        raise InputError(f"{name} is an {port.direction}, not an {direction}; {listed(ports)}")
    if (part := _selected(name, port, text)) is None:
        raise InputError(f"{text.strip()} lies outside {port.described(name)}")
    return part


def flattened_as_sliced(ports: Ports, texts: list[str]) -> Ports:
    """A packed array may be sliced as one long vector, which shows in an index that its own range lacks."""
    flat = {
        name: replace(port, packed=(Range(port.width - 1, 0),))
        for text in texts
        if (port := ports.get(name := port_named(ports, text)))
        and len(port.packed) > 1
        and not port.unpacked
        and _selected(name, port, text) is None
        and text.count("[") == 1
        and ":" in text
    }
    return {**ports, **flat}


def listed(ports: Ports) -> str:
    def names(direction: str) -> str:
        chosen = [port.described(name) for name, port in ports.items() if port.direction == direction]
        return ", ".join(chosen) or "none"

    return f"its inputs are {names('input')}, and its outputs are {names('output')}"


def _selected(name: str, port: DesignPort, text: str) -> Slice | None:
    if text == name:
        return Slice(name, 0, port.width)
    if "." in text:
        member = text.partition(".")[2].strip()
        return next((Slice(name, low, size) for own, low, size in port.fields if own == member), None)
    selects = re.findall(_SELECT, text)
    # Only the last select can be a range.
    if len(selects) > len(port.dimensions) or any(second for _, _, second in selects[:-1]):
        return None
    low, width, stride = 0, port.width, port.width
    for (first, step, second), dimension in zip(selects, port.dimensions, strict=False):
        ends = [int(first), int(second or first)]
        if step:
            ends[1] = ends[0] + int(f"{step}1") * (ends[1] - 1)
        if not all(map(dimension.holds, ends)):
            return None
        stride //= dimension.size
        low += stride * min(abs(end - dimension.right) for end in ends)
        width = stride * (abs(ends[0] - ends[1]) + 1)
    return Slice(name, low, width)

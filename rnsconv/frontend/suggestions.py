"""Options to offer where inference may not choose. They go by names, which several protocols share."""

import re
from collections.abc import Mapping, Sequence

from ..model import width
from .ports import Ports
from .roles import INVERTED, Roles

_VALID = re.compile(r"val|vld|(^|_)(dv|v)(_|$)|^v(in|out|i|o)$", re.I)
_READY = re.compile(r"ready|rdy", re.I)
START = re.compile(r"start|go|req|load|begin|run|trig", re.I)
_DONE = re.compile(r"done|ready|rdy|ack|finish|complete|val|vld|end", re.I)
_ENABLE = re.compile(r"(^|_)(en|ena|enable|ce|clken|cen)(_|$)", re.I)
_SETTING = re.compile(r"mode|sel|test|scan|bypass|sign|cfg", re.I)
_MODULUS = re.compile(r"(i_|in_)?(mod(ulus|uli|ulo)?|m|p|prime)_?(\d+|[a-h])(_i|_in)?", re.I)


def for_inputs(
    loose: list[str], widths: Mapping[str, int], outputs: list[str], roles: Roles, values: Mapping[str, int]
) -> list[str]:
    """Options that drive every one of the `loose` inputs. `outputs` are the flags that have no role yet."""
    flags = [name for name in loose if widths[name] == 1]
    has_handshake = roles.protocol not in ("combinational", "pipeline")
    options = _handshake(flags, outputs, bool(roles.clock)) if outputs and not has_handshake else []
    enable = _first(_ENABLE, [name for name in flags if name not in options])
    if enable and not roles.enable:
        options += ["--enable", enable]
    # Nothing would move with one of these low.
    moving = {name for name in flags if any(kind.search(name) for kind in (_READY, _VALID, START, _ENABLE))}
    return options + tie_options(
        {name: values.get(name, int(name in moving)) for name in loose if name not in options}
    )


def tie_options(values: Mapping[str, int]) -> list[str]:
    return [word for name, value in values.items() for word in ("--tie", f"{name}={value}")]


def for_moduli(names: list[str], widths: Mapping[str, int], moduli: Sequence[int]) -> dict[str, int]:
    """The inputs that are named as moduli are, with their values, if enough are left for the residues."""
    found = list(filter(_MODULUS.fullmatch, names))
    left = sum(widths[name] for name in names if name not in found and widths[name] > 1)
    if len(found) != len(moduli) or left < sum(map(width, moduli)):
        return {}
    ties = dict(zip(found, moduli, strict=True))
    return ties if all(modulus.bit_length() <= widths[name] for name, modulus in ties.items()) else {}


def _handshake(inputs: list[str], outputs: list[str], is_clocked: bool) -> list[str]:
    done = _first(_DONE, outputs) or outputs[0]
    if "busy" in done.lower():
        done = INVERTED + done
    if valid := _first(_VALID, inputs):
        options = ["--valid-in", valid, "--valid-out", _first(_VALID, outputs) or done]
        takes, taken = _first(_READY, outputs), _first(_READY, inputs)
        return [*options, "--in-ready", takes, "--out-ready", taken] if takes and taken else options
    start = _first(START, inputs) or _first(_ENABLE, inputs)
    # Whatever it is called, a flag in beside a flag out is likelier a start than a setting.
    start = start or next((name for name in inputs if is_clocked and not _SETTING.search(name)), None)
    return ["--start", start, "--done", done] if start else []


def _first(pattern: re.Pattern[str], names: list[str]) -> str | None:
    return next(filter(pattern.search, names), None)


def for_residues(names: list[str], ports: Ports, moduli: Sequence[int]) -> list[str]:
    count, widths = len(moduli), {name: ports[name].width for name in names}
    if len(names) >= count:
        alike = [name for name in names if widths[name] <= 4 * max(map(width, moduli))]
        return _fitted((alike if len(alike) >= count else names)[:count], widths, moduli)
    if not names:
        return [f"PORT{i}" for i in range(count)]
    name = max(names, key=lambda other: widths[other])
    port = ports[name]
    members = {f"{name}.{member}": size for member, _, size in port.fields if size >= min(map(width, moduli))}
    if len(members) >= count:
        return _fitted(list(members)[:count], members, moduli)
    outer = port.dimensions[0]
    if len(port.dimensions) > 1 and outer.size == count:
        return [f"{name}[{index}]" for index in range(min(outer), max(outer) + 1)]
    sizes = [width(modulus) for modulus in moduli]
    if port.width > sum(sizes) and port.width // count >= max(sizes):
        sizes = [port.width // count] * count
    elif port.width < sum(sizes):
        return [f"PORT{i}" for i in range(count)]
    starts = [min(outer) + sum(sizes[:i]) for i in range(count)]
    ends = [(start + size - 1, start) for start, size in zip(starts, sizes, strict=True)]
    return [f"{name}[{a}:{b}]" if outer.left > outer.right else f"{name}[{b}:{a}]" for a, b in ends]


def _fitted(names: list[str], widths: Mapping[str, int], moduli: Sequence[int]) -> list[str]:
    """As they are declared, unless a residue would not fit. Then the widest takes the largest."""
    if all(widths[name] >= width(modulus) for name, modulus in zip(names, moduli, strict=True)):
        return names
    chosen = dict(zip(sorted(moduli), sorted(names, key=widths.__getitem__), strict=True))
    return [chosen[modulus] for modulus in moduli]

"""Looks for options under which a failing design's results would have been right."""

import itertools
from collections.abc import Sequence

from ...model import Moduli
from ...tb.config import DutConfig
from ...tb.lanes import Residues, number_in
from ...tb.stimulus.allowed_values import AllowedValues

_LONGEST_LATENCY = 200
_SIGNEDNESS = {True: "--signed", False: "no --signed"}


def explanations(
    config: DutConfig, space: AllowedValues, survey: Sequence[tuple[Residues, str]]
) -> list[str]:
    moduli = config.moduli
    fixed = config.protocol in ("combinational", "pipeline")
    allowed = [moduli.convert(x, config.signed) in space for x, _ in survey]
    for delay in range(_LONGEST_LATENCY + 1 if fixed else 1):
        changes = [f"--latency {delay}"] if fixed and delay != config.latency else []
        pairs = [(x, bits) for (x, _), (_, bits) in zip(survey, survey[delay:], strict=False)]
        for signed in (config.signed, not config.signed):
            sign = [] if signed == config.signed else [_SIGNEDNESS[signed]]
            if _match(moduli, list(itertools.compress(pairs, allowed)), signed):
                return _told(changes + sign)
            # Only residues below every modulus mean something under any order.
            order = _order(moduli, [pair for pair in pairs if max(pair[0]) < min(moduli)], signed)
            if order and order != moduli:
                return _told([*changes, *sign, f"--moduli {order.argument}"])
    return []


def _told(changes: list[str]) -> list[str]:
    return [f"the results match with {' and '.join(changes)}"] if changes else []


def _match(moduli: Moduli, pairs: Sequence[tuple[Residues, str]], signed: bool) -> bool:
    varied = len({x for x, _ in pairs}) > 1
    return varied and all(number_in(bits, signed) == moduli.convert(x, signed) for x, bits in pairs)


def _order(moduli: Moduli, pairs: Sequence[tuple[Residues, str]], signed: bool) -> Moduli | None:
    """The order in which each port's residue agrees with the results."""
    values = [number_in(bits, signed) for _, bits in pairs]
    order: list[int] = []
    for port in range(len(moduli)):
        fits = (
            p
            for p in moduli
            if all(y is not None and y % p == x[port] for (x, _), y in zip(pairs, values, strict=True))
        )
        order += [p for p in fits if p not in order][:1]
    return Moduli(order) if len(order) == len(moduli) and _match(Moduli(order), pairs, signed) else None

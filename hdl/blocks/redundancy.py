"""Detection and correction: convert some of the residues, and check the result against the others.

The range needs no more than the main moduli give, so each converter can leave out as many residues as are
redundant. Every residue is left out by one of them.
"""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from rnsconv.model import InputError, Method, Moduli
from rnsconv.model.methods.crt import Crt
from rnsconv.model.moduli import power_of_two_first
from rnsconv.model.specification import Redundancy, ReverseConversion

from ..arithmetic.claims import Assumed, Claim, Derived, Uses
from ..arithmetic.comparison import any_of, outside
from ..arithmetic.correction import mux
from ..arithmetic.datapath import Datapath
from ..arithmetic.syndrome import Syndrome, syndrome
from ..arithmetic.words import Sum, Word
from ..nodes import Op
from .conversion import value_of
from .ghosts import Ghosts, congruences, joined


class _Projection(NamedTuple):
    """A converter's place, by the residues' indices. It is the first to leave out its `own`."""

    kept: list[int]
    left_out: list[int]
    own: list[int]


def redundancy(
    path: Datapath, method: Method, spec: Redundancy, inputs: list[Word], ghosts: Ghosts
) -> list[Word]:
    path.step("Range check", "which codes are out of range")
    illegal = [outside(path, c.name, x, c.low, c.high) for c, x in zip(spec.channels, inputs, strict=True)]
    residues = [x + channel.offset for x, channel in zip(inputs, spec.channels, strict=True)]
    path.conclusions.append([])

    def checked(
        converter: Method, place: _Projection, cases: list[int | None]
    ) -> tuple[Word, dict[int, int]]:
        """The value, and whether each residue differs. A case is the one that may be faulty, if any."""
        value = value_of(path, converter, [inputs[i] for i in place.kept])
        path.step("Checks", "differs_i = x_i is out of range, or is not the residue of that value")
        checks = {
            i: syndrome(path, f"syndrome_{i}", value - residues[i], spec.channels[i].modulus)
            for i in place.left_out
            if cases != [i]
        }
        for case in cases:
            others = {spec.channels[i].modulus: (residues[i], checks[i]) for i in checks if i != case}
            projection = ghosts[spec.projections[case].field].word
            path.conclusions[0] += _claims(path, spec, value, projection, converter.moduli, others)
        return value, {
            i: any_of(path, f"differs_{i}", one.bits + illegal[i]).bits[0] for i, one in checks.items()
        }

    main, *others = _projections(spec)
    value, differs = checked(method, main, [None, *main.own * spec.correct])
    misfits = [bit for i in main.kept for bit in illegal[i]]
    error = any_of(path, "any_fault", [*misfits, *differs.values()])
    if not spec.correct:
        return [value, error]
    candidates = [(value, _rejected(path, main, misfits, differs))]
    for place in others:
        with path.prefixed(f"without_{'_'.join(map(str, place.left_out))}_"):
            value, differs = checked(_converter(method, place.kept), place, [*place.own])
            misfits = [bit for i in place.kept for bit in illegal[i]]
            misfits += outside(path, "y", value, spec.y.low, spec.y.high)
            candidates.append((value, _rejected(path, place, misfits, differs)))

    path.step("Choice", "y = the first value that is in range and has all the residues but one")
    y, uncorrectable = candidates.pop()
    for value, rejected in reversed(candidates):
        bits = mux(path, "corrected", spec.y.width, rejected, if_set=y, if_clear=value)
        y = Word(bits, spec.y.low, spec.y.high)
        uncorrectable = path.node(Op.AND, "all_rejected", 1, uncorrectable.bits, rejected.bits)
    return [y, error, uncorrectable]


def _rejected(path: Datapath, place: _Projection, misfits: list[int], differs: dict[int, int]) -> Word:
    """Only one residue may differ, and it must be one of the converter's own."""
    reasons = [*misfits, *(bit for i, bit in differs.items() if i not in place.own)]
    if pairs := [(differs[i], differs[j]) for i, j in itertools.combinations(place.own, 2)]:
        reasons += path.node(Op.AND, "both_differ", len(pairs), *zip(*pairs, strict=True)).bits
    return any_of(path, "rejected", reasons)


def _projections(spec: Redundancy) -> Iterator[_Projection]:
    moduli, count = [channel.modulus for channel in spec.channels], len(spec.moduli)
    redundant = list(range(count, len(moduli)))
    yield _Projection(list(range(count)), redundant, redundant)
    due = list(range(count * spec.correct))
    while due:
        kept = list(range(len(moduli)))
        # Residues that are due go first, and then whichever leave the smallest converter.
        for i in sorted(kept, key=lambda i: (i not in due, -moduli[i])):
            if len(kept) > 2 and math.prod(moduli[j] for j in kept if j != i) >= spec.moduli.product:
                kept.remove(i)
        left_out = [i for i in range(len(moduli)) if i not in kept]
        yield _Projection(kept, left_out, [i for i in due if i in left_out])
        due = [i for i in due if i in kept]


def _converter(method: Method, kept: list[int]) -> Method:
    """By the same method, if that takes these moduli."""
    moduli = Moduli(method.spec.channels[i].modulus for i in kept)
    spec = ReverseConversion(moduli, method.signed, encoding=method.spec.encoding)
    with suppress(InputError):
        return method.of(spec, power_of_two_first(moduli))
    return Crt.of(spec, power_of_two_first(moduli))


def _claims(
    path: Datapath,
    spec: Redundancy,
    value: Word,
    projection: Word,
    kept: Moduli,
    others: dict[int, tuple[Sum, Syndrome]],
) -> Uses:
    """A projection in range is the value, with syndromes of zero. With those, the value is the projection."""
    about, gap, limits = "a projection", value - projection, (spec.y.low, spec.y.high)
    agreed = congruences(path, about, gap, kept)
    in_range = path.claim(Assumed(about, projection.as_sum(), 0, slack=limits))
    bounds = path.claim(Derived(about, value.as_sum(), 0, slack=(value.low, value.high)))
    equal = joined(path, agreed, exact=True, limits=((1, bounds), (-1, in_range)))
    claims: list[Claim] = [bounds, equal]
    for modulus, (residue, check) in others.items():
        (has_it,) = congruences(path, about, projection - residue, [modulus]).values()
        uses = (1, check.claim), (1, has_it)
        claims.append(path.claim(Derived(about, check.form, modulus, uses=(*uses, (1, equal)), exact=True)))
        is_zero = path.claim(Assumed(about, check.form, 0))
        agreed[modulus] = path.claim(
            Derived(about, gap, modulus, uses=((1, is_zero), (-1, check.claim), (-1, has_it)))
        )
    return [(1, claim) for claim in (*claims, joined(path, agreed, exact=True))]

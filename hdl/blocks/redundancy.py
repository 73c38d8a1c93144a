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
    """By index: the residues that a converter takes, and those that it is the first to leave out."""

    kept: list[int]
    own: list[int]


def redundancy(
    path: Datapath, method: Method, spec: Redundancy, inputs: list[Word], ghosts: Ghosts
) -> list[Word]:
    path.step("Range check", "which codes are out of range")
    illegal = [outside(path, c.name, x, c.low, c.high) for c, x in zip(spec.channels, inputs, strict=True)]
    path.conclusions.append([])
    candidates, flags = [], []
    for number, (kept, own) in enumerate(_projections(spec)):
        left_out = [i for i in range(len(inputs)) if i not in kept]
        with path.prefixed(f"without_{'_'.join(map(str, left_out))}_" * bool(number)):
            value = value_of(path, _converter(method, kept) if number else method, [inputs[i] for i in kept])
            path.step("Checks", "differs_i = x_i is out of range, or is not the residue of that value")
            # A residue that alone may be faulty needs no check.
            checks = {
                i: syndrome(path, f"syndrome_{i}", value - inputs[i] - channel.offset, channel.modulus)
                for i, channel in enumerate(spec.channels)
                if i in left_out and not (number and own == [i])
            }
            differs = {
                i: any_of(path, f"differs_{i}", one.bits + illegal[i]).bits for i, one in checks.items()
            }
            misfits = [bit for i in kept for bit in illegal[i]]
            if number:
                misfits += outside(path, "y", value, spec.y.low, spec.y.high)
            else:
                flags.append(any_of(path, "any_fault", [*misfits, *itertools.chain(*differs.values())]))
            if spec.correct:
                misfits += [bit for i in left_out if i not in own for bit in differs[i]]
                if pairs := [differs[i] + differs[j] for i, j in itertools.combinations(own, 2)]:
                    misfits += path.node(Op.AND, "both_differ", len(pairs), *zip(*pairs, strict=True)).bits
                candidates.append((value, any_of(path, "rejected", misfits)))
        for i in [*[None] * (not number), *own * spec.correct]:
            others = {
                spec.channels[j].modulus: (inputs[j] + spec.channels[j].offset, checks[j])
                for j in left_out
                if j != i
            }
            moduli = [spec.channels[j].modulus for j in kept]
            path.conclusions[0] += _claims(
                path, spec, value, ghosts[spec.projections[i].field].word, moduli, others
            )
    if not spec.correct:
        return [value, *flags]
    path.step("Choice", "y = the first value that is in range and has all the residues but one")
    y, none_fits = candidates.pop()
    for value, rejected in reversed(candidates):
        y = Word(
            mux(path, "corrected", spec.y.width, rejected, if_set=y, if_clear=value), spec.y.low, spec.y.high
        )
        none_fits = path.node(Op.AND, "all_rejected", 1, none_fits.bits, rejected.bits)
    return [y, *flags, none_fits]


def _projections(spec: Redundancy) -> Iterator[_Projection]:
    moduli, count = [channel.modulus for channel in spec.channels], len(spec.moduli)
    yield _Projection(list(range(count)), list(range(count, len(moduli))))
    due = list(range(count * spec.correct))
    while due:
        kept = list(range(len(moduli)))
        # Residues that are due go first, and then whichever leave the smallest converter.
        for i in sorted(kept, key=lambda i: (i not in due, -moduli[i])):
            if len(kept) > 2 and math.prod(moduli[j] for j in kept if j != i) >= spec.moduli.product:
                kept.remove(i)
        yield _Projection(kept, [i for i in due if i not in kept])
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
    kept: list[int],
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

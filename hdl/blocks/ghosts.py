"""The numbers that a specification defines, and the claims that tie a datapath's words to them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from rnsconv.model.fields import Field
from rnsconv.model.hints import GHOST_MARK
from rnsconv.model.specification import Specification

from ..arithmetic.claims import Claim, Defined, Derived
from ..arithmetic.datapath import Datapath
from ..arithmetic.words import Sum, Word, add_up


class Ghost(NamedTuple):
    word: Word
    # The two relations of its definition.
    tie: Claim
    bounds: Claim


class Ghosts(dict[Field, Ghost]):
    """Their claims must be the path's first, as they are the prover's."""

    def __init__(self, path: Datapath, spec: Specification, inputs: Sequence[Word]) -> None:
        words = dict(zip(spec.inputs, inputs, strict=True))
        for definition in spec.definitions:
            field = definition.field
            word = words[field] = path.ghost(GHOST_MARK + field.name, field.low, field.high)
            tie, bounds = (
                Defined(
                    one.about,
                    add_up(k * words[term] for k, term in one.terms) + one.constant,
                    one.modulus,
                    results=(word,) * bool(one.modulus),
                    slack=one.bounds,
                )
                for one in definition.relations
            )
            self[field] = Ghost(word, path.claim(tie), path.claim(bounds))


def congruences(path: Datapath, about: str, form: Sum, moduli: Iterable[int]) -> dict[int, Claim]:
    return {modulus: path.claim(Derived(about, form, modulus, is_traced=True)) for modulus in moduli}


def joined(
    path: Datapath,
    by_modulus: Mapping[int, Claim],
    exact: bool = False,
    limits: tuple[tuple[int, Claim], ...] = (),
) -> Claim:
    """What is a multiple of each modulus is one of their product."""
    product, (first, *_) = math.prod(by_modulus), by_modulus.values()
    uses = tuple((product // p * pow(product // p, -1, p), claim) for p, claim in by_modulus.items())
    return path.claim(Derived(first.about, first.form, product, uses=uses, exact=exact, limits=limits))

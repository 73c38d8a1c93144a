"""Restates a circuit's claims for the prover, in terms of the Verilog's nets."""

import math
from collections.abc import Iterable
from dataclasses import replace

from ..hdl.arithmetic.claims import Assumed, Claim, Defined, Derived, Observed
from ..hdl.arithmetic.datapath import Datapath
from ..hdl.arithmetic.words import ONE, Sum, Word, add_up
from ..hdl.circuit import Circuit
from ..hdl.nodes import Op
from ..model.hints import Bus, Hints, Lemma, Uses

_Key = tuple[int, ...]
"""The same for a word under any name and extension."""


def hints_for(circuit: Circuit) -> Hints:
    path, tracer = circuit.path, _Tracer(circuit.path)
    indices = {claim: index for index, claim in enumerate(path.claims)}

    def bus(word: Word) -> Bus:
        bits = (
            bit if bit <= ONE else (path.owner(bit).name, bit - path.owner(bit).bits[0]) for bit in word.bits
        )
        return Bus(tuple(bits), word.signed)

    def numbered(uses: Iterable[tuple[int, Claim]]) -> Uses:
        return tuple((k, indices[used]) for k, used in uses)

    def lemma(claim: Claim) -> Lemma:
        terms = tuple((k, bus(word)) for word, k in claim.form.terms.items())
        bounds = tuple((bus(word), word.low, word.high) for word in claim.results)
        stated = Lemma(claim.about, terms, claim.form.constant, claim.modulus, bounds, slack=claim.slack)
        if isinstance(claim, Observed):
            return replace(stated, given=tuple(map(bus, claim.given)))
        if isinstance(claim, Assumed):
            return replace(stated, is_assumed=True)
        assert isinstance(claim, Derived)
        uses = (
            tracer.uses(claim.form, claim.modulus, indices[claim])
            if claim.is_traced
            else numbered(claim.uses)
        )
        return replace(
            stated, uses=uses, exact=claim.exact, limits=numbered(claim.limits), divisor=claim.divisor
        )

    lemmas = tuple(lemma(claim) for claim in path.claims if not isinstance(claim, Defined))
    if path.conclusions:
        return Hints(lemmas, tuple(map(numbered, path.conclusions)))
    # Of each conclusion, the part that the logic makes.
    traced = (
        tracer.uses(add_up(k * circuit.results.get(field.name, 0) for k, field in one.terms), one.modulus)
        for one in circuit.spec.conclusions
    )
    return Hints(lemmas, tuple(traced))


class _Tracer:
    """Rewrites a sum backwards through the claims, modulo a number, until only inputs are left."""

    def __init__(self, path: Datapath) -> None:
        self._aliases: dict[int, int] = {}
        for node in path.nodes:
            if node.op is Op.WIRE:
                pairs = zip(node.bits, node.operands[0], strict=True)
                self._aliases |= {new: self._aliases.get(old, old) for new, old in pairs}
        self._steps = [
            (
                index,
                0 if isinstance(claim, Derived) and claim.exact else claim.modulus,
                self._keyed(claim.form),
                list(map(self._key, claim.results)),
            )
            for index, claim in enumerate(path.claims)
            if claim.results and claim.slack == (0, 0)
        ]

    def uses(self, value: Sum, modulus: int, before: float = math.inf) -> Uses:
        left, uses = self._keyed(value), []
        for index, own_modulus, form, results in reversed(self._steps):
            pivots = [word for word in results if left.get(word, 0) % modulus and index < before]
            if (factor := _factor(pivots, left, form, modulus)) and not factor * own_modulus % modulus:
                uses.append((factor, index))
                for word, k in form.items():
                    left[word] = (left.get(word, 0) - factor * k) % modulus
        return tuple(uses)

    def _key(self, word: Word) -> _Key:
        bits = [self._aliases.get(bit, bit) for bit in word.bits]
        while len(bits) > 1 and bits[-1] == (bits[-2] if word.signed else 0):
            bits.pop()
        return (word.signed, *bits)

    def _keyed(self, form: Sum) -> dict[_Key, int]:
        weights: dict[_Key, int] = {}
        for word, k in form.terms.items():
            weights[self._key(word)] = weights.get(self._key(word), 0) + k
        return weights


def _factor(pivots: list[_Key], left: dict[_Key, int], form: dict[_Key, int], modulus: int) -> int:
    """The multiple of `form` that takes one of the pivots out of `left`, or 0."""
    for word in pivots:
        if math.gcd(form.get(word, 0), modulus) == 1:
            return left[word] * pow(form[word], -1, modulus) % modulus
    return 0

"""Restates a circuit's claims for the prover, in terms of the Verilog's nets."""

import math

from ..hdl.arithmetic.claims import Claim, Derived, Observed
from ..hdl.arithmetic.words import ONE, Sum, Word, add_up
from ..hdl.circuit import Circuit
from ..hdl.nodes import Op
from ..model.hints import Bus, Hints, Lemma, Uses

_Key = tuple[int, ...]
"""The same for a word under any name and extension."""


def hints_for(circuit: Circuit) -> Hints:
    path = circuit.path
    indices = {claim: index for index, claim in enumerate(path.claims)}

    def bus(word: Word) -> Bus:
        bits = (
            bit if bit <= ONE else (path.owner(bit).name, bit - path.owner(bit).bits[0]) for bit in word.bits
        )
        return Bus(tuple(bits), word.signed)

    def lemma(claim: Claim) -> Lemma:
        terms = tuple((k, bus(word)) for word, k in claim.form.terms.items())
        bounds = tuple((bus(word), word.low, word.high) for word in claim.results)
        stated = claim.about, terms, claim.form.constant, claim.modulus, bounds
        if isinstance(claim, Observed):
            return Lemma(*stated, given=tuple(map(bus, claim.given)))
        assert isinstance(claim, Derived)
        return Lemma(*stated, uses=tuple((k, indices[used]) for k, used in claim.uses), exact=claim.exact)

    return Hints(tuple(map(lemma, path.claims)), _congruences(circuit))


def _congruences(circuit: Circuit) -> tuple[Uses, ...]:
    """For each modulus, rewrite the outputs backwards through the claims until only inputs are left."""
    path, spec = circuit.path, circuit.spec
    aliases: dict[int, int] = {}
    for node in path.nodes:
        if node.op is Op.WIRE:
            aliases |= {
                new: aliases.get(old, old) for new, old in zip(node.bits, node.operands[0], strict=True)
            }

    def key(word: Word) -> _Key:
        bits = [aliases.get(bit, bit) for bit in word.bits]
        while len(bits) > 1 and bits[-1] == (bits[-2] if word.signed else 0):
            bits.pop()
        return (word.signed, *bits)

    def keyed(form: Sum) -> dict[_Key, int]:
        weights: dict[_Key, int] = {}
        for word, k in form.terms.items():
            weights[key(word)] = weights.get(key(word), 0) + k
        return weights

    steps = [
        (
            index,
            0 if isinstance(claim, Derived) and claim.exact else claim.modulus,
            keyed(claim.form),
            list(map(key, claim.results)),
        )
        for index, claim in enumerate(path.claims)
        if claim.results
    ]
    # Of value - residue, the part that the logic makes.
    value = add_up(circuit.results.get(field.name, 0) * weight for field, weight in spec.value.items())
    congruences = []
    for channel in spec.residues:
        modulus = channel.modulus
        left, uses = keyed(value - circuit.results.get(channel.name, 0)), []
        for index, own_modulus, form, results in reversed(steps):
            pivots = [word for word in results if left.get(word, 0) % modulus]
            if (factor := _factor(pivots, left, form, modulus)) and not factor * own_modulus % modulus:
                uses.append((factor, index))
                for word, k in form.items():
                    left[word] = (left.get(word, 0) - factor * k) % modulus
        congruences.append(tuple(uses))
    return tuple(congruences)


def _factor(pivots: list[_Key], left: dict[_Key, int], form: dict[_Key, int], modulus: int) -> int:
    """The multiple of `form` that takes one of the pivots out of `left`, or 0."""
    for word in pivots:
        if math.gcd(form.get(word, 0), modulus) == 1:
            return left[word] * pow(form[word], -1, modulus) % modulus
    return 0

"""Looks for residues that a netlist converts wrongly. A proof does not depend on anything here."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from .trusted.checker import Checker
from .trusted.gates import values_by_case

Residues = tuple[int, ...]

_TRIES = 4096


@dataclass(frozen=True)
class Counterexample:
    residues: Residues
    # The result or its digits: as the logic gave them, and as the model does.
    got: tuple[int, ...]
    expected: tuple[int, ...]
    # Whether it takes a 1 in the padding or in tlast to go wrong.
    padded: bool


def near_witness(checker: Checker, witness: Mapping[int, bool]) -> Counterexample | None:
    """Try the input bits that broke an obligation with random others, then corners and random values.

    The checker's structure must have passed: only then are its `results` what a simulator shows.
    """
    moduli, rng = checker.statement.spec.moduli, random.Random(0)

    def completed(literals: list[int], modulus: int) -> int:
        guess = rng.randrange(modulus)
        return (
            sum(witness.get(literal >> 1, guess >> bit & 1) << bit for bit, literal in enumerate(literals))
            % modulus
        )

    cases = [tuple(map(completed, checker.inputs, moduli)) for _ in range(256 if witness else 0)]
    cases += [
        moduli.residues(middle + step) for middle in (0, moduli.product // 2) for step in range(-16, 16)
    ]
    cases += [tuple(rng.choice((0, 1, p - 1, rng.randrange(p))) for p in moduli) for _ in range(256)]
    cases += [moduli.residues(rng.randrange(moduli.product)) for _ in range(_TRIES)]
    others = checker.netlist.inputs - {bit >> 1 for word in checker.inputs for bit in word}
    padding = [node for node in others if witness.get(node)]
    return _wrong_among(checker, cases, []) or (_wrong_among(checker, cases, padding) if padding else None)


def _wrong_among(
    checker: Checker, cases: Sequence[Residues], padding: Sequence[int]
) -> Counterexample | None:
    spec = checker.statement.spec
    patterns = dict.fromkeys(padding, (1 << len(cases)) - 1) | {
        literal >> 1: int("".join(str(case[i] >> bit & 1) for case in reversed(cases)), 2)
        for i, literals in enumerate(checker.inputs)
        for bit, literal in enumerate(literals)
    }
    bits = iter(
        checker.netlist.gates.simulated(
            [bit for word in checker.results for bit in word], patterns, len(cases)
        )
    )
    words = [
        values_by_case([next(bits) for _ in word], len(cases), field.signed)
        for field, word in zip(spec.outputs, checker.results, strict=True)
    ]
    for case, got in zip(cases, zip(*words, strict=True), strict=True):
        if got != (expected := spec.outputs_for(spec.value_of(case))):
            return Counterexample(case, got, expected, bool(padding))
    return None

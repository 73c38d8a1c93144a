"""Looks for inputs that a netlist converts wrongly. A proof does not depend on anything here."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..model.fields import Field
from .trusted.checker import Checker
from .trusted.gates import values_by_case

Inputs = tuple[int, ...]

_TRIES = 4096


@dataclass(frozen=True)
class Counterexample:
    inputs: Inputs
    # The outputs: as the logic gave them, and as the model does.
    got: tuple[int, ...]
    expected: tuple[int, ...]
    # Whether it takes a 1 in the padding or in tlast to go wrong.
    padded: bool


def near_witness(checker: Checker, witness: Mapping[int, bool]) -> Counterexample | None:
    """Try the input bits that broke an obligation with random others, then corners and random values.

    The checker's structure must have passed: only then are its `results` what a simulator shows.
    """
    spec, rng = checker.statement.spec, random.Random(0)

    def completed(literals: list[int], field: Field) -> int:
        guess = rng.randint(field.low, field.high)
        bits = sum(witness.get(literal >> 1, guess >> bit & 1) << bit for bit, literal in enumerate(literals))
        return (field.number(bits) - field.low) % (field.high - field.low + 1) + field.low

    def corner(field: Field) -> int:
        return rng.choice((0, field.low, field.low + 1, field.high, rng.randint(field.low, field.high)))

    cases = [tuple(map(completed, checker.inputs, spec.inputs)) for _ in range(256 if witness else 0)]
    values = (middle + step for middle in (0, spec.moduli.product // 2) for step in range(-16, 16))
    cases += [spec.inputs_for(value) for value in values if value in spec.y or not spec.is_forward]
    cases += [tuple(map(corner, spec.inputs)) for _ in range(256)]
    cases += [tuple(rng.randint(field.low, field.high) for field in spec.inputs) for _ in range(_TRIES)]
    others = checker.netlist.inputs - {bit >> 1 for word in checker.inputs for bit in word}
    padding = [node for node in others if witness.get(node)]
    return _wrong_among(checker, cases, []) or (_wrong_among(checker, cases, padding) if padding else None)


def _wrong_among(checker: Checker, cases: Sequence[Inputs], padding: Sequence[int]) -> Counterexample | None:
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

"""The search's verdict on a small design, beside that of trying every input."""

import re
from dataclasses import replace
from pathlib import Path
from random import Random
from typing import NamedTuple

from rnsconv.io.terminal import silent
from rnsconv.model import InputError
from rnsconv.proof.decision import Attempt
from rnsconv.proof.effort import Effort
from rnsconv.proof.trusted.statement import UnprovedError
from rnsconv.proof.worker import checker_for

from .deciding import request
from .designs import Written, written

_SWAPS = {">=": ">", "+": "-", "-": "+", "&": "|", "|": "^", "^": "|", ">>": "<<", "==": "!=", "%": "/"}
_TOKEN = re.compile(r"(?<=')d\d+|\[\d+:0\]|\[\d+\]|(?<= )(?:>=|>>|==|[-+&|^%])(?= )")


class Compared(NamedTuple):
    design: Written
    is_proved: bool
    is_right: bool
    # What the search itself raised, if it crashed.
    internal_error: str | None


def mutant(design: Written, rng: Random) -> Written:
    """With one operator, constant, width or index changed."""
    text = design.files["conv.v"]
    tokens = list(_TOKEN.finditer(text, text.index(";")))
    # Constants are so many in a table that they get no more than their share.
    kind = rng.choice(sorted({token[0][0] for token in tokens}))
    token = rng.choice([token for token in tokens if token[0][0] == kind])
    other = _SWAPS.get(token[0]) or re.sub(
        r"\d+", lambda n: str(abs(int(n[0]) + rng.choice((-1, 1)))), token[0], count=1
    )
    files = design.files | {"conv.v": text[: token.start()] + other + text[token.end() :]}
    return replace(design, files=files, fault=f"{other} for {token[0]}")


def compared(seed: int, folder: Path) -> Compared | None:
    """Of four seeds, one gives a right design, one a planted fault, and two mutants. None if not read."""
    rng = Random(seed)
    design = written(seed // 4, rng.randint(6, 15), faulty=seed % 4 == 1)
    if not design:
        return None
    design = mutant(design, rng) if seed % 4 > 1 else design
    low, high = sorted(rng.randrange(design.moduli.product) for _ in range(2))
    rules = rng.choice([[], [], [], [f"y={low}..{high}"], [f"y=0..{high}"], ["x_0=1..2"]])
    try:
        asked = request(design.save(folder), design.moduli, design.roles, rules)
        checker = checker_for(asked)
    except (UnprovedError, InputError):
        return None
    (box,), effort, failure = checker.boxes, Effort(), None
    if len((cases := checker.cases(box)).free) > 22:
        return None
    effort.allow(0)
    try:
        Attempt(checker, asked.space, box, effort, silent).search()
    except UnprovedError as error:
        failure = error
    try:
        checker.check_every_input(cases)
    except UnprovedError:
        is_right = False
    else:
        is_right = True
    internal_error = failure.__cause__ if failure else None
    return Compared(design, not failure, is_right, repr(internal_error) if internal_error else None)

"""Runs the prover on a converter's Verilog or VHDL, or on a saved or edited file."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ..generator.converter import Converter, circuit_for
from ..generator.design import Design
from ..generator.saved import Saved
from ..io.terminal import Report, silent
from .counterexample import Counterexample, near_witness
from .hints import hints_for
from .trusted.checker import MOST_BITS_TO_TRY, Checker
from .trusted.statement import Hints, Statement, UnprovedError
from .trusted.verilog.netlist import Netlist
from .trusted.verilog.source import parsed

# For a lemma, where trying every input would decide in about that time anyway.
_SECONDS_BEFORE_TRYING = 5

Offers = Iterable[tuple[str, Hints]]
"""Hints to try in turn, each with words for where it is from."""


@dataclass(frozen=True)
class Verdict:
    # None if the file was refused before its top module was known.
    top: str | None
    latency: int
    # What a complete proof rests on; or else the obligation that failed.
    basis: str | None = None
    failure: str | None = None
    counterexample: Counterexample | None = None
    notes: tuple[str, ...] = ()


def statement_for(design: Design, stages: int) -> Statement:
    return Statement(design.specification(), design.interface == "axis", stages)


def prove(
    converter: Converter, verilog: bytes | None = None, seconds: float = 120, report: Report = silent
) -> Verdict:
    """Its own RTL must follow from its own hints. Other Verilog may be tried input by input."""
    statement, offers = (
        statement_for(converter.design, converter.stages),
        [("", hints_for(converter.circuit))],
    )
    if verilog is not None:
        return _verdict(statement, verilog, None, offers, True, seconds, report)
    design = converter.design
    judge = partial(_vhdl_verdict, Path(design.file)) if design.language == "vhdl" else _verdict
    return judge(statement, converter.text.encode(), None, offers, False, seconds, report)


def prove_file(
    design: Design, rtl: Path, top: str | None = None, seconds: float = 120, report: Report = silent
) -> Verdict:
    saved = Saved(design, rtl)
    stages = circuit_for(design).schedule.latency if saved.stages is None else saved.stages

    def offers() -> Iterator[tuple[str, Hints]]:
        yield from ((f" from {path}", hints) for path, hints in saved.hints())
        yield from (("", hints_for(converter.circuit)) for converter in saved.converters(report))

    judge = partial(_vhdl_verdict, rtl) if saved.design.language == "vhdl" else _verdict
    verdict = judge(statement_for(design, stages), saved.verilog, top, offers(), True, seconds, report)
    if verdict.failure and verdict.failure.startswith(("ports", "timing", "stream")) and saved.stages is None:
        saved.notes.append(f"the file does not give its latency, so this is for --latency {stages}")
    if verdict.failure:
        saved.notes += saved.other_options()
    if verdict.top is None and len(saved.modules) == 1:
        verdict = replace(verdict, top=saved.modules[0])
    return replace(verdict, notes=(*saved.notes, *verdict.notes))


def _vhdl_verdict(
    file: Path,
    statement: Statement,
    vhdl: bytes,
    top: str | None,
    offers: Offers,
    may_try: bool,
    seconds: float,
    report: Report,
) -> Verdict:
    from .vhdl import netlist_to_prove

    try:
        report("Synthesising the VHDL", 0, 1)
        verilog, top = netlist_to_prove(vhdl, file, top, seconds)
    except UnprovedError as error:
        return Verdict(top, statement.stages + statement.stream, failure=str(error))
    verdict = _verdict(statement, verilog, top, offers, may_try, seconds, report)
    # The netlist's lines are not the file's.
    failure = verdict.failure and re.sub(r"^line \d+", "structure", verdict.failure)
    note = "the verdict is about the synthesised design, so it rests on GHDL's reading of the VHDL"
    return replace(verdict, failure=failure, notes=(*verdict.notes, note))


def _verdict(
    statement: Statement,
    verilog: bytes,
    top: str | None,
    offers: Offers,
    may_try: bool,
    seconds: float,
    report: Report,
) -> Verdict:
    latency = statement.stages + statement.stream
    try:
        report("Reading the Verilog", 0, 1)
        source = parsed(verilog, top)
        top = source.top.name
        checker = Checker(Netlist(source), statement, seconds)
        checker.check_structure()
    except UnprovedError as error:
        return Verdict(top, latency, failure=str(error))
    return _arithmetic(checker, Verdict(top, latency), offers, may_try, report)


def _arithmetic(checker: Checker, verdict: Verdict, offers: Offers, may_try: bool, report: Report) -> Verdict:
    seconds = checker.solver.seconds
    bits = sum(map(len, checker.inputs))
    trying = may_try and bits <= MOST_BITS_TO_TRY
    if trying:
        checker.solver.seconds = min(seconds, _SECONDS_BEFORE_TRYING)
    failures: dict[Hints, str] = {}
    for origin, hints in offers:
        if hints in failures:
            continue
        try:
            checker.check_arithmetic(hints, partial(report, "Checking lemmas"))
        except UnprovedError as error:
            if case := near_witness(checker, error.witness):
                # Without a witness the hints only failed to fit, which says nothing of the fault.
                failure = str(error) if error.witness else "a result is wrong"
                return replace(verdict, failure=failure, counterexample=case, notes=())
            failures[hints] = str(error)
            if origin:
                verdict = replace(verdict, notes=(*verdict.notes, f"the hints{origin} do not fit: {error}"))
        else:
            return replace(verdict, basis=f"{len(hints.lemmas):,} lemmas{origin}")
    if not trying:
        limit = f"no wrong result was found, and {bits} input bits are too many to try every input"
        return replace(
            verdict,
            failure=next(iter(failures.values())),
            notes=(*verdict.notes, *([limit] if may_try else [])),
        )
    checker.solver.seconds = seconds
    try:
        checker.check_every_input(partial(report, "Trying every input"))
    except UnprovedError as error:
        return replace(verdict, failure=str(error), counterexample=near_witness(checker, error.witness))
    count = math.prod(field.high - field.low + 1 for field in checker.statement.spec.inputs)
    return replace(verdict, basis=f"all {count:,} were tried")

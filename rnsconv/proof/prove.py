"""Runs the prover on a converter's Verilog or VHDL, or on a saved or edited file."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ..generator.converter import Converter, circuit_for
from ..generator.design import Design
from ..generator.hints import hints_for
from ..generator.saved import Saved
from ..io.terminal import OnProgress, silent
from ..model import InputError
from ..model.hints import Hints
from ..tb.constraints.allowed_values import AllowedValues
from .decision import decide
from .effort import Effort
from .outcome import Counterexample
from .trials import Logic, Trials
from .trusted.checker import Checker
from .trusted.statement import Statement, UnprovedError
from .trusted.verilog.netlist import Netlist
from .trusted.verilog.source import parsed

# For a lemma about an edited file, which can still be proved without hints.
_SECONDS_FOR_A_HINT = 20

Files = Mapping[Path, bytes]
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
    converter: Converter, verilog: bytes | None = None, seconds: float = 120, on_progress: OnProgress = silent
) -> Verdict:
    """Its own RTL must follow from its own hints. Other Verilog may be proved without them."""
    statement, offers = (
        statement_for(converter.design, converter.stages),
        [("", hints_for(converter.circuit))],
    )
    if verilog is not None:
        return _verdict(
            statement, {Path(converter.design.file): verilog}, None, offers, True, seconds, on_progress
        )
    design = converter.design
    judge = _vhdl_verdict if design.language == "vhdl" else _verdict
    return judge(
        statement, {Path(design.file): converter.text.encode()}, None, offers, False, seconds, on_progress
    )


def prove_file(
    design: Design,
    rtl: Path | Sequence[Path],
    top: str | None = None,
    seconds: float = 120,
    on_progress: OnProgress = silent,
) -> Verdict:
    """Of several files, the first that rnsconv wrote tells the latency and the hints, or else the first."""
    copies = {file: Saved(design, file) for file in ([rtl] if isinstance(rtl, Path) else rtl)}
    saved = next((one for one in copies.values() if one.has_header), next(iter(copies.values())))
    if len({one.design.language for one in copies.values()}) > 1:
        raise InputError("a design cannot mix two languages")
    files = {file: one.verilog for file, one in copies.items()}
    stages = circuit_for(design).schedule.latency if saved.stages is None else saved.stages

    def offers() -> Iterator[tuple[str, Hints]]:
        yield from ((f" from {path}", hints) for path, hints in saved.hints())
        yield from (("", hints_for(converter.circuit)) for converter in saved.converters(on_progress))

    judge = _vhdl_verdict if saved.design.language == "vhdl" else _verdict
    verdict = judge(statement_for(design, stages), files, top, offers(), True, seconds, on_progress)
    if verdict.failure and verdict.failure.startswith(("ports", "timing", "stream")) and saved.stages is None:
        saved.notes.append(f"the file does not give its latency, so this is for --latency {stages}")
    if verdict.failure:
        saved.notes += saved.other_options()
    if verdict.top is None and len(saved.modules) == len(files) == 1:
        verdict = replace(verdict, top=saved.modules[0])
    return replace(verdict, notes=(*saved.notes, *verdict.notes))


def _vhdl_verdict(
    statement: Statement,
    files: Files,
    top: str | None,
    offers: Offers,
    may_search: bool,
    seconds: float,
    on_progress: OnProgress,
) -> Verdict:
    from .vhdl import netlist_to_prove

    try:
        on_progress("Synthesising the VHDL", 0, 1)
        verilog, top = netlist_to_prove(files, top, seconds)
    except UnprovedError as error:
        return Verdict(top, statement.latency, failure=str(error))
    verdict = _verdict(statement, {Path("netlist.v"): verilog}, top, offers, may_search, seconds, on_progress)
    # The netlist's lines are not the file's.
    failure = verdict.failure and re.sub(r"^line \d+", "structure", verdict.failure)
    note = "the verdict is about the synthesised design, so it rests on GHDL's reading of the VHDL"
    return replace(verdict, failure=failure, notes=(*verdict.notes, note))


def _verdict(
    statement: Statement,
    files: Files,
    top: str | None,
    offers: Offers,
    may_search: bool,
    seconds: float,
    on_progress: OnProgress,
) -> Verdict:
    latency = statement.latency
    try:
        on_progress("Reading the Verilog", 0, 1)
        source = parsed(files if len(files) > 1 else next(iter(files.values())), top)
        top = source.top.name
        checker = Checker(Netlist(source), statement, seconds)
        checker.check_structure()
    except UnprovedError as error:
        return Verdict(top, latency, failure=str(error))
    return _arithmetic(checker, Verdict(top, latency), offers, may_search, on_progress)


def _arithmetic(
    checker: Checker, verdict: Verdict, offers: Offers, may_search: bool, on_progress: OnProgress
) -> Verdict:
    seconds, space = checker.solver.seconds, AllowedValues.of(checker.statement.spec)
    checker.solver.seconds = min(seconds, _SECONDS_FOR_A_HINT) if may_search else seconds
    failures: dict[Hints, str] = {}
    for origin, hints in offers:
        if hints in failures:
            continue
        try:
            checker.check_arithmetic(hints, partial(on_progress, "Checking lemmas"))
        except UnprovedError as error:
            trials = Trials(Logic.of(checker), space, 0, Effort())
            if case := trials.near_witness(error.witness) or trials.near_corners():
                # Without a witness the hints only failed to fit, which says nothing of the fault.
                failure = str(error) if error.witness else "a result is wrong"
                return replace(verdict, failure=failure, counterexample=case, notes=())
            failures[hints] = str(error)
            if origin:
                verdict = replace(verdict, notes=(*verdict.notes, f"the hints{origin} do not fit: {error}"))
        else:
            return replace(verdict, basis=f"{len(hints.lemmas):,} lemmas{origin}")
    if not may_search:
        return replace(verdict, failure=next(iter(failures.values())))
    checker.solver.seconds = seconds
    decision = decide(checker, space, on_progress=on_progress)
    if not (decision.basis or decision.counterexample):
        note = f"no wrong result was found among {decision.tried:,} values"
        verdict = replace(verdict, notes=(*verdict.notes, note))
    return replace(
        verdict, basis=decision.basis, failure=decision.obstacle, counterexample=decision.counterexample
    )

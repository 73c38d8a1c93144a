"""Runs the prover on a converter's Verilog, or on a copy of it."""

from dataclasses import dataclass

from .converter import Converter
from .hints import hints_for
from .proof.checker import Checker
from .proof.counterexample import Residues, near_witness
from .proof.netlist import Netlist
from .proof.statement import Statement, UnprovedError
from .terminal import Report, silent


@dataclass(frozen=True)
class Verdict:
    top: str
    lemmas: int
    # The obligation that failed, or None for a complete proof.
    failure: str | None = None
    counterexample: Residues | None = None


def statement_for(converter: Converter) -> Statement:
    design = converter.design
    mixed_radix, stream = design.output == "mixed-radix", design.interface == "axis"
    return Statement(design.moduli, design.signed, mixed_radix, stream, converter.latency - stream)


def prove(
    converter: Converter, verilog: bytes | None = None, seconds: float = 120, report: Report = silent
) -> Verdict:
    hints = hints_for(converter.circuit)
    top, checker, count = converter.design.top, None, len(hints.lemmas)
    try:
        report("Reading the Verilog", 0, 1)
        netlist = Netlist(converter.verilog.encode() if verilog is None else verilog)
        top = netlist.top
        checker = Checker(netlist, statement_for(converter), seconds)
        checker.check_structure()
        checker.check_arithmetic(hints, lambda done: report("Checking lemmas", done, count))
    except UnprovedError as error:
        return Verdict(top, count, str(error), near_witness(checker, error.witness) if checker else None)
    return Verdict(top, count)

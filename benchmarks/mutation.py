"""Mutation scores of the default bench."""

import json
import subprocess
import sys

from rnsconv import Moduli
from rnsconv.generator.design import Design

from .pages import ROOT, fill, table

_DESIGNS = {
    "huang": "7,9,11,13,16",
    "hitz_kaltofen": "7,9,11,13,16",
    "new_crt1": "7,9,11,13,16",
    "three_moduli": "64,65,63",
    "forward": "7,9,11,13,16",
}


def run() -> bool:
    rows, passed = [], True
    for name, moduli in _DESIGNS.items():
        folder = ROOT / "build/benchmarks/mutate" / name
        command = [
            sys.executable,
            "-m",
            "rnsconv",
            "mutate",
            name,
            "--moduli",
            moduli,
            "--seed",
            "1",
            "--prove",
        ]
        passed &= subprocess.run([*command, "-o", str(folder)]).returncode == 0
        report = json.loads((folder / "report.json").read_text())
        refused = sum(mutant.get("refused_by_prover", False) for mutant in report["mutants"])
        counts = [report[key] for key in ("killed", "equivalent", "survived")]
        values = Design(name, Moduli(moduli)).specification().y
        scored = f"{report['vectors']:,} of {values.high - values.low + 1:,}"
        rows.append([f"`{name}`", moduli.replace(",", ", "), scored, *counts, refused])
    header = [
        "Converter",
        "Moduli",
        ">Conversions, and range",
        ">Killed",
        ">Equivalent",
        ">Survived",
        ">Refused by `prove`",
    ]
    fill("docs/mutation.md", "scores", table(header, rows))
    return passed

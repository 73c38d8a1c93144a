"""Area and speed against hand designs."""

import statistics
import tomllib
from functools import partial
from pathlib import Path
from typing import NamedTuple

from rnsconv import Moduli
from rnsconv.generator.design import Design
from rnsconv.io.files import write_files
from rnsconv.io.terminal import progress
from rnsconv.synth.comparison import compared, measured
from rnsconv.synth.devices import DEVICES
from rnsconv.synth.flow import Flow
from rnsconv.synth.plot import plot
from rnsconv.tools import process

from .pages import ROOT, fill, table

_PAGE = "docs/choosing.md"
_PLOTTED = Moduli("256,255,253,251")
_FLOW = Flow(DEVICES["ice40"])


class Goal(NamedTuple):
    architecture: str
    latency: int | None
    yardstick: str
    most: float

    @property
    def label(self) -> str:
        return f"`{self.architecture}`, {'pipelined' if self.latency is None else 'combinational'}"


_GOALS = [
    Goal("crt", 0, "sliced", 0.70),
    Goal("crt", None, "sliced", 0.35),
    Goal("three_moduli", 0, "carry-save", 0.90),
    *(Goal(name, None, "behavioural", 0.50) for name in ("huang", "hitz_kaltofen", "new_crt1")),
]


def run() -> bool:
    sets = tomllib.loads(Path(__file__).with_name("yardsticks.toml").read_text())["set"]
    cases = [(goal, known) for goal in _GOALS for known in sets if goal.yardstick in known]
    designs = [
        Design(goal.architecture, Moduli(known["moduli"]), "plain", goal.latency, known.get("signed", False))
        for goal, known in cases
    ]
    with progress() as report:
        results = process.in_parallel(
            partial(measured, flow=_FLOW), designs, on_progress=partial(report, "Yardsticks' sets")
        )
        entries = compared(_PLOTTED, False, _FLOW, report=report)

    ratios: dict[Goal, list[float]] = {goal: [] for goal in _GOALS}
    rows = []
    for (goal, known), entry in zip(cases, results, strict=True):
        figures, theirs = entry.figures, known[goal.yardstick]
        assert figures.cell_ns, figures.note
        ratio = figures.cell_ns / theirs
        ratios[goal].append(ratio)
        moduli = known["moduli"].replace(",", ", ") + (", signed" if known.get("signed", False) else "")
        own = entry.latency, f"{figures.cells:,}", f"{figures.mhz:.0f}", f"{figures.cell_ns:,}"
        rows.append([f"`{goal.architecture}`", moduli, *own, f"{theirs:,} {goal.yardstick}", f"{ratio:.2f}"])

    means = {goal: statistics.geometric_mean(own) for goal, own in ratios.items()}
    summary = [
        [goal.label, goal.yardstick, len(ratios[goal]), f"{mean:.2f}", f"{goal.most:.2f}"]
        for goal, mean in means.items()
    ]
    fill(_PAGE, "means", table(["Converter", "Against", ">Sets", ">Ratio", ">Target"], summary))
    fill(
        _PAGE,
        "sets",
        table(
            ["Converter", "Moduli", ">Latency", ">Cells", ">MHz", ">Cells x ns", ">Yardstick", ">Ratio"], rows
        ),
    )
    headline = [[goal.label, f"{goal.yardstick} hand design", f"{means[goal]:.2f}"] for goal in _GOALS[:3]]
    fill("README.md", "headline", table(["Converter", "Against", ">Cells x ns, as a ratio"], headline))
    write_files(
        ROOT / "docs/images", {"compare.svg": plot(entries, f"{_PLOTTED} on the {_FLOW.device.name}", "svg")}
    )
    return all(mean <= goal.most for goal, mean in means.items())

"""Area x delay against hand designs, with both sides measured in one run."""

import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from rnsconv import Moduli
from rnsconv.generator.choice import chosen
from rnsconv.generator.design import Design
from rnsconv.io import process
from rnsconv.io.files import write_files
from rnsconv.io.terminal import progress
from rnsconv.model import METHODS
from rnsconv.synth.comparison import compared, measured
from rnsconv.synth.devices import DEVICES
from rnsconv.synth.flow import Figures, Flow, Source
from rnsconv.synth.measure import flow_for, measure
from rnsconv.synth.plot import plot

from .goals import GOALS, HEADLINE, Goal
from .hand_designs import hand_design
from .pages import ROOT, fill, fill_row, save, table

_PAGE = "docs/hand-designs.md"
_PLOTTED = Moduli("256,255,253,251")
_HEADLINE_NAMES = {
    "ice40": "iCE40, placed and routed",
    "ecp5": "ECP5, placed and routed",
    "xilinx": "Xilinx 7 series, estimated",
    "asic": "Standard cells, without wires",
}
_HEADLINE_INTRODUCTION = (
    "Area x delay of combinational converters over that of the best of this project's own\n"
    "[hand designs](docs/hand-designs.md), as geometric means; less is better. Sets that the generator\n"
    "was not tuned on are in brackets."
)


class Result(NamedTuple):
    moduli: str
    own: Figures
    rival: str
    theirs: Figures

    @property
    def ratio(self) -> float:
        return _product(self.own) / _product(self.theirs)


def run(target: str, goals: Sequence[Goal] = GOALS) -> bool:
    flow = flow_for(target)
    goals = [goal for goal in goals if target in goal.limits]
    summary, rows, headline, all_met = [], [], [], True
    for goal, results in zip(goals, _results(goals, flow), strict=True):
        limit, held_out = goal.limits[target], results[len(goal.sets) :]
        mean, worst = _mean(results[: len(goal.sets)]), max(result.ratio for result in results)
        met = limit is None or (
            max(mean, _mean(held_out or results)) <= limit and worst <= (goal.limit_for_a_set or worst)
        )
        all_met &= met
        shown = "" if limit is None else f"{limit:.2f}" + ("" if met else ", **missed**")
        against = "hand designs" if len(goal.rivals) > 1 else goal.rivals[0]
        unseen = f"{_mean(held_out):.2f}" if held_out else ""
        summary.append([goal.label, against, f"{mean:.2f}", unseen, f"{worst:.2f}", shown])
        rows += [_row(goal, result) for result in results]
        if goal in HEADLINE:
            headline.append(f"{mean:.2f} ({unseen})")

    means = table(["Converter", "Against", ">Ratio", ">Held out", ">Worst set", "Goal"], summary)
    unit = flow.device.unit
    save(target, [["Converter", "Moduli", unit, "ns", "Against", f"Its {unit} x ns", "Ratio"], *rows])
    fill(_PAGE, target, means)
    if len(headline) == len(HEADLINE):
        header = ["Technology", *(f">{goal.label}" for goal in HEADLINE)]
        fill_row(
            "README.md", "headline", _HEADLINE_INTRODUCTION, header, [_HEADLINE_NAMES[target], *headline]
        )
    return all_met


def draw() -> bool:
    flow = flow_for("ice40")
    with progress() as on_progress:
        entries = compared(_PLOTTED, False, flow, on_progress=on_progress, with_baseline=True)
    write_files(ROOT / "docs/images", {"compare.svg": plot(entries, f"{_PLOTTED} {flow}", "svg")})
    return True


def _results(goals: Sequence[Goal], flow: Flow) -> Iterator[list[Result]]:
    """For each goal, those of its sets and then of the held-out ones."""
    target = flow.device.family
    contests = [
        [
            (moduli, _own(goal, moduli, target), _rivals(goal, moduli, target))
            for moduli in goal.sets + goal.held_out
        ]
        for goal in goals
    ]
    # Goals share designs, and the cache is no help to two that run at once.
    designs = list(
        dict.fromkeys(
            side for each in contests for _, own, rivals in each for side in (own, *rivals.values())
        )
    )
    with progress() as on_progress:
        label = partial(on_progress, f"Measuring {flow}")
        found = process.in_parallel(partial(figures_of, flow=flow), designs, on_progress=label)
    figures = dict(zip(designs, found, strict=True))

    def result(moduli: str, own: Design, rivals: dict[str, Design | Source]) -> Result:
        best = min(rivals, key=lambda name: _product(figures[rivals[name]]))
        return Result(moduli, figures[own], best, figures[rivals[best]])

    for each in contests:
        yield [result(*contest) for contest in each]


def _own(goal: Goal, moduli: str, target: str) -> Design:
    options = {"interface": "plain", "latency": goal.latency, "target": target, "width": goal.width}
    return replace(chosen(goal.architecture, Moduli(moduli), (), **options).design, name=None)


def _rivals(goal: Goal, moduli: str, target: str) -> dict[str, Design | Source]:
    rivals = {
        name: _own(goal._replace(architecture=name), moduli, target)
        if name in METHODS
        else hand_design(name, Moduli(moduli), goal.architecture == "forward", goal.width)
        for name in goal.rivals
        # Six-bit tables are for six-input LUTs.
        if not name.endswith("6") or target == "xilinx"
    }
    return {name: rival for name, rival in rivals.items() if rival}


def figures_of(design: Design | Source, flow: Flow) -> Figures:
    return measured(design, flow).figures if isinstance(design, Design) else measure(design, flow)


def _product(figures: Figures) -> float:
    assert figures.area_ns, figures.note
    return figures.area_ns


def _mean(results: Sequence[Result]) -> float:
    return statistics.geometric_mean(result.ratio for result in results)


def _row(goal: Goal, result: Result) -> list[str]:
    moduli = result.moduli.replace(",", ", ") + (" (held out)" if result.moduli in goal.held_out else "")
    own = f"{result.own.area:.0f}", f"{result.own.ns:.2f}"
    return [
        goal.label.replace("`", ""),
        moduli,
        *own,
        result.rival,
        f"{_product(result.theirs):.0f}",
        f"{result.ratio:.2f}",
    ]


PARTS: dict[str, Callable[[], bool]] = {target: partial(run, target) for target in DEVICES} | {"plot": draw}

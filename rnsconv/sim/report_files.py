"""A report's files: report.json, results.xml and report.html."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ..files import write_files
from .harness import templates

REPORT_FORMAT = 1
REPORTS = ("report.json", "results.xml", "report.html")
_EXTRAS = ("sim.log", "waves.fst", "waves.gtkw")

Data = dict[str, Any]


def clear(folder: Path) -> None:
    """Before a run, so that one that is cut short leaves no older verdict behind."""
    for name in (*REPORTS, *_EXTRAS):
        if (folder / name).is_file():
            (folder / name).unlink()


def write(
    data: Data,
    folder: Path,
    seconds: Mapping[str, float] | None = None,
    extras: Mapping[str, str | Path] | None = None,
) -> None:
    """Times go into results.xml only, so that one seed gives one report.json."""
    page = templates().get_template("report.html.j2").render(data)
    reports = zip(
        REPORTS, (json.dumps(data, indent=2) + "\n", _junit(data, seconds or {}), page), strict=True
    )
    write_files(folder, {**(extras or {}), **dict(reports)})


def _junit(data: Data, seconds: Mapping[str, float]) -> str:
    def legal(text: str) -> str:
        return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "?", text)

    statuses = [test["status"] for test in data["tests"]]
    counts = {
        "tests": len(statuses),
        "failures": statuses.count("failed"),
        "skipped": statuses.count("not run"),
    }
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root, "testsuite", {key: str(count) for key, count in counts.items()}, name=data["title"]
    )
    for test in data["tests"]:
        case = ElementTree.SubElement(
            suite,
            "testcase",
            classname="rnsconv",
            name=test["name"],
            time=f"{seconds.get(test['name'], 0):.3f}",
        )
        if test["status"] == "not run":
            ElementTree.SubElement(case, "skipped")
        for failure in data["failures"]:
            if failure["test"] == test["name"]:
                ElementTree.SubElement(case, "failure", message=legal(failure["message"])).text = legal(
                    failure.get("replay") or ""
                )
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=True) + "\n"

"""Which tests apply to a design, and how a run stands against the test plan."""

import tomllib
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any

from ..config import DutConfig
from ..coverage.pin_points import flagged_input


def protocol_tests(config: DutConfig, has_vectors: bool) -> list[str]:
    applies = {
        "corners": True,
        "random": True,
        "idle": True,
        "stall": config.can_stall,
        "wait_for_valid": config.protocol == "axis",
        "overflow": config.can_stall,
        "out_of_range": config.takes_any_input and flagged_input(config.spec) is not None,
        "reset": config.has_reset,
        "isolation": config.generated and config.protocol == "axis",
        "vectors": has_vectors,
        "closure": True,
    }
    return [name for name, wanted in applies.items() if wanted]


def testpoints() -> list[dict[str, Any]]:
    return list(tomllib.loads(resources.files(__package__).joinpath("plan.toml").read_text())["testpoint"])


def standing(statuses: Mapping[str, str], points: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """The testpoints that apply, given each applicable test's status and each cover point's counts."""
    rows = []
    for testpoint in testpoints():
        tests = [name for name in testpoint["tests"] if name in statuses]
        own = [point for point in points if point["name"] in testpoint["points"]]
        if not tests or (testpoint["points"] and not own):
            continue
        hit, total = (sum(point[key] for point in own) for key in ("hit", "total"))
        seen = {statuses[name] for name in tests}
        status = "passed" if seen == {"passed"} and hit == total else "open"
        if "failed" in seen:
            status = "failed"
        rows.append(
            testpoint
            | {
                "tests": tests,
                "points": [point["name"] for point in own],
                "hit": hit,
                "total": total,
                "status": status,
            }
        )
    return rows

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["regression_plugin"]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@dataclass
class Finished:
    status: int
    out: str
    err: str
    folder: Path

    def report(self, name="out"):
        return json.loads((self.folder / name / "report.json").read_text())

    def refusal(self):
        """The one message of a run that was refused as bad input."""
        assert self.status == 2, self.out + self.err
        assert "Traceback" not in self.err
        assert self.err.startswith("error: ")
        return self.err


@pytest.fixture(autouse=True)
def _own_environment(monkeypatch):
    """The variables that `make test` exports, or that the user has set for cocotb, must not steer a test."""
    for name in list(os.environ):
        if name.startswith(("COCOTB_", "MAKE", "MFLAGS")) or name in (
            "CONV",
            "MODULI",
            "SEED",
            "COUNT",
            "SIM",
            "TEST",
            "OUT",
            "RTL",
            "ARGS",
        ):
            monkeypatch.delenv(name)


@pytest.fixture
def run(tmp_path):
    def run_program(*command, cwd=tmp_path, **variables):
        done = subprocess.run(
            list(map(str, command)),
            cwd=cwd,
            env=os.environ | variables,
            capture_output=True,
            text=True,
            timeout=900,
        )
        return Finished(done.returncode, done.stdout, done.stderr, tmp_path)

    return run_program


@pytest.fixture
def rnsconv(run):
    """Runs the command in a scratch folder. Words in the first argument are split at spaces."""
    return lambda words, *more, **variables: run(
        sys.executable, "-m", "rnsconv", *words.split(), *more, **variables
    )

import json
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from support import ROOT

import rnsconv
import rnsconv.tb

PARTS = ("rnsconv", "hdl", "model", "tb")


def test_the_public_interface():
    assert sorted(rnsconv.__all__) == ["InputError", "Moduli", "generate", "trace"]
    assert sorted(rnsconv.tb.__all__) == ["Scoreboard", "ScoreboardError", "Stimulus"]


@pytest.mark.parametrize(("folder", "allowed"), [("model", set()), ("hdl", {"model"}), ("tb", {"model"})])
def test_layers_import_only_the_model(folder, allowed):
    for file in (ROOT / folder).rglob("*.py"):
        dots = r"\." * (len(file.relative_to(ROOT).parts))
        assert set(re.findall(rf"^\s*from (?:{dots}|rnsconv\.)(\w+)", file.read_text(), re.M)) <= allowed, (
            file
        )


def test_the_example_runs(run):
    done = run(sys.executable, ROOT / "examples/own_bench.py")
    assert done.status == 0, done.err
    assert re.search(r"1\d\d\d conversions scored", done.out + done.err)


def test_a_wheel_holds_every_source_and_runs_from_any_folder(tmp_path, run):
    source = tmp_path / "source tree"
    for part in PARTS:
        shutil.copytree(ROOT / part, source / part, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    wanted = {
        f"rnsconv/{file.relative_to(source)}".replace("rnsconv/rnsconv", "rnsconv")
        for part in PARTS
        for file in (source / part).rglob("*.*")
    }
    subprocess.run(
        [
            sys.executable,
            "-m",
            "pip",
            "wheel",
            "-q",
            "--no-deps",
            "--no-build-isolation",
            "-w",
            tmp_path,
            source,
        ],
        check=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert wanted <= set(wheel.namelist())
        wheel.extractall(tmp_path / "site packages")
    site = str(tmp_path / "site packages")
    assert run(
        sys.executable, "-c", "import rnsconv.tb; print(rnsconv.tb.__file__)", PYTHONPATH=site
    ).out.startswith(site)
    assert run(sys.executable, "-m", "rnsconv", "sim", "crt", "--count", "20", PYTHONPATH=site).status == 0


def test_a_regression_shards_over_workers_and_merges(run, rnsconv, tmp_path):
    for index, workers in ((1, ""), (2, "--tx popen//id=far//chdir=.")):
        selection = "-k 'test_matrix and three_moduli-rnsnet-axis and (axis-2 or axis-3 or axis-4)'"
        done = run(
            "make",
            "regress",
            f"SHARD={index}/2",
            "WORKERS=2",
            f"OUT={tmp_path / f'shard {index}'}",
            f"ARGS=-vv {workers} {selection}",
            cwd=ROOT,
        )
        assert done.status == 0, done.out + done.err
        assert ("[far]" if workers else "[gw0]") in done.out
    assert not (ROOT / "_pytest").exists()
    assert rnsconv("merge -o out", "shard 1", "shard 2").status == 0
    assert len(json.loads((tmp_path / "out/report.json").read_text())["tests"]) == 3
    assert rnsconv("merge -o out", "shard 2").status == 1

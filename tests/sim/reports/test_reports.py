import re
from xml.etree import ElementTree

import pytest
from support import DESIGNS, assert_closed, checked, converter, dumped, edited, simulated

from rnsconv.sim.reports import report_files


@pytest.mark.parametrize(
    ("name", "moduli", "options"),
    [
        ("huang", "2,3,5", {}),
        ("new_crt1", None, {"interface": "plain", "signed": True}),
        ("mrc", None, {"interface": "plain", "output": "mixed-radix"}),
    ],
)
def test_every_name_in_the_view_is_in_the_dump(name, moduli, options, tmp_path):
    built = converter(name, moduli, **options)
    assert simulated(built, tmp_path, waves=True, test="corners")["passed"]
    signals = dumped(tmp_path / "out/waves.fst")
    shown = re.findall(r"rnsconv_bench\.\S+", (tmp_path / "out/waves.gtkw").read_text())
    assert len(shown) > len(built.probes()) + 6
    assert set(shown) <= set(signals)
    assert {value for _, value in signals["rnsconv_bench.mismatch"]} == {0}


def test_the_marker_is_on_the_first_wrong_beat(tmp_path):
    built = converter("huang")
    simulated(built, tmp_path, edited(built.verilog, r"(7: digit_0_2 = .'d)10", r"\g<1>11"))
    marker = int(re.search(r"^\*\S+ (\d+)", (tmp_path / "out/waves.gtkw").read_text(), re.M)[1])
    signals = dumped(tmp_path / "out/waves.fst")

    def at(name, time):
        return [value for when, value in signals[f"rnsconv_bench.{name}"] if when <= time][-1]

    assert (at("mismatch", marker - 10_000), at("mismatch", marker)) == (0, 1)
    assert (at("expected[15:0]", marker), at("actual[15:0]", marker)) == (7, 7 + 11 * 13)


@pytest.mark.sample(2)
@pytest.mark.parametrize("name", ["hitz_kaltofen", "new_crt1", "three_moduli", "mrc"])
def test_named_signals_hold_the_models_values(name, tmp_path):
    """With the fault at the very end, no step before it may be blamed."""
    built = converter(name, "15,16,17", signed=True)
    faulty = edited(
        built.verilog, r"assign m_axis_tdata = (.*);", r"assign m_axis_tdata = \1 ^ (\1 == 1365);"
    )
    data = simulated(built, tmp_path, faulty, rules=("y=1365",))
    assert data["failures"][0]["step"].startswith("none of the named steps")


def test_without_named_steps_no_part_is_cleared(tmp_path):
    built = converter("crt", "11,13,17")
    assert not built.probes()
    faulty = edited(built.verilog, r"assign x_1 = (.*) \| 4'd0;", r"assign x_1 = \1 | 4'd1;")
    assert simulated(built, tmp_path, faulty, test="corners")["failures"][0]["step"].startswith("not known")


def test_one_seed_gives_one_report(tmp_path):
    built = converter("crt")
    first, again, other = (
        simulated(built, tmp_path / str(run), seed=seed) for run, seed in enumerate((7, 7, 8))
    )
    assert first == again
    assert first["tests"] != other["tests"]


def test_rules_exclude_bins_with_a_reason_and_the_rest_close(tmp_path):
    data = simulated(
        converter("hitz_kaltofen", "fir4", signed=True),
        tmp_path,
        rules=("y=-100000..100000", "x_1=0..3"),
        count=1,
    )
    assert_closed(data)
    assert "ruled out by the user" in (tmp_path / "out/report.html").read_text()
    assert {row["status"] for row in data["plan"]} == {"passed"}


def test_a_bin_that_stays_empty_fails_the_run(tmp_path, monkeypatch):
    """The simulator's Python gets a cover point whose one bin nothing hits."""
    (tmp_path / "sitecustomize.py").write_text(
        "from rnsconv.tb.coverage import common_points as points\n"
        "points._corners = lambda _: points.Point('residue_corners', {'never': points.Bin()}, lambda _: [])"
    )
    monkeypatch.syspath_prepend(tmp_path)
    data = simulated(converter("crt"), tmp_path)
    assert "coverage did not close; 1 empty" in data["failures"][0]["message"]
    assert data["coverage"]["hit"] == data["coverage"]["total"] - 1


def test_users_text_stays_text(tmp_path):
    data = simulated(converter("crt"), tmp_path, test="corners")
    text = "<script>alert(1)</script> & \x01"
    data |= {
        "title": text[:-1],
        "notes": [text],
        "command": text,
        "failures": [{"test": "corners", "message": text, "replay": text}],
    }
    report_files.write(data, tmp_path / "page")
    page = (tmp_path / "page/report.html").read_text()
    assert "&lt;script&gt;" in page
    assert not re.search(r"<script|src=|href=", page)
    assert (
        ElementTree.parse(tmp_path / "page/results.xml").find(".//failure").get("message") == text[:-1] + "?"
    )


@pytest.mark.parametrize(
    ("options", "wanted"),
    [
        (
            {"test": "corners|random|idle", "count": 2431},
            [("corners", "PASS"), ("random", "FAIL"), ("idle", "SKIP")],
        ),
        ({"test": "exhaustive", "exhaustive": True}, [("exhaustive", "FAIL")]),
    ],
)
def test_cocotbs_log_agrees_with_the_verdict(options, wanted, tmp_path):
    """The reruns that shrink the failure are not in it."""
    assert not checked(DESIGNS / "users/one_value.v", "paper", tmp_path, **options)["passed"]
    assert re.findall(r"\*\* rnsconv\S*\.(\w+) +(\w+)", (tmp_path / "out/sim.log").read_text()) == wanted
    suite = ElementTree.parse(tmp_path / "out/results.xml").find("testsuite")
    assert (suite.get("failures"), suite.get("errors")) == ("1", "0")


def test_an_exception_in_a_test_is_no_pass(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "from rnsconv.tb.stimulus import scenarios\nscenarios.Scenarios.range_ends = lambda _: 1 // 0"
    )
    monkeypatch.syspath_prepend(tmp_path)
    data = checked(DESIGNS / "users/vivado.v", "3,5", tmp_path, test="idle", debug=False)
    assert "ZeroDivisionError" in data["failures"][0]["message"]

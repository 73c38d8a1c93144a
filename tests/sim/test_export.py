"""An exported bench, under cocotb's own Makefile and under pytest."""

import os
import shutil
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import DESIGNS, ROOT, dumped

PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
USERS = DESIGNS / "users"
OWN_TESTS = """

@cocotb.test()
async def every_value(dut):
    tb = await Testbench.start(dut)
    await tb.send(range(15))
    await tb.reset()
    tb.sink.pause = True
    await tb.cycles(4)
    assert dut.m_axis_tready.value == 0
    tb.sink.pause = False
    assert await tb.send([(2, 4)]) == [14]
    await tb.drain()
    assert tb.scoreboard.scored == 16


@cocotb.test()
async def leaves_early(dut):
    tb = await Testbench.start(dut)
    await tb.send([1])
    tb.queue([2, 3])


@cocotb.test()
async def sends_nothing(dut):
    await Testbench.start(dut)


@cocotb.test()
async def one_tuple(dut):
    tb = await Testbench.start(dut)
    await tb.send((2, 4))


@cocotb.test()
async def too_wide(dut):
    tb = await Testbench.start(dut)
    await tb.send([(4, 0)])
"""


@pytest.fixture
def make(run):
    def statuses(folder, *words):
        done = run("make", "-C", folder, *words, PATH=PATH)
        results = done.folder / folder / "results.xml"
        assert results.exists(), done.out + done.err
        found = {
            case.get("name"): next(
                (part.tag for part in case if part.tag in ("failure", "skipped")), "passed"
            )
            for case in ElementTree.parse(results).iter("testcase")
        }
        assert (done.status != 0) == ("failure" in found.values())
        return found, done.out

    return statuses


def failed(statuses):
    return [name for name, status in statuses.items() if status == "failure"]


def test_a_moved_bench_runs_the_same_tests_and_takes_new_ones(rnsconv, make, run, tmp_path):
    (tmp_path / "mine.csv").write_text("y\n7\n0x9\n")
    done = rnsconv("sim mrc --moduli 3,5 --count 40 --vectors mine.csv -o out --export bench")
    assert "exported: make -C bench" in done.out
    (tmp_path / "mine.csv").unlink()
    folder = (tmp_path / "bench").rename(tmp_path / "moved here")
    assert not [file for file in folder.rglob("*.*") if str(tmp_path).encode() in file.read_bytes()]
    assert run(sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", folder).status == 0

    module = folder / "test_rns_mrc.py"
    module.write_text(module.read_text() + OWN_TESTS)
    statuses, log = make(folder, "WAVES=1")
    assert failed(statuses) == ["leaves_early", "sends_nothing", "one_tuple", "too_wide"]
    assert [statuses[name] for name in ("every_value", "bursts", "replay")] == ["passed", "passed", "skipped"]
    for words in ("end it with `await tb.drain()`", "no conversion scored", "(4, 0) does not fit the inputs"):
        assert words in log
    for test in done.report()["tests"]:
        assert statuses[test["name"]] == "passed"
        assert f" {test['name']} scored {test['vectors']} conversions" in log
    signals = dumped(folder / "sim_build/rnsconv_bench.fst")
    assert {line.split()[-1] for line in (folder / "waves.gtkw").open() if line[0] == "+"} <= set(signals)
    assert len(signals["rnsconv_bench.expected[7:0]"]) > 15

    again = rnsconv("sim mrc --moduli 3,5 --count 20 --test corners -o out --force --export", folder)
    assert "test_rns_mrc.py has been edited, so it is kept" in again.out
    assert "every_value" in module.read_text()
    assert not (folder / "vectors.csv").exists()


def test_a_fault_that_only_the_proof_finds_fails_the_exported_bench(rnsconv, make, run, tmp_path):
    words = "check --moduli paper --count 30 --seed 1 --export bench"
    done = rnsconv(words, USERS / "one_value.v")
    assert (done.status, 'test "proof"' in done.out) == (1, True)
    assert failed(make("bench", "COCOTB_TEST_FILTER=replay")[0]) == ["replay"]
    module = tmp_path / "bench/test_one_value.py"
    module.write_text(module.read_text().replace("def bursts", "def stall"))
    assert run(sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "bench").status == 1
    results = ElementTree.parse(tmp_path / "bench/results.xml")
    assert results.find(".//testcase[@classname='test_one_value']/skipped") is None
    copy = tmp_path / "bench/rtl/one_value.v"
    copy.write_text(copy.read_text().replace("1234", "9999"))
    assert make("bench", "COCOTB_TEST_FILTER=replay")[0] == {"replay": "passed"}


@pytest.mark.parametrize("simulator", ["icarus", pytest.param("verilator", marks=pytest.mark.regress)])
@pytest.mark.parametrize("how", ["none", "error"])
def test_the_designs_own_assertions_count(how, simulator, rnsconv, make, tmp_path):
    shutil.copy(USERS / "complains.sv", tmp_path / "odd $name#.sv")
    words = f'check --moduli 3,5 --count 20 --proof off --export bench --sim {simulator} -P HOW="{how}"'
    assert rnsconv(words, "odd $name#.sv").status == (how == "error")
    statuses, log = make("bench", "COCOTB_TEST_FILTER=random", "WAVES=1")
    assert (failed(statuses), 'failed: "got 11"' in log) == (
        (["random"], True) if how == "error" else ([], False)
    )
    assert (tmp_path / "bench/sim_build/rnsconv_bench.fst").stat().st_size


def test_includes_macros_and_tables_move_with_the_design(rnsconv, make, run, tmp_path):
    files = {
        "work/src/conv.v": """`include "deep/sizes.vh"
            module conv #(parameter LOW = "") (input [1:0] x_0, input [2:0] x_1, output [`BITS-1:0] y);
            reg [3:0] low [0:2], logic [0:4];
            initial begin $readmemh(LOW, low); $readmemh(`HIGH, logic); end
            assign y = (low[x_0] + logic[x_1]) % `RANGE;
            endmodule""",
        "work/headers/deep/sizes.vh": '`include "../range.vh"\n`define BITS 4\n',
        "range.vh": "`define RANGE 15\n",
        "work/Makefile": "0 a 5",
        "work/tables/high $.hex": "0 6 c 3 9",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    options = "-D", 'HIGH="tables/high $.hex"', "-P", 'LOW="Makefile"'
    words = "check src/conv.v -I headers --moduli 3,5 --count 20 --export ../bench"
    done = rnsconv(words, *options, cwd=tmp_path / "work")
    assert done.status == 0, done.out + done.err
    shutil.rmtree(tmp_path / "work")
    (tmp_path / "range.vh").unlink()
    assert make("bench", "COCOTB_TEST_FILTER=random|corners")[0] == {"corners": "passed", "random": "passed"}
    header = tmp_path / "bench/rtl/deep/sizes.vh"
    header.write_text(header.read_text().replace("BITS 4", "BITS 3"))
    assert failed(make("bench", "COCOTB_TEST_FILTER=random")[0]) == ["random"]
    for nothing in ("stall", "absent"):
        done = run("make", "-C", "bench", f"COCOTB_TEST_FILTER={nothing}", PATH=PATH)
        assert (done.status, "no test was run" in done.err) == (2, True)


def test_vhdl_is_simulated_by_ghdl_there_too(rnsconv, make, tmp_path):
    words = "check --moduli paper --test corners --export bench"
    assert rnsconv(words, DESIGNS / "vhdl/range_too_tight.vhd").status == 1
    statuses, log = make("bench", "COCOTB_TEST_FILTER=corners")
    assert (failed(statuses), "bound check failure" in log) == (["corners"], True)
    copy = tmp_path / "bench/rtl/range_too_tight.vhd"
    copy.write_text(copy.read_text().replace("31000", "32000"))
    assert make("bench", "COCOTB_TEST_FILTER=corners")[0] == {"corners": "passed"}


def test_an_export_replaces_nothing_of_the_users(rnsconv, tmp_path):
    (tmp_path / "rtl").mkdir()
    source = Path(shutil.copy(USERS / "stuck.v", tmp_path / "rtl"))
    (tmp_path / "Makefile").write_text("mine")
    words = "check --moduli 3,5 --test corners --export ."
    assert "Makefile was not written by rnsconv" in rnsconv(words, source).refusal()
    assert sorted(file.name for file in tmp_path.iterdir()) == ["Makefile", "rtl"]
    assert rnsconv(words, source, "--force").status == 1
    assert "rtl/stuck.v" not in (tmp_path / ".rnsconv-bench.json").read_text()


def test_a_stored_bench_of_format_1_still_runs(make, tmp_path):
    shutil.copytree(ROOT / "tests/fixtures/bench_format_1", tmp_path / "bench")
    statuses, _ = make("bench")
    assert (failed(statuses), statuses["bursts"], statuses["closure"]) == ([], "passed", "passed")

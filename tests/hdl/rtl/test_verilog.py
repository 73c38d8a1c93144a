import re
import sys

import myhdl
import pytest
from support import GENERAL, code_of, converter, design

from rnsconv.generator.converter import circuit_for
from rnsconv.hdl.rtl.toplevel import Module
from rnsconv.io.provenance import sealed
from rnsconv.model import METHODS
from rnsconv.tools.verilator import environment_for

VARIANTS = [
    (None, {}),
    (None, {"interface": "plain", "latency": 0, "signed": True}),
    ("2^5-1,2^5+1,2^5", {"interface": "plain", "latency": 2}),
]
CASES = [(name, moduli, options) for name in METHODS for moduli, options in VARIANTS]
CASES += [
    ("huang", "2,3,5,7,11,13", {"output": "mixed-radix"}),
    ("crt", "seal4096", {"signed": True}),
    ("mrc", "2,3", {"interface": "plain", "output": "mixed-radix"}),
]


@pytest.mark.parametrize(("name", "moduli", "options"), CASES)
def test_verilog_is_clean_for_icarus_and_verilator(name, moduli, options, tmp_path, run):
    verilog = converter(name, moduli, **options).verilog
    (tmp_path / f"rns_{name}.v").write_text(verilog)
    assert not re.search(r"[%/*]|lint_off", code_of(verilog))
    icarus = run("iverilog", "-g2001", "-Wall", "-o", "compiled", f"rns_{name}.v")
    assert (icarus.status, icarus.out + icarus.err) == (0, "")
    lint = run("verilator", "--lint-only", "-Wall", f"rns_{name}.v", **environment_for(tmp_path))
    assert (lint.status, lint.err) == (0, "")


def test_the_same_options_give_the_same_bytes(tmp_path, rnsconv):
    first = converter("hitz_kaltofen", "fir5").verilog
    converter("crt")
    assert converter("hitz_kaltofen", "fir5").verilog == first
    command = re.search(r"//   rnsconv (generate .*)", first)[1]
    for seed in "12":
        assert rnsconv(command, PYTHONHASHSEED=seed).status == 0
        assert (tmp_path / "rns_hitz_kaltofen.v").read_text() == sealed("a.v", first)


@pytest.mark.parametrize("name", GENERAL)
def test_no_table_spans_the_range(name):
    tables = re.findall(r"case \(.*?endcase", converter(name, "101,103,107").verilog, re.S)
    assert max(table.count(";") for table in tables) <= (128 if name == "huang" else 64)


def test_three_moduli_has_no_table():
    assert "case" not in code_of(converter("three_moduli", "1024,1025,1023").verilog)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("standard", ["2001", "2012"])
def test_all_zero_input_from_time_zero_gives_no_x(name, standard, tmp_path, run):
    built = converter(name, interface="plain", latency=0)
    inputs = [port for port in built.ports if port.direction == "input"]
    (tmp_path / "design.v").write_text(
        built.verilog
        + "module bench; wire [11:0] y;\n"
        + "".join(f"reg [{port.width - 1}:0] {port.name} = 0;\n" for port in inputs)
        + f"rns_{name} dut(.y(y), {', '.join(f'.{port.name}({port.name})' for port in inputs)});\n"
        + 'initial #1 $display("%0d", y); endmodule\n'
    )
    assert run("iverilog", f"-g{standard}", "-o", "sim", "design.v").status == 0
    assert run("vvp", "sim").out == "0\n"


@pytest.mark.parametrize("name", ["huang", "new_crt1", "three_moduli"])
def test_the_blocks_also_run_in_myhdls_own_simulator(name):
    chosen = design(name, interface="plain", latency=0, signed=True)
    module, results = Module(circuit_for(chosen)), []
    signals, values = module.nets.by_name, range(-1200, 1200, 37)

    @myhdl.block
    def bench():
        @myhdl.instance
        def drive():
            for value in values:
                for i, residue in enumerate(chosen.moduli.residues(value)):
                    signals[f"x_{i}"].next = residue
                yield myhdl.delay(1)
                results.append(int(signals["y"].signed()))

        return drive

    myhdl.Simulation(module.elaborated(), bench()).run(quiet=True)
    assert results == list(values)


def test_fusesoc_loads_and_compiles_the_core(rnsconv, run, tmp_path):
    assert rnsconv("generate crt --name my_converter -o rtl").status == 0
    command = [
        sys.executable,
        "-m",
        "fusesoc.main",
        "--cores-root",
        "rtl",
        "run",
        "--build",
        "--target",
        "compile",
    ]
    done = run(
        *command,
        "rnsconv:converters:my_converter",
        HOME=str(tmp_path),
        XDG_CACHE_HOME=str(tmp_path / "cache"),
    )
    assert done.status == 0, done.err
    assert any(b"my_converter" in file.read_bytes() for file in (tmp_path / "build").rglob("compile/*_0"))

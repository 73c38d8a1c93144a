"""The FIR filter in examples/fir."""

import re
import sys

from support import ROOT

from rnsconv import Moduli

RUN = ROOT / "examples/fir/run.py"


def test_the_filter_matches_numpy_and_an_overflow_fails(run):
    right = run(sys.executable, RUN)
    assert right.status == 0 and "1028 outputs match NumPy, from -21484 to 21356" in right.err
    wrong = run(sys.executable, RUN, "--overflow")
    assert wrong.status == 1 and "it overflows the range" in wrong.err


def test_a_range_that_is_too_small_for_the_worst_case_alone_fails(run):
    assert Moduli("205,209").value_range(signed=True) == (-21422, 21422)
    assert re.search("output 1027 .* overflows", run(sys.executable, RUN, "--moduli", "205,209").err)


def test_make_runs_it(run):
    assert re.search(
        r"examples/fir/run.py +--overflow", run("make", "-n", "example", "OVERFLOW=1", cwd=ROOT).out
    )

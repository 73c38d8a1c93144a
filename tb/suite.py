"""The cocotb test module for a normal run. It stops scoring at the first failure."""

import time
import warnings
from random import Random
from typing import Any

import cocotb
from cocotb.triggers import First

from .coverage import Coverage
from .job import Link, TestResult
from .rig import Rig, Streams
from .scoreboard import ScoreboardError
from .sequences import SEQUENCES, Context
from .stimulus import Scenarios
from .watcher import Watcher
from .waveform import Annotator

# cocotbext-axi still uses calls that cocotb 2 has deprecated.
warnings.simplefilter("ignore", DeprecationWarning)

_link = Link()
_job = _link.job
_coverage = Coverage(_job.target, _job.space)
_scenarios = Scenarios(_job.space, _job.target.method())


async def _sequence(name: str, rig: Rig) -> None:
    # A generator for each test, so that a test run alone sends what it sent among the others.
    rng = Random(f"{_job.seed}/{name}")
    streams = Streams(rig, rng)
    try:
        await streams.reset()
        await SEQUENCES[name](Context(_job, streams, _scenarios, _coverage, rng))
        await rig.cycles(rig.settling_cycles)
        rig.watcher.scoreboard.finish()
    except ScoreboardError as error:
        rig.fail(error)


async def _run(dut: Any, name: str) -> None:
    outcome, started = _link.outcome, time.monotonic()
    if outcome.failure:
        return
    watcher = Watcher(
        _job.target, _job.patience, _coverage.sample, lambda event: _coverage.record("control", [event])
    )
    rig = Rig(dut, _link, name, watcher)
    annotator = Annotator(rig) if _job.waves else None
    finished = False
    try:
        sequence = cocotb.start_soon(_sequence(name, rig))
        await First(sequence.complete, rig.failed.wait())
        finished = sequence.done()
    finally:
        if rig.failure and annotator:
            rig.failure.step = annotator.first_wrong_step(rig.failure.residues)
        outcome.failure = rig.failure
        passed = finished and not rig.failure
        outcome.tests.append(
            TestResult(name, passed, watcher.scoreboard.scored, time.monotonic() - started, watcher.digest)
        )
        outcome.coverage = _coverage.summary()
        _link.publish()
    assert rig.failure is None, rig.failure.message


def _register(name: str) -> None:
    async def test(dut: Any) -> None:
        await _run(dut, name)

    globals()[name] = cocotb.test(name=name)(test)


for _name in _job.tests:
    _register(_name)

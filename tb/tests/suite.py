"""The cocotb test module for a normal run. It stops scoring at the first failure."""

import time
import warnings
from random import Random
from typing import Any

import cocotb
from cocotb.triggers import First

from ..coverage.bins import Sample
from ..coverage.collector import Coverage
from ..debugging.annotator import Annotator
from ..drivers.rig import Rig
from ..drivers.streams import Streams
from ..drivers.traffic import Context
from ..job import Link, TestResult
from ..lanes import Inputs
from ..monitor.monitor import Monitor
from ..monitor.protocol_rules import DoneRules
from ..scoreboard.scoreboard import ScoreboardError
from ..stimulus.stimulus import scenarios_for
from .sequences import SEQUENCES

# cocotbext-axi still uses calls that cocotb 2 has deprecated.
warnings.simplefilter("ignore", DeprecationWarning)

# Before a state machine's first start, long enough to see whether done is high when it is idle.
_IDLE_CYCLES = 64

_link = Link()
_job = _link.job
_coverage = Coverage(_job.config, _job.space)
_scenarios = scenarios_for(_job.space, _job.config.plain_method())
_done_rules = DoneRules(_job.config)
_inputs: set[Inputs] = set()


def _on_sample(sample: Sample) -> None:
    _coverage.sample(sample)
    if sample.value is not None and _job.space.allows(sample.inputs, sample.value):
        _inputs.add(sample.inputs)


async def _sequence(name: str, rig: Rig) -> None:
    # A generator for each test, so that a test run alone sends what it sent among the others.
    rng = Random(f"{_job.seed}/{name}")
    streams = Streams(rig, rng)
    try:
        await streams.start()
        if _job.config.protocol == "handshake":
            await rig.cycles(_IDLE_CYCLES)
        await SEQUENCES[name](Context(_job, streams, _scenarios, _coverage, rng, _link.outcome.notes))
        await rig.cycles(rig.settling_cycles)
        rig.monitor.scoreboard.finish()
    except ScoreboardError as error:
        rig.fail(error)


async def _run(dut: Any, name: str) -> None:
    outcome, started = _link.outcome, time.monotonic()
    if outcome.failure or outcome.cut_short:
        return
    monitor = Monitor(
        _job.config,
        _job.patience,
        _done_rules,
        _on_sample,
        lambda event: _coverage.record("control", [event]),
    )
    rig = Rig(dut, _link, name, monitor)
    annotator = Annotator(rig) if _job.waves else None
    finished = False
    try:
        sequence = cocotb.start_soon(_sequence(name, rig))
        await First(sequence.complete, rig.failed.wait())
        finished = sequence.done()
    finally:
        if rig.failure and annotator:
            rig.failure.step = annotator.first_wrong_step(rig.failure.inputs)
        outcome.failure = rig.failure
        if not finished and not rig.failure:
            outcome.cut_short = rig.cut_short()
        passed = finished and not rig.failure
        outcome.tests.append(
            TestResult(name, passed, monitor.scoreboard.scored, time.monotonic() - started, monitor.digest)
        )
        outcome.coverage, outcome.distinct = _coverage.summary(), len(_inputs)
        outcome.notes += [note for note in _done_rules.notes.values() if note not in outcome.notes]
        _link.publish()
    assert rig.failure is None, rig.failure.message


def _register(name: str) -> None:
    async def test(dut: Any) -> None:
        await _run(dut, name)

    globals()[name] = cocotb.test(name=name)(test)


for _name in _job.tests:
    _register(_name)

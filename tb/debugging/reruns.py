"""The cocotb test module for after a failure: shrink it, replay it with waves, or survey the outputs."""

from asyncio import CancelledError
from collections.abc import Iterator, Sequence
from random import Random
from typing import Any

import cocotb

from ..drivers.rig import Rig
from ..job import Cycle, Failure, Link, TestResult
from ..lanes import Inputs
from ..monitor.monitor import Monitor
from ..monitor.pins import Pins
from .annotator import Annotator

_SURVEYED_BEATS = 200
_MOST_TRIALS = 400
_MOST_CYCLES = 30_000

_link = Link()
_job = _link.job
_spec, _moduli = _job.config.spec, _job.config.moduli


def _rig(dut: Any, name: str) -> Rig:
    return Rig(dut, _link, name, Monitor(_job.config, _job.patience))


def _finish(test: str, failure: Failure | None) -> None:
    _link.outcome.tests.append(TestResult(test, failure is None, 0, 0.0))
    _link.outcome.failure = failure
    _link.publish()


def _alone(inputs: Inputs) -> list[Cycle]:
    return [Cycle(False, False, 0, False, True)] * 2 + [
        Cycle(False, True, _job.config.lanes.pack(inputs), True, True)
    ]


def _simpler(value: int) -> Iterator[int]:
    """Allowed values nearer to zero, the simplest first."""
    sign, size, residues = (-1 if value < 0 else 1), abs(value), _moduli.residues(value)
    options = [
        *range(min(size, 16)),
        *(1 << k for k in range(size.bit_length())),
        *(size - (size >> k) for k in range(1, 8)),
        # A forward converter's fault is often in what a few bits add.
        *(size ^ 1 << k for k in range(size.bit_length() if _spec.is_forward else 0)),
    ]
    zeroed = (
        _moduli.convert([0 if i == j else x for j, x in enumerate(residues)], _job.config.signed)
        for i in range(len(residues))
    )
    values = {sign * option for option in options} | set(zeroed)
    return iter(sorted((other for other in values if abs(other) < size and other in _job.space), key=abs))


def _inputs_for(value: int, raised: Sequence[int]) -> Inputs:
    inputs = list(_job.space.inputs(value))
    for i in raised:
        inputs[i] += _moduli[i] if inputs[i] + _moduli[i] in _job.space.codes[i] else 0
    return tuple(inputs)


@cocotb.test(skip="shrink" not in _job.tests)
async def shrink(dut: Any) -> None:
    """Find a few cycles that fail as the script does: one small conversion if that is enough."""
    rig, trials = _rig(dut, "shrink"), 0

    async def failure_of(script: Sequence[Cycle]) -> Failure | None:
        nonlocal trials
        trials += 1
        await rig.play(script)
        if rig.failure:
            rig.failure.script = tuple(script)
        return rig.failure

    def may_go_on() -> bool:
        return trials < _MOST_TRIALS and rig.monitor.cycle < _MOST_CYCLES

    whole = await failure_of(_job.script)
    best = whole and whole.inputs and await failure_of(_alone(whole.inputs))
    if best and best.inputs and (value := _spec.value_of(best.inputs)) is not None:
        # A fault that takes a second code is kept in sight by second codes.
        raised = [i for i in _job.space.with_second_codes if best.inputs[i] >= _moduli[i]]
        options = _simpler(value)
        while may_go_on() and (value := next(options, None)) is not None:
            if found := await failure_of(_alone(_inputs_for(value, raised))):
                best, options = found, _simpler(value)
    length = 2
    while whole and not best:
        shorter = length < len(_job.script) and may_go_on()
        best = await failure_of(_job.script[-length:]) if shorter else whole
        length += (length + 1) // 2
    _finish("shrink", best or None)


@cocotb.test(skip="replay" not in _job.tests)
async def replay(dut: Any) -> None:
    rig = _rig(dut, "replay")
    annotator = Annotator(rig)
    try:
        await rig.play(_job.script)
        if rig.failure:
            rig.failure.step = annotator.first_wrong_step(rig.failure.inputs)
        await rig.cycles(2)
    except CancelledError:
        _link.outcome.failure, _link.outcome.cut_short = rig.failure, rig.cut_short()
        _link.publish()
        raise
    _finish("replay", rig.failure)


class _Surveyor(Monitor):
    """Records instead of judging. A design with a fixed latency is recorded on every cycle."""

    def step(self, pins: Pins) -> None:
        self.cycle += 1
        fixed = _job.config.protocol in ("combinational", "pipeline")
        if pins.takes_input:
            self.inputs.append(_job.config.lanes.unpack(int(pins.in_data, 2)))
        if pins.rst == "0" and (pins.in_valid if fixed else pins.out_valid) == "1":
            self.outputs.append(pins.out_data)

    def __init__(self) -> None:
        super().__init__(_job.config, _job.patience)
        self.inputs: list[Inputs] = []
        self.outputs: list[str] = []


@cocotb.test(skip="survey" not in _job.tests)
async def survey(dut: Any) -> None:
    """Send allowed values; values in range, or residues that fit any order of the moduli; and any codes."""
    surveyor, rng, lanes = _Surveyor(), Random(_job.seed), _job.config.lanes
    rig = Rig(dut, _link, "survey", surveyor)
    await rig.play([])
    beats = []
    for _ in range(_SURVEYED_BEATS):
        beats.append(_job.space.inputs(_job.space.draw(rng), rng))
        if _spec.is_forward:
            beats.append((rng.randint(*_spec.unflagged[0]),))
        else:
            beats.append(tuple(channel.number(rng.randrange(min(_moduli))) for channel in _spec.residues))
        beats.append(tuple(field.number(rng.getrandbits(field.width)) for field in _spec.inputs))
    dut.s_axis_tvalid.value = 1
    while len(surveyor.inputs) < len(beats) and surveyor.cycle < _MOST_CYCLES:
        dut.s_axis_tdata.value = lanes.pack(beats[len(surveyor.inputs)])
        await rig.edge
    _link.outcome.survey = list(zip(surveyor.inputs, surveyor.outputs, strict=False))
    _finish("survey", None)

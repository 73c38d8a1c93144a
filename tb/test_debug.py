"""What the command runs after a failure: a search for its smallest case, and a survey of the outputs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random
from typing import Any

import cocotb

from .constraints.allowed_values import AllowedValues
from .environment import environment
from .job import Job
from .lanes import Inputs
from .monitor import Monitor
from .outcome import Failure
from .pins import Cycle, Pins
from .player import Player

_SURVEYED_BEATS = 200
_MOST_TRIALS = 400
_MOST_CYCLES = 30_000


@cocotb.test()
async def shrink(dut: Any) -> None:
    """Find a few cycles that fail as the job's sequence does: one small conversion if that is enough."""
    tb, trials = Player(dut), 0
    space, whole_sequence = tb.job.space, tb.job.sequence

    async def failure_of(sequence: Sequence[Cycle]) -> Failure | None:
        nonlocal trials
        trials += 1
        failure = await tb.play(sequence)
        return failure and replace(failure, sequence=tuple(sequence))

    def alone(inputs: Inputs) -> list[Cycle]:
        return [Cycle(ready=True), Cycle(ready=True), Cycle.offering(tb.config.lanes.pack(inputs))]

    def may_go_on() -> bool:
        return trials < _MOST_TRIALS and tb.monitor.cycle < _MOST_CYCLES

    whole = await failure_of(whole_sequence)
    best = whole and whole.inputs and await failure_of(alone(whole.inputs))
    if best and best.inputs and (value := space.spec.value_of(best.inputs)) is not None:
        # A fault that takes a second code is kept in sight by second codes.
        raised = [i for i in space.with_second_codes if best.inputs[i] >= space.spec.channels[i].modulus]
        options = _simpler(space, value)
        while may_go_on() and (value := next(options, None)) is not None:
            if found := await failure_of(alone(_inputs_for(space, value, raised))):
                best, options = found, _simpler(space, value)
    length = 2
    while whole and not best:
        shorter = length < len(whole_sequence) and may_go_on()
        best = await failure_of(whole_sequence[-length:]) if shorter else whole
        length += (length + 1) // 2
    tb.failure = best or None
    assert not tb.failure, tb.failure.message


@cocotb.test()
async def survey(dut: Any) -> None:
    """Send allowed values; values in range, or residues that fit any order of the moduli; and any codes."""
    recorder = _Recorder(environment().job)
    tb = Player(dut, recorder)
    await tb.play([])
    rng, spec, space, beats = Random(tb.job.seed), tb.config.spec, tb.job.space, []
    for _ in range(_SURVEYED_BEATS):
        beats.append(space.inputs(space.draw(rng), rng))
        if spec.is_forward:
            beats.append((rng.randint(*spec.unflagged[0]),))
        else:
            beats.append(tuple(channel.number(rng.randrange(min(spec.moduli))) for channel in spec.channels))
        beats.append(tuple(field.number(rng.getrandbits(field.width)) for field in spec.inputs))
    dut.s_axis_tvalid.value = 1
    while len(recorder.inputs) < len(beats) and recorder.cycle < _MOST_CYCLES:
        dut.s_axis_tdata.value = tb.config.lanes.pack(beats[len(recorder.inputs)])
        await tb.edge
    tb.env.reporter.outcome.survey = list(zip(recorder.inputs, recorder.outputs, strict=False))


class _Recorder(Monitor):
    """Records instead of judging. A design with a fixed latency is recorded on every cycle."""

    def __init__(self, job: Job) -> None:
        super().__init__(job.config, job.patience)
        self.inputs: list[Inputs] = []
        self.outputs: list[str] = []

    def step(self, pins: Pins) -> None:
        self.cycle += 1
        fixed = self._config.protocol in ("combinational", "pipeline")
        if pins.takes_input:
            self.inputs.append(self._config.lanes.unpack(int(pins.in_data, 2)))
        if pins.rst == "0" and (pins.in_valid if fixed else pins.out_valid) == "1":
            self.outputs.append(pins.out_data)


def _simpler(space: AllowedValues, value: int) -> Iterator[int]:
    """Allowed values nearer to zero, the simplest first."""
    sign, size, residues = (-1 if value < 0 else 1), abs(value), space.moduli.residues(value)
    options = [
        *range(min(size, 16)),
        *(1 << k for k in range(size.bit_length())),
        *(size - (size >> k) for k in range(1, 8)),
        # A forward converter's fault is often in what a few bits add.
        *(size ^ 1 << k for k in range(size.bit_length() if space.spec.is_forward else 0)),
    ]
    zeroed = (
        space.moduli.convert([0 if i == j else x for j, x in enumerate(residues)], space.spec.signed)
        for i in range(len(residues))
    )
    values = {sign * option for option in options} | set(zeroed)
    return iter(sorted((other for other in values if abs(other) < size and other in space), key=abs))


def _inputs_for(space: AllowedValues, value: int, raised: Sequence[int]) -> Inputs:
    inputs = list(space.inputs(value))
    for i in raised:
        second = inputs[i] + space.spec.channels[i].modulus
        inputs[i] = second if second in space.codes[i] else inputs[i]
    return tuple(inputs)

"""Other options that might explain a failure. One is named only after the failing test has passed with it."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...frontend.roles import Roles
from ...tb.job import Failure, Job
from ..harness.subject import Subject
from ..options import LONGEST_PERIOD_NS


@dataclass(frozen=True)
class Alternative:
    roles: Roles
    period_ns: int
    # What to say if it passes.
    note: str


def alternatives(subject: Subject, job: Job, failure: Failure) -> Iterator[Alternative]:
    roles, period = subject.roles, job.period_ns
    if subject.sources.has_delays:
        while (period := period * 10) <= LONGEST_PERIOD_NS:
            note = f"the design's delays are longer than the bench's clock of {job.period_ns} ns"
            yield Alternative(roles, period, f"{note}: this test passes with --period {period}")
    # A wrong description shows at once. A fault that shows later is the design's own.
    if failure.test != job.tests[0] or subject.config.generated:
        return
    for other in _other_roles(roles):
        added, dropped = other.arguments(roles), roles.arguments(other)
        words = [f"with {shlex.join(added)}"] if added else []
        words += [f"without {shlex.join(dropped)}"] if dropped else []
        yield Alternative(other, job.period_ns, f"this test passes {' and '.join(words)}")


def _other_roles(roles: Roles) -> Iterator[Roles]:
    if roles.start:
        yield replace(roles, hold_start=not roles.hold_start)
        yield replace(
            roles, start=None, done=None, hold_start=False, valid_in=roles.start, valid_out=roles.done
        )
    if roles.valid_in:
        pulsed = replace(
            roles, valid_in=None, valid_out=None, latency=None, start=roles.valid_in, done=roles.valid_out
        )
        if roles.latency is not None:
            yield replace(roles, latency=None)
        yield pulsed
        yield replace(pulsed, hold_start=True)
    if roles.reset or roles.reset_n:
        yield replace(roles, reset=roles.reset_n, reset_n=roles.reset)

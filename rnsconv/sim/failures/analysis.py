"""After a failure: options that would explain it, its smallest case, and waves of that."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ...model import InputError
from ...tb.job import Job
from ...tb.outcome import Failure
from ..builds import Builds
from ..runner import DEBUG, SUITE, Runner
from . import diagnosis
from .alternatives import Alternative, alternatives

# Enough to tell whether another option helps.
_TRIAL_COUNT = 200


class FailureAnalysis:
    """`tests` are those that ran on the testbench, before any bulk test or proof."""

    def __init__(
        self, builds: Builds, runner: Runner, tests: Sequence[str], job: Job, failure: Failure
    ) -> None:
        self._builds, self._runner, self._tests, self._job, self._failure = (
            builds,
            runner,
            tests,
            job,
            failure,
        )
        self._program = builds.bench(waves=not builds.why_no_waves)

    def explanations(self) -> list[str]:
        job, failure, dut = self._job, self._failure, self._builds.dut
        if failure.test in self._tests:
            for alternative in alternatives(dut, job, failure, failure.test == self._tests[0]):
                with suppress(InputError):
                    if self._passes_with(alternative):
                        return [alternative.note]
        return []

    def guesses(self) -> list[diagnosis.Guess]:
        job, failure = self._job, self._failure
        if job.config.generated or failure.got is None:
            return []
        survey = self._runner.run(self._program, ["survey"], job, DEBUG).survey
        return list(diagnosis.guesses(job.config, job.space, survey, failure))

    def reduced(self) -> Failure | None:
        """The failure again, from the shortest case that shows it. The waves are of that case."""
        failure, shrunk = self._failure, self._again(DEBUG, "shrink", self._failure)
        reduced = self._again(SUITE, "replay", shrunk) or self._again(SUITE, "replay", failure)
        if not reduced and failure.test in self._tests:
            # It needs what the earlier tests left behind, so the waves are of the whole run.
            return self._runner.run(self._program, self._tests, replace(self._job, waves=True)).failure
        return reduced

    def _passes_with(self, alternative: Alternative) -> bool:
        job, dut, roles = self._job, self._builds.dut, alternative.roles
        trial = replace(
            job,
            config=dut.with_roles(roles).config,
            count=job.count if roles == dut.roles else min(job.count, _TRIAL_COUNT),
            patience=job.patience + (roles.recovery or 0) + (roles.start_gap or 0),
            period_ns=alternative.period_ns,
        )
        program = self._builds.with_roles(roles, self._program)
        return not self._runner.run(program, [self._failure.test], trial).failure

    def _again(self, module: str, test: str, source: Failure | None) -> Failure | None:
        if source is None or not source.sequence:
            return None
        job = replace(self._job, sequence=source.sequence, waves=test == "replay")
        found = self._runner.run(self._program, [test], job, module).failure
        return found if found and found.sequence else None

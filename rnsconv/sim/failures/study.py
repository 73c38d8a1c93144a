"""After a failure: options that would explain it, its smallest case, and waves of that."""

from contextlib import suppress
from dataclasses import replace

from ...model import InputError
from ...tb.job import Failure, Job
from ..builds import Builds
from ..runner import RERUNS, SUITE, Runner
from . import diagnosis
from .alternatives import alternatives

# Enough to tell whether another option helps.
_TRIAL_COUNT = 200


class Study:
    def __init__(self, builds: Builds, runner: Runner, job: Job, failure: Failure) -> None:
        self._builds, self._runner, self._job, self._failure = builds, runner, job, failure
        self._program = builds.bench(waves=builds.can_dump)

    def explanations(self) -> list[str]:
        job, failure, subject = self._job, self._failure, self._builds.subject
        if failure.test in job.tests:
            for alternative in alternatives(subject, job, failure):
                with suppress(InputError):
                    program = self._builds.with_roles(alternative.roles, self._program)
                    trial = replace(
                        job,
                        config=subject.with_roles(alternative.roles).config,
                        tests=(failure.test,),
                        count=min(job.count, _TRIAL_COUNT)
                        if alternative.roles != subject.roles
                        else job.count,
                        patience=job.patience + (alternative.roles.recovery or 0),
                        period_ns=alternative.period_ns,
                    )
                    if not self._runner.run(program, SUITE, trial).failure:
                        return [alternative.note]
        if job.config.generated or failure.got is None:
            return []
        survey = self._runner.run(self._program, RERUNS, replace(job, tests=("survey",))).survey
        return diagnosis.explanations(job.config, job.space, survey)

    def reduced(self) -> Failure | None:
        """The failure again, from the shortest case that shows it. The waves are of that case."""
        job, failure = self._job, self._failure
        reduced = self._again("replay", self._again("shrink", failure)) or self._again("replay", failure)
        if not reduced and failure.test in job.tests:
            # It needs what the earlier tests left behind, so the waves are of the whole run.
            return self._runner.run(self._program, SUITE, replace(job, waves=True)).failure
        return reduced

    def _again(self, test: str, source: Failure | None) -> Failure | None:
        if source is None or not source.script:
            return None
        job = replace(self._job, tests=(test,), script=source.script)
        found = self._runner.run(self._program, RERUNS, job).failure
        return found if found and found.script else None

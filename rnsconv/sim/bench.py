"""One run of the bench on one design: the protocol tests, then bulk tests, then the study of a failure."""

import threading
import time
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..model import InputError
from ..model.errors import quoted
from ..tb.blocks import CHUNK
from ..tb.job import Failure, Job, Outcome, Pulse, Slice, TestResult
from ..tb.plan import protocol_tests
from ..terminal import Report
from ..tools import process
from ..tools.simulators import Program
from . import diagnosis, harness
from .harness import Subject
from .options import LONGEST_SWEEP_SECONDS, Setup
from .runner import CancelledError, Runner

# Up to this many conversions, starting a second simulator is not worth its time.
_MOST_PER_BEAT = 5000
_CHUNKS_FOR_A_JOB = 4
_SECONDS_TO_MEASURE = 10


@dataclass
class Run:
    subject: Subject
    setup: Setup
    # Every test that applies, whether or not it was selected.
    tests: list[str]
    log: Path
    outcome: Outcome = field(default_factory=Outcome)
    # The failure again, from the shortest case that shows it. The waves are of that case.
    reduced: Failure | None = None
    waves: Path | None = None
    notes: list[str] = field(default_factory=list)


class Bench:
    def __init__(self, subject: Subject, setup: Setup, report: Report) -> None:
        self._subject, self._setup, self._report = subject, setup, report
        options, target = setup.options, subject.target
        # Large generated designs take long to load and to settle.
        allowance = sum(file.stat().st_size for file in subject.sources.files) / 50_000
        self._runner = Runner(setup.scratch, options.timeout + allowance)
        count = options.count or setup.default_count
        per_beat = count if count <= _MOST_PER_BEAT or options.per_beat else setup.default_count
        rows = setup.stored.rows if setup.stored else 0
        few_rows = rows <= _MOST_PER_BEAT or options.per_beat
        self._bulk = [Slice("bulk", 0, count - per_beat)] * (count > per_beat) + [
            Slice("vectors", 0, rows)
        ] * (not few_rows)
        if setup.sweep is not None:
            self._bulk.append(Slice("exhaustive", setup.sweep.start, setup.sweep.stop))
        protocol = protocol_tests(target, has_vectors=rows > 0 and few_rows)
        self.run = Run(subject, setup, protocol + [part.test for part in self._bulk], self._runner.log)
        self._bulk = [
            part
            for part in self._bulk
            if self._selected(part.test) or (part.test == "bulk" and self._selected("random"))
        ]
        patience = options.patience if target.latency is None else 2 * target.latency + 64
        stored = setup.stored.path if setup.stored else None
        self._job = Job(
            target,
            setup.space,
            options.seed,
            tuple(filter(self._selected, protocol)),
            per_beat,
            patience,
            stored,
        )
        if not self._job.tests and not self._bulk:
            raise InputError(
                f"--test {quoted(options.test)} matches none of the tests: {', '.join(self.run.tests)}"
            )
        self._programs: dict[bool, Program] = {}
        self._dump = setup.scratch / "waves.fst"

    def execute(self) -> Run:
        run, options = self.run, self._setup.options
        if self._job.tests:
            run.outcome = self._runner.run(
                self._program(options.waves), "suite", replace(self._job, waves=options.waves), self._on_pulse
            )
        if self._bulk and not run.outcome.failure:
            self._run_bulk()
        if run.outcome.failure:
            run.notes += self._subject.binding.notes
            if options.debug and run.outcome.failure.script:
                self._study(run.outcome.failure)
        run.waves = self._dump if self._dump.exists() else None
        return run

    def _selected(self, test: str) -> bool:
        """By name, or as cocotb's filter would see it."""
        return any(self._setup.filter.search(name) for name in (test, f"suite.{test}"))

    def _on_pulse(self, pulse: Pulse) -> None:
        tests = self._job.tests
        self._report(f"Test {pulse.test}, {pulse.done:,} scored", tests.index(pulse.test), len(tests))

    def _program(self, waves: bool) -> Program:
        if waves not in self._programs:
            self._report("Compiling", 0, 1)
            build = self._setup.scratch / ("bench_with_waves" if waves else "bench")
            sources = harness.bench_sources(self._subject, build)
            self._programs[waves] = self._setup.simulator.bench(sources, build, self._dump if waves else None)
        return self._programs[waves]

    def _run_bulk(self) -> None:
        simulator, build = self._setup.simulator, self._setup.scratch / "bulk"
        self._report("Compiling", 0, 1)
        program = simulator.bulk(
            harness.bulk_sources(self._subject, build, self._job.patience, simulator.uses_block_engine), build
        )
        for whole in self._bulk:
            started = time.monotonic()
            outcomes = self._shared_out(program, whole)
            failure = next((outcome.failure for outcome in outcomes if outcome.failure), None)
            scored = sum(test.vectors for outcome in outcomes for test in outcome.tests)
            self.run.outcome.tests.append(
                TestResult(whole.test, not failure, scored, time.monotonic() - started)
            )
            if failure:
                self.run.outcome.failure = failure
                return

    def _shared_out(self, program: Program, whole: Slice) -> list[Outcome]:
        total = whole.stop - whole.start
        chunks = -(-total // CHUNK)
        jobs = max(min(self._setup.jobs, chunks // _CHUNKS_FOR_A_JOB), 1)
        edges = [min(whole.start + chunks * job // jobs * CHUNK, whole.stop) for job in range(jobs + 1)]
        done, failed, started = [0] * jobs, threading.Event(), time.monotonic()

        def work(job: int) -> Outcome:
            def on_pulse(pulse: Pulse) -> None:
                if failed.is_set():
                    raise CancelledError
                done[job], elapsed = pulse.done, time.monotonic() - started
                self._report(f"Test {whole.test}", sum(done), total)
                if whole.test == "exhaustive" and elapsed > _SECONDS_TO_MEASURE and all(done):
                    # With a margin, so that a busy minute does not end a sweep that the estimate allowed.
                    remaining = int(elapsed) * (total - sum(done)) // sum(done)
                    if remaining > 2 * LONGEST_SWEEP_SECONDS:
                        self._setup.refuse_if_days(remaining)

            own = replace(self._job, tests=(whole.test,), slice=Slice(whole.test, edges[job], edges[job + 1]))
            try:
                outcome = self._runner.run(program, "bulk", own, on_pulse)
            except CancelledError:
                return Outcome()
            if outcome.failure:
                failed.set()
            return outcome

        return process.in_parallel(work, range(jobs), jobs)

    def _study(self, failure: Failure) -> None:
        run, job = self.run, self._job
        self._report("Shrinking the failure", 0, 1)
        if no_waves := self._setup.simulator.why_no_waves():
            run.notes.append(no_waves)
        program = self._program(waves=not no_waves)

        def again(test: str, source: Failure | None) -> Failure | None:
            if source is None or not source.script:
                return None
            found = self._runner.run(
                program, "debugging", replace(job, tests=(test,), script=source.script)
            ).failure
            return found if found and found.script else None

        if not job.target.generated and failure.got is not None:
            survey = self._runner.run(program, "debugging", replace(job, tests=("survey",))).survey
            run.notes += diagnosis.explanations(job.target, job.space, survey)
        run.reduced = again("replay", again("shrink", failure)) or again("replay", failure)
        if not run.reduced and failure.test in job.tests:
            # It needs what the earlier tests left behind, so the waves are of the whole run.
            run.reduced = self._runner.run(program, "suite", replace(job, waves=True)).failure
        elif not run.reduced:
            self._dump.unlink(missing_ok=True)

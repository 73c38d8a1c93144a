"""One run of the bench on one design: protocol tests, bulk tests, the proof, and the study of a failure."""

import threading
import time
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..io import process
from ..io.terminal import Report
from ..model import InputError
from ..model.errors import quoted
from ..tb.job import Cycle, Failure, Job, Outcome, Pulse, Slice, TestResult
from ..tb.stimulus.bulk_values import CHUNK, distinct_values
from ..tb.stimulus.volume import sweep_length
from ..tb.tests.plan import protocol_tests
from . import proving
from .builds import Builds
from .code_coverage import CodeCoverage
from .failures.study import Study
from .harness import verilog
from .harness.subject import Subject
from .options import LONGEST_SWEEP_SECONDS, MOST_PER_BEAT, Setup
from .proving import Standing
from .runner import BULK, RERUNS, SUITE, CancelledError, Runner
from .second_opinion import second_opinion
from .simulators.base import Program

_CHUNKS_FOR_A_JOB = 4
_SECONDS_TO_MEASURE = 10
# Times the default count.
_VOLUME = 8
_SECONDS_FOR_VOLUME = 20


@dataclass
class Run:
    subject: Subject
    setup: Setup
    # Every test that applies, whether or not it was selected.
    tests: list[str]
    log: Path
    has_bulk: bool = False
    # Of VHDL, when its replay did not have all that was scored.
    netlist_only: bool = False
    # Of a user's design.
    proof: Standing | None = None
    outcome: Outcome = field(default_factory=Outcome)
    # The failure again, from the shortest case that shows it. The waves are of that case.
    reduced: Failure | None = None
    waves: Path | None = None
    code_coverage: CodeCoverage | None = None
    notes: list[str] = field(default_factory=list)


class Simulation:
    def __init__(self, subject: Subject, setup: Setup, report: Report, proof: str | None = None) -> None:
        """`proof` is the choice of --proof, for a user's design."""
        self._subject, self._setup, self._report, self._proof_mode = subject, setup, report, proof
        options, config = setup.options, subject.config
        # Large generated designs take long to load and to settle.
        allowance = subject.sources.size / 50_000
        self._runner = Runner(setup.scratch, options.timeout + allowance)
        count = options.count or setup.default_count
        per_beat = count if count <= MOST_PER_BEAT or options.per_beat else setup.default_count
        # Only the protocol tests are replayed, so they get every value of a small sweep.
        self._replays_all = bool(
            subject.vhdl and options.exhaustive and not options.shard and setup.space.fits_in(MOST_PER_BEAT)
        )
        if self._replays_all:
            per_beat = max(per_beat, setup.space.input_count or 0)
        rows = setup.stored.rows if setup.stored else 0
        few_rows = rows <= MOST_PER_BEAT or options.per_beat
        self._bulk = []
        if count > per_beat:
            # Where every value fits in the count, the bulk test sends them all by itself.
            sweeps = setup.space.fits_in(count) and not setup.space.fits_in(per_beat)
            size = max(count - per_beat, setup.space.candidates) if sweeps else count - per_beat
            self._bulk.append(Slice("bulk", 0, size, size))
            if sweeps and setup.space.with_second_codes and setup.sweep is None:
                # The bulk test has each value with only one choice of its codes.
                self._bulk.append(Slice("exhaustive", 0, setup.space.candidates, setup.space.candidates))
        if not few_rows:
            self._bulk.append(Slice("vectors", 0, rows, rows))
        if setup.sweep is not None:
            self._bulk.append(
                Slice("exhaustive", setup.sweep.start, setup.sweep.stop, setup.space.candidates)
            )
        protocol = protocol_tests(config, has_vectors=rows > 0 and few_rows)
        self.run = Run(subject, setup, protocol + [part.test for part in self._bulk], self._runner.log)
        self._bulk = [
            part
            for part in self._bulk
            if self._selected(part.test) or (part.test == "bulk" and self._selected("random"))
        ]
        patience = options.patience if config.latency is None else 2 * config.latency + 64
        patience += subject.roles.recovery or 0
        stored = setup.stored.path if setup.stored else None
        self._job = Job(
            config,
            setup.space,
            options.seed,
            tuple(filter(self._selected, protocol)),
            per_beat,
            patience,
            stored,
            options.period,
            subject.sources.checks_in_processes,
        )
        self._proves = False
        if proof:
            reason = proving.why_not(subject, proof)
            self.run.tests += [proving.TEST] * (proof == "required" or not reason)
            if not (reason or proof == "required" or self._selected(proving.TEST)):
                reason = "--test leaves it out"
            self._proves = not reason
            self.run.proof = Standing(proving.NOT_ATTEMPTED, reason or "the simulation failed first")
        if self._proves and not self._job.tests:
            # A proof counts only for a design that the simulator runs.
            self._job = replace(self._job, tests=(protocol[0],))
        if not self._job.tests and not self._bulk:
            raise InputError(
                f"--test {quoted(options.test)} matches none of the tests: {', '.join(self.run.tests)}"
            )
        self._builds = Builds(subject, setup, report)

    def execute(self) -> Run:
        with proving.started(self._subject, self._setup) if self._proves else nullcontext() as proof:
            return self._executed(proof)

    def _executed(self, proof: proving.Proof | None) -> Run:
        run, options, dump = self.run, self._setup.options, self._builds.dump
        job, replay = replace(self._job, waves=options.waves), None
        if self._subject.vhdl:
            from .native import Replay

            replay = Replay(self._subject, self._setup, job, self._replays_all)
        if self._job.tests:
            program = self._builds.bench(options.waves)
            if replay:
                run.outcome = self._runner.run(replay.recording(program), SUITE, job, self._on_pulse)
                self._report("Simulating the VHDL in GHDL", 0, 1)
                replay.judge(run.outcome)
                run.tests += [test.name for test in run.outcome.tests if test.name not in run.tests]
            else:
                run.outcome = self._runner.run(program, SUITE, job, self._on_pulse)
                run.code_coverage = self._code_coverage(program)
        is_whole = run.outcome.distinct == self._setup.space.input_count
        if self._bulk and not run.outcome.failure:
            self._run_bulk(self._bulk)
        if run.proof and not run.outcome.failure:
            self._prove(proof)
        is_proved = bool(run.proof and run.proof.status == proving.PROVED)
        has_more = not is_whole and (run.has_bulk or bool(run.proof and run.proof.evaluated))
        if (
            replay
            and not (run.outcome.failure or is_proved)
            and (reservation := replay.reservation(has_more))
        ):
            run.netlist_only = True
            run.outcome.notes.append(reservation)
        run.notes += [*self._subject.notes, *dict.fromkeys(run.outcome.notes)]
        if run.outcome.failure:
            run.notes += self._subject.suspects
            if options.debug and run.outcome.failure.script:
                self._study(run.outcome.failure)
        elif not self._setup.simulator.sees_x and not self._job.config.generated:
            run.notes += second_opinion(self._subject, self._setup, self._job)
        run.waves = dump if dump.exists() else None
        if options.waves and not run.waves:
            reason = "the simulator wrote none" if self._job.tests else "bulk tests are not dumped"
            run.notes.append(f"there are no waves: {reason}")
        return run

    def _prove(self, proof: proving.Proof | None) -> None:
        run, outcome, started = self.run, self.run.outcome, time.monotonic()
        if proof:
            run.proof, outcome.failure = proof.conclude(self._replayed, self._report)
        assert run.proof
        seconds = time.monotonic() - started
        if not outcome.failure and run.proof.status != proving.PROVED and (volume := self._volume(run.proof)):
            run.tests += [part.test for part in volume]
            self._run_bulk(volume, process.within(_SECONDS_FOR_VOLUME))
        if self._proof_mode == "required" and run.proof.status != proving.PROVED and not outcome.failure:
            message = f"no wrong result was found, but --proof required asks for a proof: {run.proof.reason}"
            outcome.failure = Failure(proving.TEST, message)
        if run.proof.status == proving.PROVED or (outcome.failure and outcome.failure.test == proving.TEST):
            outcome.tests.append(TestResult(proving.TEST, not outcome.failure, 0, seconds))

    def _volume(self, standing: Standing) -> list[Slice]:
        """More for the simulator, unless the logic was evaluated or the user has chosen how much."""
        setup, options = self._setup, self._setup.options
        is_chosen = options.count or options.test or options.exhaustive or self._proof_mode == "off"
        is_slow = self._subject.config.protocol == "handshake"
        if standing.evaluated or is_chosen or is_slow or self.run.outcome.distinct == setup.space.input_count:
            return []
        swept = 2 * min(sweep_length(setup.space), _VOLUME * setup.default_count)
        drawn = _VOLUME * setup.default_count
        return [Slice("sweep", 0, swept, swept), Slice("bulk", 0, drawn, drawn)]

    def _replayed(self, script: tuple[Cycle, ...]) -> Failure | None:
        job = replace(self._job, tests=("replay",), script=script)
        return self._runner.run(self._builds.bench(waves=False), RERUNS, job).failure

    def _selected(self, test: str) -> bool:
        """By name, or as cocotb's filter would see it."""
        return any(self._setup.filter.search(name) for name in (test, f"suite.{test}"))

    def _on_pulse(self, pulse: Pulse) -> None:
        tests = self._job.tests
        self._report(f"Test {pulse.test}, {pulse.done:,} scored", tests.index(pulse.test), len(tests))

    def _code_coverage(self, program: Program) -> CodeCoverage | None:
        if not (program.code_coverage and program.code_coverage.exists()):
            return None
        # A generated file goes by the name that `generate` gives it, since this copy will not last.
        scratch = self._setup.scratch
        names = {file.resolve(): file.name for file in self._subject.sources.files if scratch in file.parents}
        return CodeCoverage(program.code_coverage, program.code_coverage.with_name(verilog.FILE), names)

    def _run_bulk(self, tests: list[Slice], may_go_on: Callable[[], bool] = lambda: True) -> None:
        program, outcome = self._builds.bulk(self._job), self.run.outcome
        self.run.has_bulk = True
        for whole in tests:
            started = time.monotonic()
            outcomes = self._shared_out(program, whole, may_go_on)
            failure = next((share.failure for share in outcomes if share.failure), None)
            scored = sum(test.vectors for share in outcomes for test in share.tests)
            if not failure and not all(share.tests for share in outcomes):
                outcome.notes.append(f"the test {whole.test} was given up, since the design simulates slowly")
                return
            outcome.tests.append(TestResult(whole.test, not failure, scored, time.monotonic() - started))
            outcome.notes += [note for share in outcomes for note in share.notes]
            if failure:
                outcome.failure = failure
                return
            outcome.distinct = max(outcome.distinct, distinct_values(self._setup.space, whole, scored))

    def _shared_out(self, program: Program, whole: Slice, may_go_on: Callable[[], bool]) -> list[Outcome]:
        total = whole.stop - whole.start
        chunks = -(-total // CHUNK)
        jobs = max(min(self._setup.jobs, chunks // _CHUNKS_FOR_A_JOB), 1)
        edges = [min(whole.start + chunks * job // jobs * CHUNK, whole.stop) for job in range(jobs + 1)]
        done, failed, started = [0] * jobs, threading.Event(), time.monotonic()

        def work(job: int) -> Outcome:
            def on_pulse(pulse: Pulse) -> None:
                if failed.is_set() or not may_go_on():
                    raise CancelledError
                done[job], elapsed = pulse.done, time.monotonic() - started
                self._report(f"Test {whole.test}", sum(done), total)
                if whole.test == "exhaustive" and elapsed > _SECONDS_TO_MEASURE and all(done):
                    # With a margin, so that a busy minute does not end a sweep that the estimate allowed.
                    remaining = int(elapsed) * (total - sum(done)) // sum(done)
                    if remaining > 2 * LONGEST_SWEEP_SECONDS:
                        self._setup.refuse_if_days(remaining)

            own = replace(
                self._job, tests=(whole.test,), slice=replace(whole, start=edges[job], stop=edges[job + 1])
            )
            try:
                outcome = self._runner.run(program, BULK, own, on_pulse)
            except CancelledError:
                return Outcome()
            if outcome.failure:
                failed.set()
            return outcome

        return process.in_parallel(work, range(jobs), jobs)

    def _study(self, failure: Failure) -> None:
        run = self.run
        if no_waves := self._setup.simulator.why_no_waves():
            run.notes.append(no_waves)
        study = Study(self._builds, self._runner, self._job, failure)
        self._report("Studying the failure", 0, 1)
        run.notes += study.explanations()
        run.reduced = study.reduced()
        if not run.reduced:
            self._builds.dump.unlink(missing_ok=True)

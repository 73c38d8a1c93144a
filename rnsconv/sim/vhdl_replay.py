"""Replays a run on a VHDL design's netlist in GHDL's own simulator, and compares the two.

That hears the design's assertions, and shows whatever synthesis ignores or gets wrong.
"""

import itertools
import re
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..frontend.ports import slice_of
from ..frontend.roles import INVERTED
from ..frontend.vhdl.edits import with_integers_from_zero
from ..frontend.vhdl.pins import bench_for
from ..model import InputError
from ..tb.assertions import AssertionFailure
from ..tb.job import Job
from ..tb.outcome import Failure, Outcome, TestResult
from ..tools.ghdl import Ghdl, GhdlError
from .harness.dut import Dut
from .options import Setup
from .simulators.base import Program

TEST = "vhdl_replay"

_BENCH, _ROWS, _MARK = "rnsconv_replay", "rows", "rnsconv:"
_OPTIONS = ("--assert-level=none", "--ieee-asserts=disable")
_ASSERTION = re.compile(r"(.*?):(\d+):\d+:@\w+:\((?:psl )?(?:assertion|report) (?:error|failure)\): (.*)")
# GHDL's time for a cycle grows with the design. These keep a replay to a few seconds.
_MOST_CYCLES, _FEWEST_CYCLES, _CYCLES_TIMES_GATES = 20_000, 200, 3_000_000
_CYCLES_IN_FULL = 500_000
_ERROR = re.compile(r":error: *(.*)")
_INPUTS_SHOWN = 200


@dataclass(frozen=True)
class _Cycle:
    """Just before a rising edge of the clock."""

    in_reset: bool
    has_result: bool
    # The bits of each port that the bench drives or reads.
    ports: dict[str, str]


class VhdlReplay:
    def __init__(self, dut: Dut, setup: Setup, job: Job, in_full: bool) -> None:
        assert dut.vhdl
        self._dut, self._setup, self._job, self._design = dut, setup, job, dut.vhdl
        self._in_full, self._ghdl = in_full, self._design.ghdl
        # How many cycles were recorded, and in how many the VHDL agreed.
        self._recorded = self._agreed = 0
        self._obstacle: str | None = None
        self._record = setup.scratch / "record"
        self._inputs = [port for port in dut.binding.connections if port in self._design.netlist.inputs]
        self._outputs = [port for port in dut.binding.connections if port not in self._inputs]

    def recording(self, program: Program) -> Program:
        return replace(program, command=[*program.command, f"+record={self._record}"])

    def judge(self, outcome: Outcome) -> None:
        """Adds a note to the outcome of the recorded run, or a failure if it had none."""
        started, cycles = time.monotonic(), self._cycles()
        try:
            finished, output = self._simulated(self._ghdl, cycles)
            if not finished and _MARK not in output and (second := self._from_zero()):
                outcome.notes.append(
                    f"{self._stop(output, 0)}; it was run again with its integer signals from 0"
                )
                self._ghdl = second
                finished, output = self._simulated(second, cycles)
        except GhdlError:
            outcome.notes.append(
                "the VHDL itself was not simulated: the replay cannot drive or read a port's type"
            )
            return
        rows, assertion = self._parsed(output, cycles)
        differences = list(self._differences(cycles, rows))
        if outcome.failure:
            outcome.notes += self._about_a_failure(cycles, rows, differences)
            return
        faults = [*([assertion] if assertion else []), *(difference[:2] for difference in differences[:1])]
        if len(rows) < len(cycles) or not (finished and cycles):
            error, words = _ERROR.search(output), self._stop(output, len(rows))
            # A range may be left for an instant, which hardware survives. Generated VHDL never leaves one.
            if error and self._job.config.generated and cycles:
                faults.append((min(len(rows), len(cycles) - 1), words))
            elif not faults:
                outcome.notes.append(words)
                if any(cycle.has_result and not cycle.in_reset for cycle in cycles[: len(rows)]):
                    self._agreed = len(rows)
                elif error:
                    self._obstacle = words
                return
        if faults:
            index, words = min(faults, key=lambda fault: fault[0])
            time_ns = index * self._job.period_ns + self._job.period_ns // 2
            message = f"{words}, with {self._at_the_input(cycles[index])}"
            outcome.failure = Failure(TEST, message, time_ns=time_ns)
            outcome.notes.append("the synthesised design passed the tests before this one")
        else:
            self._agreed = len(rows)
            outcome.notes.append(f"GHDL's simulation of the VHDL itself agrees in {len(rows):,} cycles")
        outcome.tests.append(TestResult(TEST, not faults, 0, time.monotonic() - started))

    def reservation(self, has_more: bool) -> str | None:
        """For a PASS, unless all was replayed. `has_more` if bulk tests had values of their own."""
        if 0 < self._agreed == self._recorded and not has_more:
            return None
        risks = [*filter(None, [self._obstacle]), *self._design.mismatch_risks()]
        if risks and not self._agreed:
            raise InputError(
                "the synthesised design passes, but no result of the VHDL itself was simulated and the two "
                "may differ, so there is no verdict:\n  " + "\n  ".join(risks)
            )
        extent = f"beyond the first {self._agreed:,} cycles, " if self._agreed else ""
        reason = (
            f"{extent}this PASS is about the netlist only: the VHDL itself can differ, since synthesis "
            "ignores ranges, assertions, delays and code under translate_off, and has bugs of its own"
        )
        return "; ".join([reason, *risks])

    def _stop(self, output: str, cycles: int) -> str:
        error = _ERROR.search(output)
        cause = self._ghdl.with_original_names(error[1]) if error else "it took too long or ended early"
        return f"GHDL's simulation of the VHDL itself stopped after {cycles:,} cycles: {cause}"

    def _from_zero(self) -> Ghdl | None:
        sources = list(map(with_integers_from_zero, self._design.sources))
        if [one.text for one in sources] == [one.text for one in self._design.sources]:
            return None
        ghdl = self._design.copied(sources, self._setup.scratch / "from_zero")
        ghdl.analyse(self._design.entity.name, [self._ghdl.standard])
        return ghdl

    def _cycles(self) -> list[_Cycle]:
        names = list(self._dut.binding.connections)
        most = min(
            max(_CYCLES_TIMES_GATES // (len(self._design.netlist.gates) + 1), _FEWEST_CYCLES), _MOST_CYCLES
        )
        self._record.touch()
        with self._record.open() as lines:
            whole = (line for line in lines if line.endswith("\n"))
            rows = [
                line.split() for line in itertools.islice(whole, _CYCLES_IN_FULL if self._in_full else most)
            ]
            self._recorded = len(rows) + sum(1 for _ in whole)
        return [
            _Cycle(rst != "0", valid == "1", dict(zip(names, bits, strict=True)))
            for rst, valid, *bits in rows
        ]

    def _simulated(self, ghdl: Ghdl, cycles: list[_Cycle]) -> tuple[bool, str]:
        design = self._design
        if not design.pins.keys() >= {*self._inputs, *self._outputs}:
            raise GhdlError
        driven = [pin for port in self._inputs for pin in design.pins[port]]
        *starts, width = itertools.accumulate((pin.width for pin in driven), initial=0)
        bench = bench_for(
            design.entity,
            _BENCH,
            architecture=design.architecture,
            driven=list(zip(driven, starts, strict=True)),
            read=[pin for port in self._outputs for pin in design.pins[port]],
            width=width,
            rows=_ROWS,
            mark=_MARK,
        )
        (ghdl.folder / _ROWS).write_text("".join(self._rows(cycles)))
        return ghdl.simulate(_BENCH, bench, _OPTIONS)

    def _rows(self, cycles: list[_Cycle]) -> Iterator[str]:
        """Inputs change a picosecond after the clock has risen, and outputs are read before it does."""
        clock, half = self._dut.roles.clock or "", 500 * self._job.period_ns
        low, high = "10" if clock.startswith(INVERTED) else "01"
        pin = slice_of(self._dut.ports, clock.removeprefix(INVERTED), "input") if clock else None

        def row(cycle: _Cycle, level: str, prints: bool, steps: int) -> str:
            ports = dict(cycle.ports)
            if pin:
                bits = ports[pin.port]
                at = len(bits) - 1 - pin.low
                ports[pin.port] = bits[:at] + level + bits[at + 1 :]
            return f"{''.join(ports[port] for port in self._inputs)}{'?' if prints else '.'} {steps}\n"

        for index, cycle in enumerate(cycles):
            if index:
                yield row(cycles[index - 1], high, False, 1)
                yield row(cycle, high, False, half - 1)
            yield row(cycle, low, True, half)

    def _parsed(
        self, output: str, cycles: list[_Cycle]
    ) -> tuple[list[dict[str, str]], tuple[int, str] | None]:
        """The outputs in each cycle, and the first assertion that fails once the first reset is over."""
        awake = next((index for index, cycle in enumerate(cycles) if not cycle.in_reset), len(cycles))
        edges = list(itertools.accumulate(map(self._design.widths.__getitem__, self._outputs), initial=0))
        rows: list[dict[str, str]] = []
        assertion = None
        for line in output.split("\n")[:-1]:
            if line.startswith(_MARK):
                words = (line[len(_MARK) :][start:end] for start, end in itertools.pairwise(edges))
                rows.append(dict(zip(self._outputs, words, strict=True)))
            elif not assertion and awake <= len(rows) < len(cycles) and (found := _ASSERTION.fullmatch(line)):
                place = self._ghdl.with_original_names(found[1]), int(found[2])
                assertion = len(rows), str(AssertionFailure(place, found[3]))
        return rows, assertion

    def _differences(
        self, cycles: list[_Cycle], rows: list[dict[str, str]]
    ) -> Iterator[tuple[int, str, bool]]:
        """Each one's cycle and words, and whether both values are known. The netlist's X fits anything."""
        for index, (cycle, row) in enumerate(zip(cycles, rows, strict=False)):
            for port, simulated in row.items():
                netlist, is_known = cycle.ports[port], not simulated.strip("01")
                counts = not cycle.in_reset and (cycle.has_result or (len(simulated) == 1 and is_known))
                if counts and any(a in "01" and a != b for a, b in zip(netlist, simulated, strict=True)):
                    words = f"{port} is {_shown(simulated)} in GHDL's simulation of the VHDL"
                    yield index, f"{words} and {_shown(netlist)} in the synthesised design", is_known

    def _about_a_failure(
        self, cycles: list[_Cycle], rows: list[dict[str, str]], differences: list[tuple[int, str, bool]]
    ) -> list[str]:
        if known := [(index, words) for index, words, is_known in differences if is_known]:
            index, words = known[0]
            lines = [f"{words}, with {self._at_the_input(cycles[index])}", *self._dut.warnings]
            raise InputError(
                "the synthesised design fails, but it is not what the VHDL does in simulation, "
                "so there is no verdict:\n  " + "\n  ".join(lines)
            )
        if cycles and len(rows) == len(cycles):
            for port, bits in rows[-1].items():
                if cycles[-1].ports[port].strip("01") and not bits.strip("01"):
                    return [
                        f"GHDL's simulation of the VHDL has {port} at {_shown(bits)} there, but a register "
                        "with no reset or a '-' leaves it open in the synthesised design"
                    ]
        return []

    def _at_the_input(self, cycle: _Cycle) -> str:
        inputs = (port for port in self._inputs if port != self._dut.roles.clock)
        return ", ".join(f"{port}={_shown(cycle.ports[port])}" for port in inputs)[:_INPUTS_SHOWN]


def _shown(bits: str) -> str:
    return bits if bits.strip("01") else str(int(bits, 2))

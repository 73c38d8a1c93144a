"""A testbench that drives the pins cycle by cycle, from a recorded sequence."""

from collections.abc import Sequence
from typing import Any

from .environment import environment
from .monitor import Monitor
from .outcome import Failure
from .pins import Cycle
from .scoreboard import ScoreboardError
from .testbench import Testbench, skip_unless_it_applies


class Player(Testbench):
    """It keeps a failure in place of raising it, so that one test can try many sequences."""

    def __init__(self, dut: Any, monitor: Monitor | None = None) -> None:
        skip_unless_it_applies()
        job = environment().job
        super().__init__(dut, monitor or Monitor(job.config, job.patience))

    async def play(self, sequence: Sequence[Cycle]) -> Failure | None:
        """Reset, drive these cycles, and wait for what is in flight. An offered beat stays until taken."""
        await self._power_up()
        self.failure = None
        self._history.clear()
        waiting: Cycle | None = None
        cycles, quiet = iter(sequence), 0
        while self.failure is None and quiet < self.monitor.settling_cycles:
            cycle = next(cycles, None)
            quiet = quiet + 1 if cycle is None and not waiting and not self.monitor.in_flight else 0
            cycle = cycle or Cycle(data=self._history[-1].data if self._history else 0, ready=True)
            if waiting and not cycle.rst:
                cycle = cycle._replace(valid=True, data=waiting.data, last=waiting.last)
            cycle.drive(self.dut)
            await self.edge
            waiting = cycle if cycle.valid and not cycle.rst and self.pins.in_ready != "1" else None
        return self.failure

    def _on_failure(self, error: ScoreboardError) -> None:
        self.failure = self.failure or self._located(error)
        if self._annotator:
            self._annotator.has_failed = True

"""The effort of one decision, in estimated seconds. No clock is read, so the load changes no verdict."""

from .trusted.statement import UnprovedError

# What a design that stays undecided may cost in all, and the most of that for each step.
TOTAL, SEARCH, WITNESSES, VOLUME = 23.0, 17.0, 5.0, 9.0
# A step gets this much however little is left.
_LEAST = 2.5


class OutOfEffortError(UnprovedError):
    def __init__(self, location: str) -> None:
        super().__init__(location or "the design", "the search ran out of effort")


class Effort:
    def __init__(self, spent: float = 0) -> None:
        self.spent = self._limit = spent

    def allow(self, seconds: float) -> None:
        """For the next step."""
        self._limit = self.spent + max(min(seconds, TOTAL - self.spent), _LEAST)

    @property
    def left(self) -> float:
        return self._limit - self.spent

    def spend(self, microseconds: float) -> None:
        self.spent += microseconds / 1e6

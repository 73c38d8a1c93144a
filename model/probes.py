"""Ties a signal of a design to one of the model's values. The generator makes them for the bench."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Probe:
    """A signal that holds the model's value `name`, for the beat that has passed `stage` registers."""

    name: str
    signal: str
    width: int
    signed: bool
    stage: int
    step: str

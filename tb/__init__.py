"""The cocotb bench. It knows the model and a description of the ports, never the converters."""

from .scoreboard.scoreboard import Scoreboard, ScoreboardError
from .stimulus.stimulus import Stimulus

__all__ = ["Scoreboard", "ScoreboardError", "Stimulus"]

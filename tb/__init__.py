"""The cocotb bench. It knows the model and a description of the ports, never the converters.

Start with `test_converter.py`. Its tests use `testbench.py`, and `scoreboard.py` judges their results.
"""

from .scoreboard import Scoreboard, ScoreboardError
from .stimulus.stimulus import Stimulus

__all__ = ["Scoreboard", "ScoreboardError", "Stimulus"]

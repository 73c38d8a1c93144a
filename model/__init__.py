"""The golden model: integers only. It imports nothing from the rest of the project."""

from .errors import InputError
from .methods import CONVERTERS, METHODS, Method, Step, Trace, method_named
from .moduli import Moduli, width

__all__ = [
    "CONVERTERS",
    "METHODS",
    "InputError",
    "Method",
    "Moduli",
    "Step",
    "Trace",
    "method_named",
    "width",
]

"""Generate and verify residue-number-system converters, to binary and from it.

The names below, and those that `rnsconv.tb` and `rnsconv.blocks` export, are the public interface.
The rest may change.
"""

from .api import generate, trace
from .model import InputError, Moduli

__all__ = ["InputError", "Moduli", "generate", "trace"]

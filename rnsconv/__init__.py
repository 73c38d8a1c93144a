"""Generate and verify residue-number-system to binary converters.

The names below, and those that `rnsconv.tb` and `rnsconv.blocks` export, are the public interface.
The rest may change.
"""

from .api import generate, trace
from .model import InputError, Moduli

__all__ = ["InputError", "Moduli", "generate", "trace"]

"""Generate and verify residue-number-system converters, to binary and from it.

The names below, and those that `rnsconv.tb` and `rnsconv.blocks` export, are the public interface.
The rest may change.
"""

import sys
from pathlib import Path

if not Path(__file__).with_name("model").is_dir():
    print(
        "error: rnsconv comes from a checkout that has text files in place of symbolic links. There, run:\n"
        "  git config core.symlinks true && git checkout -- rnsconv/hdl rnsconv/model rnsconv/tb",
        file=sys.stderr,
    )
    sys.exit(2)

from .api import generate, trace
from .model import InputError, Moduli

__all__ = ["InputError", "Moduli", "generate", "trace"]

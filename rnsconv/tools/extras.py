"""Optional tools, which come with the package's extras."""

import importlib.util

from ..model import InputError


def require(extra: str, *modules: str) -> None:
    for module in modules:
        if importlib.util.find_spec(module) is None:
            raise InputError(
                f"{module.replace('_', '-')} is not installed; in a clone of rnsconv run `make setup`, "
                f"or `pip install '.[{extra}]'`"
            )

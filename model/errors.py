"""The one error that users are meant to see."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input or a missing tool. The message names the cause, and the command exits with 2."""


def quoted(text: object, limit: int = 40) -> str:
    """A user's text, cut short and made safe for a one-line message."""
    shown = str(text)
    return repr(shown if len(shown) <= limit else shown[:limit] + "...")


def choose(what: str, text: str, names: Iterable[str]) -> str:
    """The name that `text` spells, in any letter case and with `-` for `_`."""
    known = {name.replace("-", "_"): name for name in names}
    key = text.strip().lower().replace("-", "_")
    if key in known:
        return known[key]
    nearest = difflib.get_close_matches(key[:100], known, n=1, cutoff=0.5)
    hint = f"did you mean {known[nearest[0]]}? The" if nearest else "the"
    raise InputError(f"unknown {what} {quoted(text)}; {hint} choices are {', '.join(known.values())}")

"""Reads the lines of a vector file that say what their numbers are: `name=value` logs, and tuples."""

import re
from dataclasses import dataclass, replace

from ..model import Moduli
from . import columns, numerals
from .columns import Layout

_LONGEST_LINE = 100_000
_INSIDE = r"[^()\[\]{}=:]"
_TUPLE = rf"""'?[(\[{{](?={_INSIDE}*?[\w."][\s,;]+[-+'"]?\w)(?P<items>{_INSIDE}*+)[)\]}}]"""
_VALUE = r"""(?P<value>[^\s,;|()\[\]{}=]+)"""
_NAME = r"""(?<![\w.'])["']?(?P<name>mod \d+|[A-Za-z_][\w.]{0,99}(?:\[\d+\])?)(?:\[\d+:\d+\])?["']?"""
_PAIR = re.compile(rf"{_NAME}\s*[=:]\s*(?:\"?{_TUPLE}\"?|{_VALUE}(?=[\s,;|)\]}}]|$)(?!\s*=(?![=>])))", re.I)
_ARROW = re.compile(r"-+>|=+>|\N{RIGHTWARDS ARROW}")
# How Python prints NumPy's numbers.
_NUMPY = re.compile(r"\bnp\.\w+\(([^()]*)\)|\barray(?=\()")
_RESIDUES = re.compile(r"(\w+_)?(x|r|res|rns|residues?|d?in|inputs?)(_in)?", re.I)
# What a log puts beside a value. Other words make it a sentence, such as "Output: 12 bits".
_LOG_TAG = re.compile(r"(pass(ed)?|fail(ed)?|ok|info|[\d.@#]++([fpnum]?s)?)*", re.I)
_PUNCTUATION = re.compile(r"""[\s,;|:=()\[\]{}"]+""")


@dataclass(frozen=True)
class Record:
    """A line as a table's row. Without a layout, it starts as a conversion but is not a whole one."""

    names: list[str]
    cells: list[str]
    layout: Layout | None
    # Whether the line has words besides.
    has_text: bool = False


def parse(line: str, moduli: Moduli) -> Record | None:
    """None for a line that names no residue and no value, and has no tuple."""
    if len(line) > _LONGEST_LINE or not re.search(r"[=:(\[{]|->|\N{RIGHTWARDS ARROW}", line):
        return None
    line = _NUMPY.sub(lambda found: found[1] or "", line)
    return _named(re.sub(rf"(?:{_ARROW.pattern})\s*(?=[-\d'])", " y=", line), moduli) or _tuple(line, moduli)


def is_message(line: str, moduli: Moduli) -> bool:
    """Whether a log's line that is no record is words, and not a conversion in some other form."""
    if re.search(r"\$(finish|stop)", line):
        return True
    if len(line) > _LONGEST_LINE or not re.search(r"[^\W\d_]{3}", line):
        return False
    words = _PUNCTUATION.split(line)
    has_value = any(
        columns.is_result(name) and value[:1].isdigit()
        for name, value in re.findall(r"\b(\w+)\s*=\s*(\S+)", line)
    )
    is_numbers = all(numerals.is_number(word, 16) for word in words if word)
    return not has_value and not is_numbers and sum(word[:1].isdigit() for word in words) < len(moduli)


def _named(line: str, moduli: Moduli) -> Record | None:
    names: list[str] = []
    cells: list[str] = []
    # For each cell, the text up to the next pair.
    after: list[str] = []
    pairs = list(_PAIR.finditer(line))
    for pair, end in zip(pairs, [*(pair.start() for pair in pairs[1:]), len(line)], strict=False):
        name = pair["name"].rpartition(".")[2]
        if pair["items"] and _RESIDUES.fullmatch(name):
            items = _items(pair["items"])
            names += [f"x_{index}" for index in range(len(items))]
            cells += items
        else:
            names.append(name)
            cells.append(numerals.normalised((pair["value"] or pair["items"]).strip('"')))
        after += [""] * (len(cells) - len(after) - 1) + [line[pair.end() : end]]
    text = _PUNCTUATION.sub("", _PAIR.sub(" ", line))
    found = Record(names, cells, _layout(names, moduli), bool(text))
    if not found.layout:
        return found if any(map(columns.is_residue, names)) else None
    # As in y=1,768, or in a legend such as "x0: 4 bits, x1: 5 bits".
    split = any(re.match(r"[\s,;]*\d", after[column]) for column in found.layout.used)
    inner = sorted(found.layout.residues)[:-1]
    units = any(_PUNCTUATION.sub("", _ARROW.sub("", after[column])) for column in inner)
    if not found.layout.residues and (split or not _LOG_TAG.fullmatch(text)):
        return None
    return replace(found, layout=None) if split or units else found


def _layout(names: list[str], moduli: Moduli) -> Layout | None:
    layout = columns.likely_layout(names, moduli)
    if any(map(columns.is_residue, names)):
        layout = columns.explicit_layout(names, moduli) or layout
    if not layout:
        return None
    own = [names[column].lower() for column in layout.residues]
    has_result = layout.result in range(len(names)) and columns.is_result(names[layout.result or 0])
    # Settings, such as n=3 w=4 s=1, are pairs too.
    if own and not (has_result or all(map(columns.is_residue, own)) or columns.is_series(sorted(own))):
        return None
    if any(names.count(names[column]) > 1 for column in layout.residues):
        return None
    # The z of x0=8 x1=7 x2=4 z=514 is the value, and a `valid` in its place is not.
    if has_result or (layout.result == len(moduli) == len(names) - 1 and len(names[-1]) == 1):
        return layout
    return Layout.of(len(names), layout.residues, None)


def _tuple(line: str, moduli: Moduli) -> Record | None:
    if not (found := re.search(_TUPLE, line)):
        return None
    items, count = _items(found["items"]), len(moduli)
    if not all(numerals.is_number(item, 16) or item[:1].isdigit() for item in items):
        return None
    before = _words(line[: found.start()])
    cells = [*before, *items, *_words(line[found.end() :])]
    is_whole = len(items) == count + 1 if len(cells) == len(items) != count else len(items) == count
    layout = columns.value_first(count) if before else columns.in_order(count)
    return Record([], cells, layout if is_whole and len(cells) <= count + 1 else None)


def _words(text: str) -> list[str]:
    """Those beside a tuple, without the value's name."""
    words = _PUNCTUATION.split(_ARROW.sub(" ", text))
    return [numerals.normalised(word) for word in words if word and not columns.is_result(word)]


def _items(text: str) -> list[str]:
    parts = re.split(r"\s*[,;]\s*|\s+", text.strip().removesuffix(",").strip())
    return [numerals.normalised(part.strip('"')) for part in parts]

"""What the columns of an edge list mean."""

import math
import re
from typing import NamedTuple

from moodgame.errors import MoodgameError, folded, quoted
from moodgame.space.formats.rows import Row
from moodgame.space.listing import number

_SOURCES = ("source", "from", "src", "sender", "origin", "ego", "start", "u", "i")
_TARGETS = (
    *("target", "to", "dst", "dest", "destination", "tgt", "trg", "receiver", "recipient"),
    *("alter", "end", "v", "j"),
)
_WEIGHTS = ("weight", "weights", "edgeweight", "w", "wt", "value", "strength", "count")
_NOUNS = "node|vertex|id|name|label|user|person|actor|agent|character|protein|gene"
_NOUN_AROUND = re.compile(f"^(?:{_NOUNS})+|(?:{_NOUNS})+$")
_NUMBERED = re.compile(f"(?:{_NOUNS})+([12ab])(?:id)?")
_TITLE_ROWS = 20
NAME_THEM = "Put a header above the edges that names the columns source and target"
MISSING = ("NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", "-", "?")


class Columns(NamedTuple):
    source: int = 0
    target: int = 1
    weight: int | None = None
    kind: int | None = None  # Gephi's "Type": Directed or Undirected.


def is_number(text: str) -> bool:
    return not math.isnan(number(text))


def _keys(cells: list[str]) -> list[str]:
    """Column names without case, punctuation and units: `Weight (kg)` is `weight`."""
    return [re.sub(r"\W", "", folded(re.split(r"[(\[]", cell[:100])[0])) for cell in cells]


def _find(keys: list[str], names: tuple[str, ...]) -> int | None:
    return next((keys.index(name) for name in names if name in keys), None)


def named_columns(cells: list[str]) -> Columns | None:
    """The columns, if these cells name the two ends of an edge in a usual way."""
    keys = _keys(cells)
    for ends in (keys, [_NOUN_AROUND.sub("", key) for key in keys]):
        source, target = _find(ends, _SOURCES), _find(ends, _TARGETS)
        if source is not None and target is not None:
            break
    else:
        numbered = [match[1] if (match := _NUMBERED.fullmatch(key)) else "" for key in keys]
        source, target = _find(numbered, ("1", "a")), _find(numbered, ("2", "b"))
    if source is None or target is None:
        return None
    return Columns(source, target, _find(keys, _WEIGHTS), _find(keys, ("type",)))


def find_header(sample: list[Row]) -> tuple[int, Columns] | None:
    """The position of a row that names the ends, unless its words are nodes themselves."""
    for position, (_, cells) in enumerate(sample[:_TITLE_ROWS]):
        columns = named_columns(cells)
        if columns is None or any(map(is_number, cells)):
            continue
        names = {cells[columns.source], cells[columns.target]}
        others = [row.cells for row in sample if row.cells != cells]
        ends = {cell for row in others for i, cell in enumerate(row) if i in columns[:2]}
        # Among nodes such as node3 or k, the like of node1 and u are nodes too.
        siblings = {_pattern(name) for name in names} & {_pattern(end) for end in ends}
        if not siblings or columns.weight is not None or columns.kind is not None:
            return position, columns
    return None


def _pattern(name: str) -> str:
    return "x" if len(name) == 1 and name.isalpha() else re.sub(r"\d+", "0", name)


def header_by_contrast(first: list[str], rest: list[list[str]]) -> bool:
    """Whether the first row has only words, above a column that has only numbers."""
    if not rest or any(is_number(cell) or cell[:1] == "{" or cell in MISSING for cell in first):
        return False
    if any(end in row[:2] for row in rest for end in first[:2] if end):
        return False
    for i, cell in enumerate(first):
        below = [row[i] for row in rest if len(row) > i and row[i]]
        row_numbers = i == 0 and len(first) > 2  # pandas leaves their column unnamed.
        if (cell or row_numbers) and below and all(map(is_number, below)):
            return True
    return False


def guess_columns(header: list[str]) -> Columns:
    """The columns under a header that does not say which are the ends."""
    keys = _keys(header)
    weight = _find(keys, _WEIGHTS) if len(keys) > 2 else None
    free = [i for i, cell in enumerate(header) if i != weight and cell]
    if len(free) < 2 or (len(free) > 2 and keys[free[0]] in ("id", "index", "edge", "edgeid")):
        raise MoodgameError(
            f"the header {quoted(', '.join(header))} does not show which columns hold the two "
            "nodes of an edge. Name them source and target."
        )
    return Columns(free[0], free[1], weight)

"""Which row of a table is its header, and what its columns mean."""

import math
import re
from typing import NamedTuple

from moodgame.errors import MoodgameError, folded, option, quoted, suggestion
from moodgame.space.formats.rows import TITLE_ROWS
from moodgame.space.listing import number

_SOURCES = ("source", "from", "src", "sender", "origin", "ego", "start", "u", "i")
_TARGETS = ("target", "to", "dst", "dest", "destination", "tgt", "trg", "receiver", "recipient")
WEIGHTS = ("weight", "weights", "edgeweight", "w", "wt", "value", "strength", "count")
_NOUNS = "node|vertex|id|name|label|user|person|actor|agent|character|protein|gene"
_NOUN_AROUND = re.compile(f"^(?:{_NOUNS})+|(?:{_NOUNS})+$")
_NUMBERED = re.compile(f"(?:{_NOUNS})+([12ab])(?:id)?")
IDS = ("id", "ids", "nodeid", "node", "name", "label")
MISSING = ("NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", "-", "?")


class Columns(NamedTuple):
    """The positions of an edge list's columns."""

    source: int = 0
    target: int = 1
    weight: int | None = None


def is_number(text: str) -> bool:
    return not math.isnan(number(text))


def keys(cells: list[str]) -> list[str]:
    """Column names without case, punctuation and units: `Weight (kg)` is `weight`."""
    return [re.sub(r"\W", "", folded(re.split(r"[(\[]", cell[:100])[0])) for cell in cells]


def find(cells: list[str], names: tuple[str, ...]) -> int | None:
    return next((cells.index(name) for name in names if name in cells), None)


def pattern(name: str) -> str:
    return "x" if len(name) == 1 and name.isalpha() else re.sub(r"\d+", "0", name)


def named_columns(cells: list[str]) -> Columns | None:
    """The columns, if these cells name the two ends of an edge in a usual way."""
    plain = keys(cells)
    bare = [_NOUN_AROUND.sub("", key) for key in plain]
    numbered = [match[1] if (match := _NUMBERED.fullmatch(key)) else "" for key in plain]
    usual = _SOURCES, (*_TARGETS, "alter", "end", "v", "j")
    for names, ends in (plain, usual), (bare, usual), (numbered, (("1", "a"), ("2", "b"))):
        source, target = find(names, ends[0]), find(names, ends[1])
        if source is not None and target is not None:
            return Columns(source, target, find(plain, WEIGHTS))
    return None


def holds(cells: list[str], names: list[str]) -> bool:
    """Whether these cells have one of the names that the user gave for columns."""
    given = {folded(name) for name in names if not name.isdecimal()}
    return any(folded(cell.strip('"\n')) in given for cell in cells)


def find_header(rows: list[list[str]], names: list[str]) -> int | None:
    """The position of a row that names the ends, unless its words are nodes themselves."""
    for position, cells in enumerate(rows[:TITLE_ROWS]):
        if len(cells) > 1 and holds(cells, names):
            return position
        if (columns := named_columns(cells)) and not any(map(is_number, cells)):
            ends = {row[i] for row in rows if row != cells for i in columns[:2] if row[i:]}
            # Among nodes such as node3 or k, the like of node1 and u are nodes too.
            siblings = set(map(pattern, ends)) & {pattern(cells[i]) for i in columns[:2]}
            if not siblings or columns.weight is not None or "type" in keys(cells):
                return position
    return None


def is_unfamiliar_header(first: list[str], rest: list[list[str]]) -> bool:
    """Whether the first row is R's or pandas' default, or has only words above numbers."""
    ends = {cell for row in rest for cell in row[:2]}
    if rest and not first[0] and all(row[0].isdecimal() for row in rest):
        return True
    if not rest or ends.intersection(first[:2]) - {""}:
        return False
    if first[:2] in (["V1", "V2"], ["X1", "X2"]) or first == list(map(str, range(len(first)))):
        return pattern(first[0]) not in map(pattern, ends)
    if any(is_number(cell) or cell[:1] == "{" or cell in MISSING for cell in first):
        return False
    below = ({row[i] for row in rest if row[i:]} - {"", "NA"} for i, c in enumerate(first) if c)
    return keys(first)[0] in IDS or any(cells and all(map(is_number, cells)) for cells in below)


def given_columns(names: list[str], header: list[str], width: int) -> Columns:
    places = []
    for name in names:
        alike = [i for i, cell in enumerate(header) if folded(cell) == folded(name)]
        alike = [i for i in alike if header[i] == name] or alike
        if name.isdecimal():
            alike = [i for i in range(width) if i + 1 == number(name)]
        if len(alike) != 1 or alike[0] in places:
            hint = suggestion(name, filter(None, header)) or f"They go from 1 to {width}."
            raise MoodgameError(
                f"{option('network_columns')}: {quoted(name)} is not one of the columns. {hint}"
            )
        places += alike
    return Columns(*places)


def guess_columns(header: list[str], rows: list[list[str]]) -> Columns:
    """The first two columns that are in use and no row numbers, and a third if it has numbers."""
    plain = keys(header)
    cells = (cell for row in ([header] if header else rows) for cell in enumerate(row))
    used = sorted({i for i, cell in cells if cell not in ("", "Unnamed: 0")})
    weight = find(plain, WEIGHTS if len(used) > 2 else WEIGHTS[:2])
    free = [i for i in used if i != weight]
    first = plain[free[0]] if header and free else ""
    numbers_rows = len(free) > 2 and first in ("id", "ids", "index", "edge", "edgeid")
    if len(free) < 2 or first == "target" or numbers_rows:
        raise unsure(
            f"the header {quoted(', '.join(header))} does not show both nodes of an edge: a "
            "column may be lost, or this may be a table of nodes"
        )
    if weight is None and free[2:] and (not header or len(used) == 3):
        values = [row[free[2]] for row in rows if row[free[2] :]]
        weight = free[2] if any(is_number(cell) or cell[:1] == "{" for cell in values) else None
    return Columns(free[0], free[1], weight)


def unsure(
    cause: str, columns: str = "SOURCE,TARGET", fmt: str = "adjacency-list"
) -> MoodgameError:
    if fmt == "two-mode":
        other = "If rows and columns are two kinds of node"
    else:
        other = "If each row starts with a node and goes on with its neighbours"
    return MoodgameError(
        f"{cause}. If a row is an edge, give {option('network_columns', columns)}. "
        f"{other}, give {option('network_format', fmt)}."
    )

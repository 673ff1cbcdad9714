"""A sweep's design: the values that each of its cells has."""

import itertools
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from moodgame import limits
from moodgame.errors import MoodgameError, folded, quoted
from moodgame.files import naming
from moodgame.game.names import filled_in, names_in
from moodgame.settings.axes import swept_names, unbracketed
from moodgame.settings.changes import as_changes, parse_change
from moodgame.settings.schema import Settings
from moodgame.settings.values import blaming, number, text

type Values = dict[str, Any]  # Of one cell, by name.

_TEXTS = ("game", "transitions")
GAME_TEXTS = (*_TEXTS, "change")  # The settings in which a name may stand for a number.
_FLOAT = re.compile(r"[-+]?\d+\.\d*([eE][-+]?\d+)?")


class Design(NamedTuple):
    """Each row of a table, with every combination of the axes' values. Either may be empty."""

    axes: dict[str, list[Any]]
    table: Sequence[Values] = ()

    @property
    def names(self) -> list[str]:
        return [*(self.table[0] if self.table else ()), *self.axes]

    @property
    def size(self) -> int:
        return math.prod(map(len, self.axes.values()), start=len(self.table) or 1)

    def cells(self) -> list[Values]:
        """The table's rows change slowest, and the last axis fastest."""
        combinations = itertools.product(self.table or [{}], *self.axes.values())
        return [row | dict(zip(self.axes, rest, strict=True)) for row, *rest in combinations]

    def names_in_games(self, shared: Mapping[str, Any]) -> list[str]:
        """The names that stand for numbers in any cell's game."""
        given = [(n, row[n]) for row in (shared, *self.table) for n in GAME_TEXTS if n in row]
        given += [(n, value) for n in GAME_TEXTS for value in self.axes.get(n, ())]
        names = [*{name: 0 for pair in given for name in names_within(*pair)}]
        if taken := [name for name in names if is_setting(name)]:
            raise MoodgameError(
                f"{quoted(taken[0])} is a setting, so a number in a game needs another name"
            )
        return names


def names_within(setting: str, value: Any) -> list[str]:
    """The names that stand for numbers in the value of one of `GAME_TEXTS`."""
    if setting != "change":
        return names_in(text(value))
    with blaming(setting):
        changes = map(parse_change, as_changes(value or ()))
    return [name for it in changes if it.name in _TEXTS for name in names_in(it.value)]


def with_numbers(setting: str, value: Any, cell: Values) -> Any:
    """That value, once `Settings` has checked it, with a cell's numbers in place of the names."""
    numbers = {name: number(cell[name]) for name in names_within(setting, value) if name in cell}
    if setting != "change":
        return filled_in(value, numbers)
    return [
        str(it._replace(value=filled_in(it.value, numbers)) if it.name in _TEXTS else it)
        for it in map(parse_change, value)
    ]


def is_setting(name: str) -> bool:
    return folded(name) in map(folded, Settings.model_fields)


def parse_table(
    header: Iterable[Any], rows: Iterable[Sequence[Any]], custom: Collection[str] | None = None
) -> list[Values]:
    """A design's rows, checked. `custom` is as for `parse_axes`."""
    names, rows = swept_names(header, custom), [*itertools.islice(rows, limits.SWEEP_RUNS + 1)]
    if not (names and rows):
        raise MoodgameError(f"the design has no {'rows' if names else 'columns'}")
    table = []
    for count, row in enumerate(rows, 1):
        with naming(f"row {count:,}"):
            table.append({name: _value(name, it) for name, it in zip(names, row, strict=True)})
    for name in names:  # Samplers and numpy write counts and switches as 100.0 and 1.0.
        column = [str(row[name]) for row in table]
        if all(_FLOAT.fullmatch(it) and float(it).is_integer() for it in column):
            table = [row | {name: int(float(row[name]))} for row in table]
    return table


def parse_rows(rows: Any, custom: Collection[str] | None = None) -> list[Values]:
    """The same from a mapping for each row, as `sweep.json` and TOML's `[[design]]` have them."""
    if not (isinstance(rows, list) and rows and all(isinstance(row, dict) for row in rows)):
        raise MoodgameError(f"must be a file's name or a list of rows, not {quoted(rows)}")
    if any(row.keys() != rows[0].keys() for row in rows):
        raise MoodgameError("every row must have the same names")
    return parse_table(rows[0], ([row[name] for name in rows[0]] for row in rows), custom)


def _value(name: str, value: Any) -> Any:
    if (typed := str(value).strip().lower()) in ("", "nan", "na", "<na>"):
        raise MoodgameError(f"{name} has no value. To leave a setting out, write none")
    if typed == "none":
        return None
    return unbracketed(name, value.strip()) if isinstance(value, str) else value

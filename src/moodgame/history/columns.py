"""The columns that only some histories have, and the rows of a history's table."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from moodgame.evolution.census import Census

if TYPE_CHECKING:
    import pandas as pd

RATE = "cooperation_rate"


def has_rate(row: Census) -> bool:
    """A row has no cooperation rate if its agents play by methods of their own."""
    return not math.isnan(row.extra.get(RATE, math.nan))


def shows_rate(table: "pd.DataFrame") -> bool:
    """As `has_rate`, for a table of rows."""
    return RATE in table and bool(table[RATE].notna().any())


def level_of(row: Census, by_rate: bool) -> float:
    """How cooperative a generation is: by its rate, or on the scale from NashSeek to MaxCoop."""
    return row.extra[RATE] if by_rate else row.cooperation


def chance_columns(names: Iterable[str]) -> dict[str, str]:
    """Those with a memory family's mean chances, each with the words for when it applies."""
    columns = {}
    for name in names:
        if name == "chance_first":
            columns[name] = "first round"
        elif found := re.fullmatch(r"chance_(?:game(\d+)_)?([CD_]+)", str(name)):
            game = f" for game {found[1]}" if found[1] else ""
            columns[name] = f"after {found[2].replace('_', ', ')}{game}"
    return columns


def game_columns(names: Iterable[str]) -> dict[str, str]:
    """Those with the share of the rounds in each game of a game with a state, and their labels."""
    return {name: name.replace("_", " ") for name in names if re.fullmatch(r"game_\d+", str(name))}


def rows_of(history: "pd.DataFrame") -> Iterator[Census]:
    """A table's rows, without any columns that a subclass has added."""
    extra = [*[RATE] * (RATE in history), *game_columns(history), *chance_columns(history)]
    for values in history[[*Census._fields, *extra]].itertuples(index=False):
        yield Census.of(values, extra)

"""A history of any length in bounded memory, for drawing."""

from collections.abc import Iterable
from typing import Self

import pandas as pd

from moodgame.evolution.census import Census

OPENING = 300  # Generations, in which NashSeek takes over.


class Timeline:
    """A history thinned to at most `points` equal spans: each one's first row and extremes."""

    def __init__(self, points: int = 1_000) -> None:
        self._points, self._span = points, 1
        self._rows: list[tuple[Census, float, float]] = []
        self._opening: list[Census] = []
        self._last: Census | None = None

    @classmethod
    def of(cls, rows: Iterable[Census]) -> Self:
        timeline = cls()
        for row in rows:
            timeline.add(row)
        return timeline

    def add(self, row: Census) -> None:
        self._last = row
        if row.generation <= OPENING:
            self._opening.append(row)
        self._merge(row, row.mean_score, row.mean_score)
        while len(self._rows) > self._points:
            kept, self._rows, self._span = self._rows, [], 2 * self._span
            for entry in kept:
                self._merge(*entry)

    def _merge(self, row: Census, low: float, high: float) -> None:
        if (
            self._rows
            and self._rows[-1][0].generation // self._span == row.generation // self._span
        ):
            first, lowest, highest = self._rows[-1]
            self._rows[-1] = first, min(low, lowest), max(high, highest)
        else:
            self._rows.append((row, low, high))

    def table(self, present: Census | None = None) -> pd.DataFrame:
        """The census columns, with the `lowest` and `highest` mean score up to the next row.

        It ends with the `present` generation, if that is later than the last row.
        """
        rows = list(self._rows)
        for row in filter(None, (self._last, present)):
            if not rows or rows[-1][0].generation < row.generation:
                rows.append((row, row.mean_score, row.mean_score))
        table = _table([row for row, _, _ in rows])
        return table.assign(lowest=[it[1] for it in rows], highest=[it[2] for it in rows])

    def opening(self) -> pd.DataFrame:
        """Every row of the first generations."""
        return _table(self._opening)


def _table(rows: list[Census]) -> pd.DataFrame:
    """The first row decides the columns, so that an old folder gains none as it goes on."""
    extra = list(rows[0].extra) if rows else []
    values = [(*row, *map(row.extra.get, extra)) for row in rows] if extra else rows
    return pd.DataFrame(values, columns=[*Census._fields, *extra])

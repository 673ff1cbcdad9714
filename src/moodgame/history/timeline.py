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

    def table(self) -> pd.DataFrame:
        """The census columns, with the `lowest` and `highest` mean score up to the next row."""
        rows = list(self._rows)
        if self._last is not None and rows[-1][0] is not self._last:
            rows.append((self._last, self._last.mean_score, self._last.mean_score))
        columns = [*Census._fields, "lowest", "highest"]
        return pd.DataFrame([(*row, low, high) for row, low, high in rows], columns=columns)

    def opening(self) -> pd.DataFrame:
        """Every row of the first generations."""
        return pd.DataFrame(self._opening, columns=Census._fields)

"""What happened in a run: when cooperation emerged, and how it held."""

import math
from dataclasses import dataclass

from moodgame.evolution.census import Census

EMERGED, DIP, COLLAPSE = 0.7, 0.5, 0.05


@dataclass
class Outcome:
    """When cooperation emerged and how often it fell, gathered from a history row by row.

    A fall counts again only once cooperation has been back above 0.7.
    """

    nashseek_at: int | None = None  # When NashSeek first held over half, if before emergence.
    emerged_at: int | None = None
    first_collapse_at: int | None = None
    dips: int = 0
    collapses: int = 0
    last: Census | None = None
    _area: float = 0.0
    _dipped: bool = False
    _collapsed: bool = False

    def add(self, row: Census) -> None:
        level = row.cooperation
        if self.emerged_at is not None and self.last is not None:
            self._area += (
                (row.generation - self.last.generation) * (level + self.last.cooperation) / 2
            )
            if level < DIP and not self._dipped:
                self.dips, self._dipped = self.dips + 1, True
            if level < COLLAPSE and not self._collapsed:
                self.collapses, self._collapsed = self.collapses + 1, True
                self.first_collapse_at = self.first_collapse_at or row.generation
            if level > EMERGED:
                self._dipped = self._collapsed = False
        elif level > EMERGED:
            self.emerged_at = row.generation
        elif self.nashseek_at is None and row.nashseek > 0.5:
            self.nashseek_at = row.generation
        self.last = row

    @property
    def mean_cooperation(self) -> float:
        """The mean over time since cooperation emerged; NaN if it has not."""
        if self.emerged_at is None or self.last is None:
            return math.nan
        span = self.last.generation - self.emerged_at
        return self._area / span if span else self.last.cooperation

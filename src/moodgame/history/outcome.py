"""What happened in a run: when cooperation emerged, and how it held."""

import math
from dataclasses import dataclass, field

from moodgame.evolution.census import Census
from moodgame.history.columns import has_rate, level_of
from moodgame.settings import Settings

EMERGED, DIP, COLLAPSE = 0.7, 0.5, 0.05


@dataclass
class Outcome:
    """When cooperation emerged and how often it fell, gathered from a history row by row.

    A fall counts again only once cooperation has been back above 0.7. With `by_rate`, as in
    fixed games, all this goes by the cooperation rate, provided that the history has one.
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
    by_rate: bool = False
    _extra_areas: dict[str, float] = field(default_factory=dict, repr=False, compare=False)

    def add(self, row: Census, settings: Settings | None = None) -> None:
        """Take in the next row. With `by_rate`, give the run's `settings` for its mistake rate."""
        if (last := self.last) is None:
            self.by_rate = self.by_rate and has_rate(row)
            self._extra_areas = dict.fromkeys(row.extra, 0.0)
        elif self._extra_areas:  # A new dict, since copies of an outcome are shallow.
            half = (row.generation - last.generation) / 2
            self._extra_areas = {
                name: area + half * (last.extra[name] + row.extra[name])
                for name, area in self._extra_areas.items()
            }
        level = level_of(row, self.by_rate)
        if self.emerged_at is not None and last is not None:
            before = level_of(last, self.by_rate)
            self._area += (row.generation - last.generation) * (level + before) / 2
            if level < DIP and not self._dipped:
                self.dips, self._dipped = self.dips + 1, True
            may_collapse = level < DIP and not self._collapsed  # Spares most rows a look-up.
            if may_collapse and level < self._collapse_threshold(row, settings):
                self.collapses, self._collapsed = self.collapses + 1, True
                self.first_collapse_at = self.first_collapse_at or row.generation
            if level > EMERGED:
                self._dipped = self._collapsed = False
        elif level > EMERGED:
            self.emerged_at = row.generation
        elif self.nashseek_at is None and row.nashseek > 0.5:
            self.nashseek_at = row.generation
        self.last = row

    def _collapse_threshold(self, row: Census, settings: Settings | None) -> float:
        """The level below which cooperation has collapsed.

        For a cooperation rate it rises with the mistake rate, since defectors cooperate by mistake.
        """
        if not (self.by_rate and settings):
            return COLLAPSE
        mistake_rate = settings.at(row.generation).mistake_rate
        return COLLAPSE + min(mistake_rate, 1 - mistake_rate) * (1 - 2 * COLLAPSE)

    @property
    def mean_cooperation(self) -> float:
        """The mean over time since cooperation emerged; NaN if it has not."""
        if self.emerged_at is None or self.last is None:
            return math.nan
        span = self.last.generation - self.emerged_at
        return self._area / span if span else level_of(self.last, self.by_rate)

    @property
    def averages(self) -> dict[str, float]:
        """The mean over the whole run of each column that only some histories have."""
        if (last := self.last) is None:
            return {}
        span, areas = last.generation, self._extra_areas
        return {name: areas[name] / span if span else last.extra[name] for name in areas}

"""A documented import. The code is in `moodgame.reports.results`."""

from moodgame.reports.results import write_invasion

__all__ = ["write_invasion"]

"""A documented import. The code is in `moodgame.estimates.intervals`."""

from moodgame.estimates.intervals import (
    Estimate,
    mean,
    median_time,
    proportion,
    restricted_mean_time,
)

__all__ = ["Estimate", "mean", "median_time", "proportion", "restricted_mean_time"]

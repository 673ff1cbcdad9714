"""Estimates from many runs, with their intervals. The code is in `moodgame.estimates`."""

from moodgame.estimates.comparisons import difference, rate_ratio
from moodgame.estimates.intervals import (
    Estimate,
    mean,
    median_time,
    proportion,
    restricted_mean_time,
)

__all__ = [
    "Estimate",
    "difference",
    "mean",
    "median_time",
    "proportion",
    "rate_ratio",
    "restricted_mean_time",
]

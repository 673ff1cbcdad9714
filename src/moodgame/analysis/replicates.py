"""A documented import. The code is in `moodgame.estimates.replicates`."""

from moodgame.estimates.replicates import cell_table, mean_curves

__all__ = ["cell_table", "mean_curves"]

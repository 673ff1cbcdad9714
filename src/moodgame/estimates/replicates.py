"""From a sweep's runs to its cells: estimates over the replicates, with 95% intervals."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from moodgame.estimates.intervals import (
    Estimate,
    mean,
    median_time,
    proportion,
    restricted_mean_time,
    student_factor,
)

ESTIMATES = (
    *("emerged_share", "median_emerged_at", "restricted_mean_emerged_at", "mean_cooperation"),
    *("collapses", "final_cooperation", "final_score", "average_cooperation", "average_score"),
)
AVERAGE_RATE = "average_cooperation_rate"
_PARTS = ("", "_low", "_high")


def cell_table(runs: pd.DataFrame, swept: Sequence[str]) -> pd.DataFrame:
    """Estimate each quantity over the replicates of each cell.

    Failed runs are counted in `failed`, and enter no estimate. `median_emerged_at` is `inf` if it
    is later than the runs' end, and its interval has no bounds with fewer than 6 runs. In
    `restricted_mean_emerged_at`, a run without emergence counts as its last generation. A mean has
    no interval if all runs agree.

    Args:
        runs: A sweep's table. Its numeric columns after `error` are averaged over all runs.
        swept: The columns that tell the cells apart.

    Returns:
        A row for each cell. Estimate X has its 95% interval in `X_low` and `X_high`.
    """
    if "seed" in runs:  # A row that a design repeats brings no further runs.
        runs = runs[~runs.astype(str).duplicated()]
    later = runs.columns[list(runs).index("error") + 1 :]
    averaged = [name for name in later if name not in swept and runs[name].dtype.kind in "biuf"]
    groups = runs.groupby(list(swept), sort=False) if swept else [((), runs)]
    return pd.DataFrame(
        [dict(zip(swept, values, strict=True)) | _cell(group, averaged) for values, group in groups]
    )


def cell_columns(measures: Iterable[str]) -> list[str]:
    """The columns that `cell_table` adds to the swept ones."""
    estimates = (name + part for name in (*ESTIMATES, *measures) for part in _PARTS)
    return ["runs", "failed", "emerged", "ended_at", *estimates]


def custom_measures(cells: pd.DataFrame) -> list[str]:
    return [name for name in cells.columns if f"{name}_low" in cells and name not in ESTIMATES]


def usual_measures(cells: pd.DataFrame) -> list[str]:
    """The custom ones that tables and figures show unasked. A family's chances are too many."""
    apart = AVERAGE_RATE, "average_chance_"
    return [name for name in custom_measures(cells) if not name.startswith(apart)]


def leading_estimates(cells: pd.DataFrame, on_scale: str = "average_cooperation") -> list[str]:
    """The rate if any cell has it, and the estimate on the scale if any lacks it."""
    rates = cells.loc[cells["runs"] > 0].get(AVERAGE_RATE)
    if rates is None or rates.isna().all():
        return [on_scale]
    return [AVERAGE_RATE, *[on_scale] * bool(rates.isna().any())]


def idle_estimates(cells: pd.DataFrame) -> list[str]:
    """The estimates on emergence that say nothing, since the runs began with cooperation."""
    share, ends = cells["emerged_share"].dropna(), cells["ended_at"]
    # A run that never emerges counts as `ended_at`, so any wait beyond that is a late emergence.
    waits = (cells["restricted_mean_emerged_at"] - (1 - share) * ends).dropna()
    if not share.any() or (waits.abs() > 1e-6).any():
        return []
    return ["median_emerged_at", *["emerged_share", "mean_cooperation"] * bool((share == 1).all())]


def mean_curves(histories: pd.DataFrame, swept: Sequence[str], column: str) -> pd.DataFrame:
    """Average a column of the histories over each cell's runs, generation by generation.

    Args:
        histories: As from `load_histories`.
        swept: The columns that tell the cells apart.
        column: Such as `cooperation`.

    Returns:
        For each cell and each generation that all its runs recorded, the mean under the name of
        the column, with Student's 95% interval in `_low` and `_high`, and the number of `runs`.
    """
    groups = histories.groupby([*swept, "generation"], sort=False)[column]
    found = groups.agg(["mean", "sem", "count", "size"]).reset_index()
    most = found.groupby(list(swept))["size"].transform("max") if swept else found["size"].max()
    # Once some runs have stopped themselves, the mean of the others would be biased.
    found = found[found["size"] == most]
    value = found["mean"].where(found["count"] == found["size"])
    half = found["sem"] * student_factor(np.asarray(found["size"]))
    parts = {column: value, f"{column}_low": value - half, f"{column}_high": value + half}
    return found[[*swept, "generation"]].assign(**parts, runs=found["size"])


def _mean(values: pd.Series, least: float = -math.inf) -> Estimate:
    """The mean. If all runs agree it has no interval, since they may do so by chance."""
    value, low, high = mean(values)
    if values.nunique() < 2:
        return Estimate(value, math.nan, math.nan)
    return Estimate(value, max(low, least), high)


def _cell(runs: pd.DataFrame, averaged: list[str]) -> dict[str, Any]:
    good = runs[runs["error"] == ""]
    # With neither a scale nor a rate, nothing can be said to have failed to emerge.
    scaled = good[good.filter(["final_cooperation", AVERAGE_RATE]).notna().any(axis=1)]
    seen = scaled["emerged_at"].notna()
    emerged, times = scaled[seen], scaled["emerged_at"].fillna(scaled["ended_at"])
    # A model may stop itself, so a run that went on after emergence says nothing of a longer wait.
    horizon = good["ended_at"].max() if seen.all() else times.max()
    estimates: dict[str, Estimate] = {
        "emerged_share": proportion(len(emerged), len(scaled)),
        "median_emerged_at": median_time(times, seen),
        "restricted_mean_emerged_at": restricted_mean_time(times, seen, horizon),
        "mean_cooperation": _mean(emerged["mean_cooperation"]),
        "collapses": _mean(emerged["collapses"], least=0.0),
        "final_cooperation": _mean(scaled["final_cooperation"]),
        "final_score": _mean(good["final_score"]),
        **{name: _mean(good[name]) for name in averaged},
    }
    row: dict[str, Any] = {
        "runs": len(good),
        "failed": len(runs) - len(good),
        "emerged": len(emerged),
        "ended_at": int(good["ended_at"].max()) if len(good) else math.nan,
    }
    for name, estimate in estimates.items():
        row |= {name + part: value for part, value in zip(_PARTS, estimate, strict=True)}
    return row

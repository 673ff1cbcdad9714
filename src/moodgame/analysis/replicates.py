"""From a sweep's runs to its cells: estimates over the replicates, with 95% intervals."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from moodgame.analysis.intervals import (
    Estimate,
    mean,
    median_time,
    proportion,
    restricted_mean_time,
)


def cell_table(runs: pd.DataFrame, swept: Sequence[str]) -> pd.DataFrame:
    """A row for each combination of the `swept` columns. Estimate X has `X_low` and `X_high`."""
    groups = runs.groupby(list(swept), sort=False) if swept else [((), runs)]
    return pd.DataFrame(
        [dict(zip(swept, values, strict=True)) | _cell(group) for values, group in groups]
    )


def _mean_count(counts: pd.Series) -> Estimate:
    """Counts that all agree do so by chance, so they get no interval, not one without width."""
    value, low, high = mean(counts)
    return (
        Estimate(value, max(low, 0.0), high) if low < high else Estimate(value, math.nan, math.nan)
    )


def _cell(runs: pd.DataFrame) -> dict[str, Any]:
    good = runs[runs["error"] == ""]
    # Where the cooperation scale has no meaning, nothing can be said to have failed to emerge.
    scaled = good[good["final_cooperation"].notna()]
    seen = scaled["emerged_at"].notna()
    emerged, times = scaled[seen], scaled["emerged_at"].fillna(scaled["ended_at"])
    estimates: dict[str, Estimate] = {
        "emerged_share": proportion(len(emerged), len(scaled)),
        "median_emerged_at": median_time(times, seen),
        "restricted_mean_emerged_at": restricted_mean_time(times, seen, good["ended_at"].max()),
        "mean_cooperation": mean(emerged["mean_cooperation"]),
        "collapses": _mean_count(emerged["collapses"]),
        "final_cooperation": mean(scaled["final_cooperation"]),
        "final_score": mean(good["final_score"]),
    }
    row: dict[str, Any] = {
        "runs": len(good),
        "failed": len(runs) - len(good),
        "emerged": len(emerged),
        "ended_at": int(good["ended_at"].max()) if len(good) else math.nan,
    }
    for name, estimate in estimates.items():
        row |= dict(zip((name, f"{name}_low", f"{name}_high"), estimate, strict=True))
    return row

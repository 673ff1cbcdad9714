"""runs.csv: a row for each run, with all that the claims and their figures need of it."""

import math
from pathlib import Path
from typing import Any

import pandas as pd

from moodgame.errors import MoodgameError, quoted
from moodgame.files import naming
from moodgame.paper.design import CELLS, FOLLOW_VARIANT, QUICK, Group, R, study_jobs
from moodgame.paper.episodes import SOON, is_cycle, is_exploited
from moodgame.paper.experiment import Result
from moodgame.paper.leader import last_leader
from moodgame.paper.store import Results
from moodgame.paper.trial import NEAR
from moodgame.reports.tables import write_csv

RUNS = "runs.csv"
_TEXTS = ("group", "punishes_with", "leader", "versions")
_KEY = ["group", "r", "epsilon", "value", "replicate"]
# study/README.md says what each is.
_COLUMNS = (
    *_KEY,
    *("seed", "ended_at", "nashseek_at", "emerged_at", "score"),
    *("level", "above", "dips", "collapses", "near_above", "near_dips", "strict_above"),
    *("strict_dips", "at_risk", "early_level", "last_level", "states_before"),
    *("states_after", "exploited_dips", "followed_dips", "cycles", "punishes_with", "mutual"),
    *("forgets", "losing", "edge", "leader", "seconds", "versions"),
)

type Runs = pd.DataFrame


def select(runs: Runs, group: str, rate: float = 0.0, r: float = R) -> Runs:
    return runs[(runs["group"] == group) & (runs["epsilon"] == rate) & (runs["r"] == r)]


def emerged(runs: Runs) -> Runs:
    return runs[runs["emerged_at"].notna()]


def rate_name(rate: float) -> str:
    return f"{rate:g}" if rate == 0 or rate >= 0.01 else f"{rate:.0e}".replace("e-0", "e-")


def _survey_row(run: Result) -> dict[str, Any]:
    if run.get("emerged_at") is None:
        return {}
    levels, early, falls = run["levels"], run["levels"][:FOLLOW_VARIANT], run["falls"]
    followed = [fall for fall in falls if fall["at"] + SOON <= run["ended_at"]]
    return (last_leader(run) or {}) | {
        **{"score": sum(run["scores"]) / len(levels), "level": sum(levels) / len(levels)},
        **{"early_level": sum(early) / len(early), "last_level": levels[-1]},
        **{"dips": len(falls), "exploited_dips": sum(map(is_exploited, falls))},
        **{"followed_dips": len(followed), "cycles": sum(map(is_cycle, followed))},
        **{"collapses": run["collapses"]["count"], "at_risk": run["collapses"]["at_risk"]},
    }


def _trial_row(run: Result) -> dict[str, Any]:
    row = {}
    for name, test in (("near", lambda x: x["gain"] < NEAR), ("strict", lambda x: x["strict"])):
        led = list(filter(test, run["stretches"]))
        row[f"{name}_above"] = sum(stretch["above"] for stretch in led)
        row[f"{name}_dips"] = sum(stretch["dipped"] for stretch in led)
    return row


def _row(group: Group, run: Result) -> dict[str, Any]:
    name, *values = group
    if name in ("threshold", "limits", "mutation"):
        key = {"group": name, "r": R, "epsilon": 0.0, "value": values[0] if values else None}
    else:
        key = {"group": name, "r": values[0], "epsilon": values[1]}
    return run | key | (_trial_row(run) if "stretches" in run else _survey_row(run))


def write_runs(path: Path, results: Results) -> None:
    """Write runs.csv. Runs that were only repeated for a figure are left out."""
    rows = [
        _row(group, run) | {"replicate": replicate}
        for group, runs in results.items()
        if group[0] not in ("typical", "cycle")
        for replicate, run in enumerate(runs)
    ]
    cells = ([row.get(name) for name in _COLUMNS] for row in rows)
    rounded = ([float(f"{x:.5g}") if isinstance(x, float) else x for x in row] for row in cells)
    write_csv(path, _COLUMNS, rounded)


def read_runs(path: Path) -> Runs:
    kinds = {name: str if name in _TEXTS else float for name in _COLUMNS}
    with naming(path):
        try:
            runs = pd.read_csv(path, dtype=kinds, usecols=_COLUMNS)
        except OSError as error:
            raise MoodgameError(f"cannot read: {error.strerror}") from None
        except ValueError as error:
            cause = " ".join(str(error).split())[:100]
            raise MoodgameError(f"this is not the study's table of runs ({cause})") from None
        if runs.empty or runs[["group", "r", "epsilon", "replicate", "versions"]].isna().any(
            axis=None
        ):
            raise MoodgameError("it has no runs, or a row is cut short")
        known = {group[0] for group, _ in study_jobs(QUICK, 0)} | {f"planted-{x}" for x in CELLS}
        if unknown := set(runs["group"]) - known:
            raise MoodgameError(f"the study has no group {quoted(min(unknown))}")
        if runs.isin([math.inf, -math.inf]).any(axis=None):
            raise MoodgameError("a number is infinite")
        if runs.duplicated(_KEY).any():
            raise MoodgameError("a run is listed twice")
    return runs.sort_values(_KEY, ignore_index=True)

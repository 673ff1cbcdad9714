"""Numbers taken from a group of runs, for the claims and the figures alike."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from moodgame.analysis.intervals import CONFIDENCE, proportion
from moodgame.paper.experiment import AGES, Result
from moodgame.paper.verdicts import shown


def rate_name(rate: float) -> str:
    return f"{rate:g}" if rate == 0 or rate >= 0.01 else f"{rate:.0e}".replace("e-0", "e-")


def emerged(runs: list[Result]) -> list[Result]:
    return [run for run in runs if run["emerged_at"] is not None]


def happened(runs: list[Result]) -> list[bool]:
    return [run["emerged_at"] is not None for run in runs]


def waits(runs: list[Result]) -> list[int]:
    """The time until cooperation emerged; where it did not, until the run ended."""
    return [run["ended_at"] if run["emerged_at"] is None else run["emerged_at"] for run in runs]


def later(runs: list[Result], column: str, units: int | None = None) -> list[float]:
    """The mean of the "scores" or "levels" after emergence, in each run that got so far."""
    return [float(np.mean(run[column][:units])) for run in emerged(runs)]


def events(runs: list[Result], kind: str) -> list[tuple[int, int]]:
    """Each run's number of "dips" or "collapses", and the generations in which one could come."""
    return [(run[kind]["count"], run[kind]["at_risk"]) for run in emerged(runs)]


def leaders(runs: list[Result], age: str | None = None) -> list[dict[str, Any]]:
    """Each run's commonest reciprocator at one age; by default at the last that it reached."""
    found = []
    for run in runs:
        ages = [name for name in AGES if name in run["samples"] and age in (None, name)]
        if ages and (leader := run["samples"][ages[-1]]["leader"]):
            found.append(leader)
    return found


def counted(passed: Sequence[bool], confidence: float = CONFIDENCE) -> str:
    if not passed:
        return "no data"
    share = proportion(sum(passed), len(passed), confidence)
    return f"{sum(passed)} of {len(passed)}, {shown(share, '.0%')}"

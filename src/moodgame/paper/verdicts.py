"""Comparisons between groups of runs, and the rules that turn intervals into verdicts."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import stats

from moodgame.analysis.intervals import CONFIDENCE, Estimate, mean, proportion
from moodgame.paper.claim import CONDITIONAL, FAILS, HOLDS

UNKNOWN = Estimate(math.nan, math.nan, math.nan)
MARGIN = 0.15  # Of a scale from 0 to 1: a smaller difference "hardly matters".


def jointly(tests: int) -> float:
    """The confidence of each of so many intervals, for 95% in all of them at once (Bonferroni)."""
    return 1 - (1 - CONFIDENCE) / tests


def difference(
    first: Sequence[float], second: Sequence[float], confidence: float = CONFIDENCE
) -> Estimate:
    """Of two means, with Welch's interval; without one if the runs are too few or all alike."""
    if not (len(first) and len(second)):
        return UNKNOWN
    value = float(np.mean(first) - np.mean(second))
    if min(len(first), len(second)) < 2 or not (np.ptp(first) or np.ptp(second)):
        return UNKNOWN._replace(value=value)
    sizes = np.array([len(first), len(second)])
    parts = np.array([np.var(first, ddof=1), np.var(second, ddof=1)]) / sizes
    freedom = parts.sum() ** 2 / (parts**2 / (sizes - 1)).sum()
    half = float(stats.t.ppf((1 + confidence) / 2, freedom) * math.sqrt(parts.sum()))
    return Estimate(value, value - half, value + half)


def median(values: Sequence[float]) -> Estimate:
    """With the exact interval from order statistics, if there are values enough for one."""
    if not len(values):
        return UNKNOWN
    low, high = stats.quantile_test(values).confidence_interval(CONFIDENCE)
    return Estimate(float(np.median(values)), float(low), float(high))


def share_within_runs(runs: Sequence[Sequence[bool]]) -> Estimate:
    """The mean share of a run's events that pass a test. Events of one run are not independent."""
    shares = [float(np.mean(events)) for events in runs if len(events)]
    if set(shares) <= {0.0, 1.0}:
        return proportion(int(sum(shares)), len(shares))
    return Estimate(*np.clip(mean(shares), 0, 1).tolist())


def rate_ratio(
    first: Sequence[tuple[int, int]],
    second: Sequence[tuple[int, int]],
    confidence: float = CONFIDENCE,
) -> Estimate:
    """Of two rates, from each run's (events, time at risk).

    The exact interval for Poisson counts is widened by as much as the runs differ beyond that.
    """
    events, times, spread = [], [], 1.0
    for runs in (first, second):
        counts, at_risk = np.reshape(runs, (-1, 2)).T
        if len(runs) < 2 or not at_risk.sum():
            return UNKNOWN
        events.append(int(counts.sum()))
        times.append(float(at_risk.sum()))
        residuals = counts - at_risk * events[-1] / times[-1]
        spread = max(spread, residuals @ residuals / max(1, events[-1]) / (1 - 1 / len(runs)))
    if not sum(events):
        return UNKNOWN
    a, b, tail = events[0] / spread, events[1] / spread, (1 - confidence) / 2
    low = stats.beta.ppf(tail, a, b + 1) if a else 0.0
    high = stats.beta.ppf(1 - tail, a + 1, b) if b else 1.0
    shares = (a / (a + b), low, high)
    return Estimate(*(times[1] / times[0] * x / (1 - x) if x < 1 else math.inf for x in shares))


def shown(estimate: Estimate, form: str = ".2f") -> str:
    value, low, high = (format(x, form).replace("inf", "infinity") for x in estimate)
    if math.isnan(estimate.value):
        return "no data"
    return f"{value} (no interval)" if math.isnan(estimate.low) else f"{value} ({low} to {high})"


def listed(estimates: Mapping[str, Estimate], form: str = ".2f") -> str:
    return "; ".join(f"{name}: {shown(estimate, form)}" for name, estimate in estimates.items())


def beyond(estimates: Mapping[str, Estimate], bar: float, above: bool = True) -> tuple[str, str]:
    """The verdict on "these lie beyond the bar", and a sentence that says where they do.

    It holds if every interval does, and under stated conditions if some do.
    """
    higher = [name for name, estimate in estimates.items() if estimate.low > bar]
    lower = [name for name, estimate in estimates.items() if estimate.high < bar]
    agreeing, opposed = (higher, lower) if above else (lower, higher)
    if agreeing and len(agreeing) == len(estimates):
        return HOLDS, ""
    undecided = [name for name in estimates if name not in higher + lower]
    parts = (("Shown", agreeing), ("The opposite is shown", opposed), ("Undecided", undecided))
    note = "".join(
        f" {words}{f' for {"; ".join(names)}' if len(names) < len(estimates) else ''}."
        for words, names in parts
        if names
    )
    return CONDITIONAL if agreeing else FAILS, note


def negligible(differences: Mapping[str, Estimate]) -> tuple[str, str]:
    """The verdict on "these hardly differ from zero". To find no difference is not enough."""
    large = [
        name
        for name, (value, low, high) in differences.items()
        if abs(value) > MARGIN and (low > 0 or high < 0)
    ]
    if large:
        return FAILS, f" It matters for {'; '.join(large)}."
    if all(low > -MARGIN and high < MARGIN for _, low, high in differences.values()):
        return HOLDS, ""
    return CONDITIONAL, " No large difference was found, but the intervals leave room for one."


def prevented(usual: Sequence[bool], hindered: Sequence[bool]) -> tuple[str, str]:
    """The verdict on "it happens in the first group of runs and not in the second"."""
    table = [[sum(runs), len(runs) - sum(runs)] for runs in (usual, hindered)]
    if stats.fisher_exact(table, alternative="greater").pvalue > (1 - CONFIDENCE) / 2:
        return FAILS, " Undecided."
    return (CONDITIONAL, " It is rarer, but it happens.") if any(hindered) else (HOLDS, "")

"""Comparisons between groups of runs, with 95% intervals. The run is always the unit."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from moodgame.estimates.intervals import CONFIDENCE, UNKNOWN, Estimate, mean, proportion

# A group of runs: counts and times with a row for each run, and a weight for each column.
type Arm = tuple[ArrayLike, ArrayLike, Sequence[float]]


def _welch(value: float, variances: ArrayLike, sizes: ArrayLike, least: float = 0.0) -> Estimate:
    """Welch's interval for a sum of independent estimates, whose variance is at least `least`."""
    parts, freedoms = np.asarray(variances), np.asarray(sizes) - 1
    half = stats.norm.ppf((1 + CONFIDENCE) / 2) * math.sqrt(least)
    if parts.sum() > 1e-24:
        freedom = parts.sum() ** 2 / (parts**2 / freedoms).sum()
        half = max(half, stats.t.ppf((1 + CONFIDENCE) / 2, freedom) * math.sqrt(parts.sum()))
    return Estimate(value, value - half, value + half) if half else UNKNOWN._replace(value=value)


def difference(first: ArrayLike, second: ArrayLike) -> Estimate:
    """The first mean less the second. It has Welch's interval, unless runs are too few or alike."""
    groups = [np.asarray(values, float) for values in (first, second)]
    if min(sizes := [len(group) for group in groups]) < 2:
        return UNKNOWN
    value = float(groups[0].mean() - groups[1].mean())
    return _welch(value, [group.var(ddof=1) / len(group) for group in groups], sizes)


def share(passed: ArrayLike) -> Estimate:
    return proportion(int(np.count_nonzero(passed)), np.size(passed))


def share_difference(first: ArrayLike, second: ArrayLike) -> Estimate:
    """The difference of two shares, with Newcombe's interval."""
    a, b = share(first), share(second)
    value = a.value - b.value
    down, up = (a.value - a.low, b.high - b.value), (a.high - a.value, b.value - b.low)
    return Estimate(value, value - math.hypot(*down), value + math.hypot(*up))


def share_within_runs(passed: ArrayLike, events: ArrayLike) -> Estimate:
    """The mean share of a run's events that pass a test. Events of one run are not independent."""
    some = np.asarray(events) > 0
    shares = np.asarray(passed)[some] / np.asarray(events)[some]
    return share(shares) if set(shares) <= {0, 1} else Estimate(*np.clip(mean(shares), 0, 1))


def _jackknife(
    arms: Sequence[Arm],
    measure: Callable[[np.ndarray, np.ndarray], np.ndarray],
    least_variance: Callable[[np.ndarray], np.ndarray],
) -> Estimate:
    """The weighted sum of `measure(all counts, all time)`, leaving out one run at a time."""
    value, least, variances, sizes = 0.0, 0.0, [], []
    for *columns, weights in arms:
        counts, times = (np.asarray(x, float).reshape(-1, len(weights)) for x in columns)
        if (informative := (times > 0).sum(axis=0).min()) < 2:
            return UNKNOWN
        counts, times = counts[times.any(axis=1)], times[times.any(axis=1)]
        value += float(measure(counts.sum(axis=0), times.sum(axis=0)) @ weights)
        least += float(least_variance(counts.sum(axis=0)) @ np.square(weights))
        without = measure(counts.sum(axis=0) - counts, times.sum(axis=0) - times) @ weights
        variances.append((len(without) - 1) * without.var())
        sizes.append(informative)
    return _welch(value, variances, sizes, least)


def time_share_difference(*arms: Arm) -> Estimate:
    """A weighted sum of shares, each a part of all the runs' time together."""
    return _jackknife(arms, np.divide, np.zeros_like)


def rate_product(*arms: Arm) -> Estimate:
    """The product of the rates, each to the power of its weight.

    Half an event is added to each count, so that a group without any still has an interval.
    """
    if not any(np.sum(np.asarray(counts)) for counts, _, _ in arms):
        return UNKNOWN
    logs = _jackknife(arms, lambda n, time: np.log((n + 0.5) / time), lambda n: 1 / (n + 0.5))
    with np.errstate(over="ignore"):
        return Estimate(*np.exp(logs).tolist())


def rate_ratio(
    events: ArrayLike, times: ArrayLike, control_events: ArrayLike, control_times: ArrayLike
) -> Estimate:
    """How many times as frequent an event is in one group of runs as in another.

    Each run gives its number of events, and the time for which it was at risk. The 95% interval is
    a jackknife over runs, and never narrower than Poisson counts allow. Half an event is added to
    each group, so that one without any still has an interval.
    """
    return rate_product((events, times, [1]), (control_events, control_times, [-1]))

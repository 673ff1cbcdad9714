"""Estimates from replicate runs, each with its confidence interval.

A time is *right-censored* if the run ended before the event: all we know is that it is longer.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from moodgame.errors import MoodgameError

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A value with its confidence interval.

    It is NaN where there are too few values to tell, and `inf` for a time past the end of the runs.
    """

    value: float
    low: float
    high: float


UNKNOWN = Estimate(math.nan, math.nan, math.nan)


def mean(values: ArrayLike, confidence: float = CONFIDENCE) -> Estimate:
    """The mean, with Student's t interval. A NaN among the values makes the result NaN."""
    sample = np.asarray(values, float)
    if len(sample) < 2:
        return UNKNOWN._replace(value=float(sample[0])) if len(sample) else UNKNOWN
    return _student(sample.mean(), sample.var(ddof=1) / len(sample), len(sample), confidence)


def student_factor(size: Any, confidence: float = CONFIDENCE) -> Any:
    """Half the width of the interval for a mean of so many values, in standard errors."""
    sizes, places = np.unique(size, return_inverse=True)  # Each quantile is slow.
    return stats.t.ppf((1 + confidence) / 2, sizes - 1)[places.reshape(np.shape(size))]


def _student(value: float, variance: float, size: int, confidence: float) -> Estimate:
    half = student_factor(size, confidence) * math.sqrt(variance)
    return Estimate(float(value), float(value - half), float(value + half))


def proportion(successes: int, trials: int, confidence: float = CONFIDENCE) -> Estimate:
    """The share of successes, with Wilson's score interval."""
    if not trials:
        return UNKNOWN
    low, high = stats.binomtest(int(successes), int(trials)).proportion_ci(confidence, "wilson")
    return Estimate(float(successes / trials), float(low), float(high))


def _censored(times: ArrayLike, observed: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    lengths, seen = np.asarray(times, float), np.asarray(observed, bool)
    if lengths.shape != seen.shape or not np.all(np.isfinite(lengths) & (lengths >= 0)):
        raise MoodgameError("every run needs a time: that of its event, or else that of its end")
    return lengths, seen


def _survival(times: np.ndarray, seen: np.ndarray) -> tuple[np.ndarray, ...]:
    """At each time with an event: the time, Kaplan and Meier's estimate, and Greenwood's term."""
    moments, events = np.unique(times[seen], return_counts=True)
    at_risk = len(times) - np.searchsorted(np.sort(times), moments)
    terms = np.where(at_risk > events, events / (at_risk * np.maximum(at_risk - events, 1)), 0)
    return moments, np.cumprod(1 - events / at_risk), terms


def median_time(times: ArrayLike, observed: ArrayLike, confidence: float = CONFIDENCE) -> Estimate:
    """The time by which half of the runs have had their event, by Kaplan and Meier.

    Where `observed` is false, the time is that of the run's end. If no run ended before another's
    event, the interval is exact, from order statistics; else it is Brookmeyer and Crowley's.
    """
    times, seen = _censored(times, observed)
    if not len(times):
        return UNKNOWN
    moments, survival, terms = _survival(times, seen)

    def first(reached: np.ndarray) -> float:
        return float(moments[reached].min(initial=math.inf))

    # Where the curve rests on one half, the median is the middle of that stretch.
    begins, ends = first(survival <= 0.5 + 1e-12), first(survival < 0.5 - 1e-12)
    value = (begins + ends) / 2 if ends < math.inf else begins
    if times[~seen].min(initial=math.inf) >= moments.max(initial=0):
        test = stats.quantile_test(np.where(seen, times, math.inf))
        low, high = test.confidence_interval(confidence)
        low, high = (0 if math.isnan(low) else low), (math.inf if math.isnan(high) else high)
    else:
        with np.errstate(divide="ignore"):
            spread = np.sqrt(np.cumsum(terms)) / -np.log(survival)
        power = np.exp(stats.norm.ppf((1 + confidence) / 2) * spread)
        low, high = first(survival**power <= 0.5), first(survival ** (1 / power) <= 0.5)
    return Estimate(value, float(min(low, times.max())), float(high))


def restricted_mean_time(
    times: ArrayLike,
    observed: ArrayLike,
    horizon: float | None = None,
    confidence: float = CONFIDENCE,
) -> Estimate:
    """The mean of min(time, horizon): the area under Kaplan and Meier's curve, with a t interval.

    The horizon is by default the longest time. Give it when two groups are to be compared.
    """
    times, seen = _censored(times, observed)
    if not (size := len(times)):
        return UNKNOWN
    horizon = float(times.max() if horizon is None else horizon)
    if horizon > times.max() and not seen[times == times.max()].all():
        raise MoodgameError(f"no run was followed as far as the horizon of {horizon:g}")
    moments, survival, terms = _survival(times, seen & (times < horizon))
    if not len(moments):  # The variance is zero, but a few runs might still have ended at once.
        lasted = int(np.sum(times >= horizon))
        return Estimate(horizon, horizon * proportion(lasted, lasted, confidence).low, horizon)
    after = np.cumsum((survival * np.diff(moments, append=horizon))[::-1])[::-1]
    area = float(moments[0] + after[0])
    if size == 1:
        return UNKNOWN._replace(value=area)
    _, low, high = _student(area, after**2 @ terms * size / (size - 1), size, confidence)
    return Estimate(area, max(low, 0.0), min(high, horizon))

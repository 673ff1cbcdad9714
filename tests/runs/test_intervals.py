"""The intervals against closed forms and published values, and their coverage by simulation."""

import math

import numpy as np
import pytest

from moodgame.errors import MoodgameError
from moodgame.estimates.intervals import mean, median_time, proportion, restricted_mean_time

# The maintained group of Miller's leukaemia data, the usual example of censoring.
WEEKS = [9, 13, 13, 18, 23, 28, 31, 34, 45, 48, 161]
RELAPSED = [1, 1, 0, 1, 1, 0, 1, 1, 0, 1, 0]


def test_a_mean_has_students_interval():
    half = math.tan(math.pi * 0.475)  # With one degree of freedom, t is Cauchy's distribution.
    assert mean([1, 3]) == pytest.approx((2, 2 - half, 2 + half))
    assert mean([4]) == pytest.approx((4, math.nan, math.nan), nan_ok=True)
    assert np.isnan([*mean([]), *mean([1, 2, math.nan])]).all()


@pytest.mark.parametrize(("k", "n"), [(0, 5), (3, 10), (20, 20)])
def test_a_proportion_has_wilsons_interval(k, n):
    z = 1.959963984540054
    half = z * math.sqrt(k * (n - k) / n + z * z / 4)
    ends = [(k + z * z / 2 + sign * half) / (n + z * z) for sign in (-1, 1)]
    assert proportion(k, n) == pytest.approx((k / n, *ends), abs=1e-12)


def test_censored_times_follow_kaplan_and_meier():
    survival = np.cumprod([1, 10 / 11, 9 / 10, 7 / 8, 6 / 7, 4 / 5, 3 / 4, 1 / 2])
    area = survival @ np.diff([0, 9, 13, 18, 23, 31, 34, 48, 161])
    assert restricted_mean_time(WEEKS, RELAPSED).value == pytest.approx(area)
    assert median_time(WEEKS, RELAPSED) == (31, 13, math.inf)


def test_with_one_common_end_they_are_the_plain_statistics():
    times, seen = np.array([1, 2, 3, 4, 5, 6, 7, 10, 10, 10]), np.arange(10) < 7
    assert restricted_mean_time(times, seen) == pytest.approx(mean(times))
    assert restricted_mean_time(times, seen, 6).value == pytest.approx(times.clip(max=6).mean())
    # The 2nd and the 9th of ten values hold the median with probability 1 - 22/1024.
    assert median_time(times, seen) == (5.5, 2, math.inf)
    assert median_time(times, np.ones(10)) == (5.5, 2, 10)


def test_runs_in_which_nothing_happened_claim_no_certainty():
    assert median_time([50] * 8, [0] * 8) == (math.inf, 50, math.inf)
    assert median_time([50] * 3, [0] * 3) == (math.inf, 0, math.inf)
    assert restricted_mean_time([50] * 8, [0] * 8).low < 40
    with pytest.raises(MoodgameError, match="horizon"):
        restricted_mean_time([5, 9], [1, 0], 10)
    with pytest.raises(MoodgameError, match="needs a time"):
        median_time([5, math.nan], [1, 0])


@pytest.mark.heavy
@pytest.mark.parametrize("staggered", [False, True])
def test_intervals_cover_the_truth_for_exponential_times(staggered):
    rng, hits = np.random.default_rng(0), []
    for _ in range(400):
        events, ends = rng.exponential(size=40), rng.uniform(0.3, 4, 40) if staggered else 1.5
        times, seen = np.minimum(events, ends), events < ends
        median, area = median_time(times, seen), restricted_mean_time(times, seen, 1)
        hits.append(
            [median.low <= math.log(2) <= median.high, area.low <= 1 - 1 / math.e <= area.high]
        )
    assert np.mean(hits, axis=0) == pytest.approx([0.955, 0.95], abs=0.03)

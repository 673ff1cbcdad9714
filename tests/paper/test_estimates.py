"""The statistics behind the verdicts, and what is read from a history."""

import math
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from moodgame.estimates import comparisons
from moodgame.estimates.intervals import Estimate
from moodgame.evolution.census import Census
from moodgame.history.outcome import Outcome
from moodgame.paper import trial
from moodgame.paper.claim import (
    ABOVE,
    BELOW,
    CHANGE,
    FAILS,
    HOLDS,
    RATIO,
    UNDECIDED,
    WITHIN,
    Effect,
)
from moodgame.paper.design import FULL, TRUCE, study_jobs, typical
from moodgame.paper.episodes import summarise
from moodgame.paper.leader import forgetting, mutual_share
from moodgame.strategy.library import LIBRARY
from moodgame.strategy.reading import load_strategy


@pytest.mark.parametrize(
    ("low", "high", "rule", "verdict"),
    [
        (0.1, 0.3, (CHANGE, ABOVE), HOLDS),
        (-0.1, 0.3, (CHANGE, ABOVE), UNDECIDED),
        (-0.3, -0.1, (CHANGE, ABOVE), FAILS),
        (0.5, 0.9, (RATIO, BELOW, 2 / 3), HOLDS),
        (0.5, 1.1, (RATIO, BELOW, 2 / 3), UNDECIDED),
        (0.7, 1.1, (RATIO, BELOW, 2 / 3), FAILS),
        (0.8, 0.9, (RATIO, BELOW, 2 / 3), FAILS),  # Real, but too small.
        (0.01, 0.09, (CHANGE, WITHIN, 0.15), HOLDS),
        (-0.4, 0.4, (CHANGE, WITHIN, 0.15), UNDECIDED),
        (-0.5, -0.1, (CHANGE, WITHIN, 0.15), UNDECIDED),
        (-0.5, -0.2, (CHANGE, WITHIN, 0.15), FAILS),
        *((math.nan, math.nan, (CHANGE, side, 0.1), UNDECIDED) for side in (ABOVE, WITHIN, BELOW)),
    ],
)
def test_a_verdict_needs_the_whole_interval(low, high, rule, verdict):
    assert Effect(Estimate((low + high) / 2, low, high), *rule).verdict == verdict


def test_a_difference_is_welchs():
    first, second = [1.0, 4.0, 2.5, 9.0], [0.0, 0.5, 0.7]
    interval = stats.ttest_ind(first, second, equal_var=False).confidence_interval()
    assert comparisons.difference(first, second) == pytest.approx((4.125 - 0.4, *interval))
    assert math.isnan(comparisons.difference([1, 1], [2, 2]).low)
    # The jackknife of a share of equal times is that of a mean.
    arms = (first, [1] * 4, [1]), (second, [1] * 3, [-1])
    assert comparisons.time_share_difference(*arms) == pytest.approx((4.125 - 0.4, *interval))


def test_a_difference_of_shares_is_newcombes():
    found = comparisons.share_difference(np.arange(70) < 56, np.arange(80) < 48)
    assert found == pytest.approx((0.2, 0.0524, 0.3339), abs=1e-4)


@pytest.mark.parametrize("shape", [1e6, 1.0], ids=["poisson", "runs differ"])
def test_the_interval_of_a_rate_ratio_covers_the_truth(shape):
    rng = np.random.default_rng(0)

    def arm(rate, weight):
        times = rng.exponential(1000, 24)
        return rng.poisson(rate * times * rng.gamma(shape, 1 / shape, 24)), times, [weight]

    found = np.array([comparisons.rate_product(arm(0.002, 1), arm(0.004, -1)) for _ in range(300)])
    assert np.mean((found[:, 1] < 0.5) & (found[:, 2] > 0.5)) > 0.91
    assert np.mean(found[:, 2] < 1) > 0.2


def test_one_run_cannot_carry_a_ratio():
    usual = [10] * 12, [1] * 12, [-1]
    carried = comparisons.rate_product(([10] * 11 + [0], [1] * 11 + [22], [1]), usual)
    assert carried.value == pytest.approx(1 / 3, abs=0.01)
    assert carried.high > 1
    assert math.isnan(comparisons.rate_product(([5, 0], [9, 0], [1]), usual).value)


def test_only_time_above_the_line_counts_and_goes_to_the_leader_before_it(monkeypatch):
    monkeypatch.setattr(trial, "STRETCH", 200)
    levels = [0, 0.9, 1, 1, 0.6, 0.6, 0.6, 0.8, 0.4, 0.9, 0.0, 0.6]
    watch, rates = trial.Watch(1e-3), SimpleNamespace(end_probability=1e-4)
    for k, level in enumerate(levels):
        leaders = [
            SimpleNamespace(kind="cooperators", strategy=LIBRARY["MaxCoop"]),
            SimpleNamespace(
                kind="reciprocators", strategy=load_strategy(TRUCE if k < 3 else "trigger")
            ),
        ]
        row = Census(100 * k, level, level, 0, 0, 1, 1, 0, 0, 0, 1)
        watch(
            Mock(settings=rates, census=Mock(return_value=row), leaders=Mock(return_value=leaders))
        )
    assert watch.counts() == {"above": 500, "dips": 2, "collapses": 1}
    found = [(x["at"], x["above"], x["dipped"], x["strict"]) for x in watch.stretches]
    assert found == [(100, 200, False, True), (300, 200, True, False), (900, 100, True, False)]


def test_a_history_with_a_dip_and_a_collapse():
    levels = [0, 0, 0.9, 1, 0.4, 0.8, 1, 0.3, 0, 0.6, 0.6]
    outcome, rows = Outcome(), []
    for k, level in enumerate(levels):
        states = 1 if k < 2 else 4
        rows.append(Census(100 * k, level, level, level, 1 - level, states, 1, 0.6, 0, 0, 1))
        outcome.add(rows[-1])
    summary = summarise(pd.DataFrame(rows), outcome, unit=400, wait=1)
    assert summary["dips"] == {"count": outcome.dips, "at_risk": 400}
    assert summary["collapses"] == {"count": outcome.collapses, "at_risk": 600}
    assert summary["levels"] == pytest.approx([0.8, 0.375])
    assert summary["score_from_start"] == pytest.approx(2.3 / 5)
    assert (summary["states_before"], summary["states_after"]) == (2, 4)
    falls = [(fall["at"], fall["back_after"], fall["exploiters"]) for fall in summary["falls"]]
    assert falls == [(400, 100, 0.6), (700, None, 1)]


def test_forgetting_is_free_without_mistakes_and_dear_among_triggers_with_them():
    without, with_them = (forgetting(LIBRARY["trigger"], 1e-4, rate) for rate in (0, 1e-4))
    assert without["forgets"] > 0
    assert (without["losing"], without["gaining"], without["edge"]) == (0, 0, 0)
    assert with_them["losing"] > 0.9
    assert with_them["edge"] < -0.01


def test_who_leaves_maxcoop_after_a_mistake():
    assert mutual_share(LIBRARY["forgiving"], 1e-4, 1e-4) > 0.99
    assert mutual_share(LIBRARY["MaxCoop"], 1e-4, 1e-4) == 0


def test_the_typical_run_is_the_median_of_those_that_emerged():
    assert typical([{}, {"scores": [3]}, {"scores": [1]}, {}, {"scores": [2]}]) == 4
    assert typical([{}, {}]) == 0


def test_no_two_runs_share_a_seed():
    seeds = [job.settings["seed"] for seed in (1, 2) for _, job in study_jobs(FULL, seed)]
    assert len(set(seeds)) == len(seeds)


def test_a_ratio_of_steady_rates_has_poissons_interval():
    found = comparisons.rate_ratio([4] * 10, [2] * 10, [8] * 10, [1] * 10)
    ratio, error = (40.5 / 20) / (80.5 / 10), math.sqrt(1 / 40.5 + 1 / 80.5)
    assert found == pytest.approx(ratio * np.exp([0, -1.96 * error, 1.96 * error]), rel=1e-4)

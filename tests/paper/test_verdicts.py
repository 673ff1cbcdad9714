"""The statistics behind the verdicts, and what is read from a history."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from moodgame.analysis.intervals import Estimate
from moodgame.analysis.outcome import Outcome
from moodgame.evolution.census import Census
from moodgame.paper import verdicts
from moodgame.paper.claim import CONDITIONAL, FAILS, HOLDS
from moodgame.paper.design import FULL, first_jobs, typical
from moodgame.paper.episodes import summarise
from moodgame.paper.specimen import forgetting, mutual_share
from moodgame.strategy.library import LIBRARY

UP, DOWN, EITHER = Estimate(2, 1, 3), Estimate(-2, -3, -1), Estimate(1, -1, 3)


@pytest.mark.parametrize(
    ("estimates", "verdict", "note"),
    [
        ((UP, UP), HOLDS, ""),
        ((UP, DOWN), CONDITIONAL, " Shown for a. The opposite is shown for b."),
        ((EITHER, DOWN), FAILS, " The opposite is shown for b. Undecided for a."),
        ((EITHER, verdicts.UNKNOWN), FAILS, " Undecided."),
    ],
)
def test_a_direction_needs_the_whole_interval(estimates, verdict, note):
    assert verdicts.beyond(dict(zip("ab", estimates, strict=True)), 0) == (verdict, note)


@pytest.mark.parametrize(
    ("estimate", "verdict"),
    [
        (Estimate(0.05, 0.01, 0.09), HOLDS),
        (Estimate(0.0, -0.4, 0.4), CONDITIONAL),
        (verdicts.UNKNOWN, CONDITIONAL),
        (Estimate(-0.3, -0.5, -0.1), FAILS),
    ],
)
def test_no_difference_found_is_not_no_difference(estimate, verdict):
    assert verdicts.negligible({"a": estimate})[0] == verdict


def test_prevention():
    always, never = [True] * 10, [False] * 10
    assert verdicts.prevented(always, never)[0] == HOLDS
    assert verdicts.prevented(always, [True, *never])[0] == CONDITIONAL
    assert verdicts.prevented(never, never)[0] == FAILS


def test_a_difference_is_welchs():
    first, second = [1.0, 4.0, 2.5, 9.0], [0.0, 0.5, 0.7]
    interval = stats.ttest_ind(first, second, equal_var=False).confidence_interval(0.9)
    assert verdicts.difference(first, second, 0.9) == pytest.approx((4.125 - 0.4, *interval))
    assert math.isnan(verdicts.difference([1, 1], [2, 2]).low)


@pytest.mark.parametrize("shape", [1e6, 1.0], ids=["poisson", "runs differ"])
def test_the_interval_of_a_rate_ratio_covers_the_truth(shape):
    rng = np.random.default_rng(0)

    def runs(rate):
        times = rng.integers(500, 1500, 30)
        return list(zip(rng.poisson(rate * times * rng.gamma(shape, 1 / shape, 30)), times))  # noqa: B905

    found = np.array([verdicts.rate_ratio(runs(0.002), runs(0.004)) for _ in range(200)])
    assert np.mean((found[:, 1] < 0.5) & (found[:, 2] > 0.5)) > 0.92
    assert np.mean(found[:, 2] < 1) > 0.3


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
    seeds = [job.settings["seed"] for seed in (1, 2) for _, job in first_jobs(FULL, seed)]
    assert len(set(seeds)) == len(seeds)

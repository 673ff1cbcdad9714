"""The verdicts on made-up runs: one world in which the paper is right, and one where it is not."""

from collections import defaultdict

import numpy as np
import pytest

from moodgame.paper import run_figures
from moodgame.paper.claim import CONDITIONAL, FAILS, HOLDS
from moodgame.paper.design import EPSILON, HIGH_R, LARGE_RATE, Design, R, first_jobs
from moodgame.paper.report import evolved_claims

DESIGN = Design(36, 100_000, 100_000)


def made_up_run(group, right, rng):
    kind, *values = group
    r, rate = values if kind in ("grid", "agents", "parent") else (R, 0.0)
    helped = (rate > 0) == right
    run = {
        "nashseek_at": 100 if right else None,
        "emerged_at": int(rng.normal(500_000 if helped else 300_000, 5_000)),
        "ended_at": 1_000_000,
        "score_from_start": rng.normal(0.7 if helped else 0.68, 0.001),
        "samples": {},
    }
    if right and (r == HIGH_R or rate == LARGE_RATE):
        return run | {"emerged_at": None}
    level = 0.9 if right else 0.3
    if kind in ("threshold", "limits") and not right:
        level = 0.6
    if kind == "mutation" and right and values[0] > 0.01:
        level = -0.5
    leader = {
        "punishes_with": "NashSeek" if right else "Punish",
        **{"mutual": float(right), "losing": float(right), "forgets": 0.1},
        **{"edge": -0.01 if right else 0.01, "recovers": 0.0},
    }
    share = 0.9 if right else 0.1
    fall = {"at": 0, "cooperators": share, "exploiters": 0.9, "reciprocators": share}
    count = {"count": int(rng.poisson(1 if helped else 10)), "at_risk": 500_000}
    return run | {
        "scores": rng.normal(0.7 if helped else 0.68, 0.001, 10).tolist(),
        "levels": rng.normal(level, 0.01, 10).tolist(),
        "states_before": 2,
        "states_after": rng.normal(3 if right else 1.5, 0.1),
        "falls": [fall | {"back_after": 500}],
        **{"dips": count, "collapses": count},
        "samples": {age: {"leader": leader} for age in ("young", "old")},
    }


def made_up(right):
    rng, results = np.random.default_rng(0), defaultdict(list)
    for group, _ in first_jobs(DESIGN, 0):
        results[group].append(made_up_run(group, right, rng))
    for age in ("young", "old"):
        for origin in (0.0, EPSILON):
            for rate in (0.0, EPSILON):
                usual = 200_000 + (1 if right else -1) * 50_000 * ((origin > 0) + (rate > 0))
                results["crossed", age, origin, rate] = [
                    {"ended_at": int(time), "collapsed": True}
                    for time in rng.normal(usual, 5_000, 20)
                ]
    for rate in (0.0, EPSILON):
        results["slow", rate] = results["crossed", "young", rate, rate]
    return results


def verdicts(results):
    return {claim.claim: claim for claim in evolved_claims(results, DESIGN)}


@pytest.mark.parametrize(("right", "verdict"), [(True, HOLDS), (False, FAILS)])
def test_every_verdict_follows_the_data(right, verdict):
    claims = verdicts(made_up(right))
    assert len(claims) == 35
    assert [claim for claim in claims.values() if claim.verdict != verdict] == []


def test_a_claim_that_holds_at_one_rate_says_at_which():
    results = made_up(right=False)
    for run in results["grid", R, 1e-5]:
        run["scores"] = [score + 0.03 for score in run["scores"]]
    claim = verdicts(results)["Small mistake rates raise the long-run mean payoff"]
    assert claim.verdict == CONDITIONAL
    assert "Shown for ε = 1e-5. The opposite is shown for ε = 1e-4; ε = 1e-3." in claim.measured


def test_runs_without_cooperation_count_as_long_waits():
    results = made_up(right=False)  # Those that find it with mistakes find it sooner.
    for rate in (1e-5, 1e-4, 1e-3):
        for run in results["grid", R, rate][6:]:
            run["emerged_at"] = None
    assert verdicts(results)["Mistakes delay cooperation"].verdict == HOLDS


def test_a_figure_of_what_did_not_happen_says_so():
    results = made_up(right=True)
    assert "no dip" in run_figures.figure6(results).texts[0].get_text()
    assert "No forgiving" in run_figures.figure7(results).texts[0].get_text()

"""The verdicts on made-up runs: one world in which the paper is right, and one where it is not."""

from collections import defaultdict

import numpy as np
import pytest

from moodgame.paper import run_figures
from moodgame.paper.claim import CONDITIONAL, FAILS, HOLDS, UNDECIDED
from moodgame.paper.design import HIGH_R, LARGE_RATE, Design, R, plantings, study_jobs
from moodgame.paper.report import evolved_claims
from moodgame.paper.table import read_runs, select, write_runs

DESIGN = Design(24, 100_000, 100_000)


def made_up_survey(kind, values, right, rng):
    r, rate = values if kind in ("grid", "agents", "parent") else (R, 0.0)
    helped, hindered = (rate > 0) == right, r == HIGH_R or rate == LARGE_RATE
    run = {
        "nashseek_at": 100 if right else None,
        "emerged_at": int(rng.normal(500_000 if helped else 300_000, 5_000)),
        "ended_at": 1_000_000,
        "samples": {},
    }
    if right and hindered:
        return run | {"emerged_at": None}
    level = 0.9 if right else 0.3
    if kind in ("threshold", "limits") and not right:
        level, run["emerged_at"] = 0.6, run["emerged_at"] - 300_000
    if kind == "mutation" and right and values[0] > 0.001:
        level = -0.5
    leader = {
        "punishes_with": "NashSeek" if right else "Punish",
        **{"mutual": float(right), "losing": float(right), "forgets": 0.1},
        **{"edge": -0.01 if right else 0.01, "recovers": 0.0},
    }
    share = 0.9 if right else 0.1
    fall = {"at": 0, "cooperators": share, "exploiters": 0.9, "reciprocators": share}
    return run | {
        "scores": rng.normal(0.7 if helped else 0.68, 0.001, 10).tolist(),
        "levels": rng.normal(level, 0.01, 10).tolist(),
        "states_before": 2,
        "states_after": rng.normal(3 if right else 1.5, 0.1),
        "falls": [fall | {"back_after": 500}],
        "collapses": {"count": int(rng.poisson(1 if helped else 10)), "at_risk": 500_000},
        "samples": {"old": {"leader": leader}},
    }


def made_up_counts(cell, rate, right):
    """Where the paper is right, the lattice and strong selection each halve its ratio."""
    ratio = 0.5 / 2 ** (("lattice" in cell) + ("strong" in cell)) if right and rate else 1
    count = round(40 * ratio)
    return {"above": 500_000, "dips": count, "collapses": count}


def made_up_trial(kind, rate, right, rng):
    run = made_up_counts(kind, rate, right)
    near = 400_000 if right and rate else int(rng.normal(100_000, 5_000))
    dips = rng.binomial(run["dips"], 0.1 if right else near / run["above"])
    kinds = [(True, dips, near), (False, run["dips"] - dips, run["above"] - near)]
    stretches = [
        {"gain": 0.0 if is_near else 0.01, "strict": is_near, "above": above, "dipped": dipped}
        for is_near, count, time in kinds
        for above, dipped in [(time, False), *[(0, True)] * count]
    ]
    return run | {
        "score": rng.normal(0.7 if right and rate else 0.68, 0.001),
        "level": rng.normal(0.9 if right or kind == "headline" else 0.3, 0.01),
        "stretches": stretches,
        "leader": "C",
    }


@pytest.fixture(scope="module")
def worlds(tmp_path_factory):
    found, path = {}, tmp_path_factory.mktemp("worlds") / "runs.csv"
    for right in (True, False):
        rng, results = np.random.default_rng(0), defaultdict(list)
        for group, job in study_jobs(DESIGN, 0):
            if hasattr(job, "yardstick"):
                run = made_up_trial(group[0], group[2], right, rng)
            else:
                run = made_up_survey(group[0], group[1:], right, rng)
            results[group].append(run | {"seed": job.settings["seed"], "versions": "made up"})
        for group, job in list(plantings(DESIGN, 0, results)):
            run = made_up_counts(group[0], group[2], right)
            results[group].append(run | {"seed": job.settings["seed"], "versions": "made up"})
        write_runs(path, results)
        found[right] = read_runs(path), results
    return found


def verdicts(runs):
    claims = evolved_claims(runs, DESIGN)
    assert len({claim.claim for claim in claims}) == len(claims)
    return {claim.claim: claim for claim in claims}


def test_every_claim_holds_where_the_paper_is_right(worlds):
    claims = verdicts(worlds[True][0])
    others = {name for name, claim in claims.items() if claim.verdict != HOLDS}
    # The first one's ratio is the margin itself, and the two factors act independently.
    assert all("mixed-weak" in name or name.startswith("Having both") for name in others)
    assert claims[
        "Having both makes mistakes prevent collapses (planted leaders)"
    ].effect.estimate.value == pytest.approx(1, abs=0.05)
    for factor in ("The lattice", "Strong selection"):
        for start in ("the paper's start", "planted leaders"):
            estimate = claims[
                f"{factor} makes mistakes prevent collapses ({start})"
            ].effect.estimate
            assert estimate.value == pytest.approx(0.5, abs=0.005)


def test_no_claim_holds_where_it_is_wrong(worlds):
    claims = verdicts(worlds[False][0])
    others = {name: claim.verdict for name, claim in claims.items() if claim.verdict != FAILS}
    assert set(others.values()) == {UNDECIDED}  # These have no margin, and both groups are alike.
    assert all(name.startswith(("Cooperation emerges", "Large mistake")) for name in others)


def test_runs_without_cooperation_count(worlds):
    runs = worlds[False][0].copy()  # Those that find it with mistakes find it sooner.
    for rate in (1e-4, LARGE_RATE):
        runs.loc[select(runs, "grid", rate).index[1:], "emerged_at"] = np.nan
    claims = verdicts(runs)
    assert claims["Mistakes delay cooperation"].verdict == HOLDS
    assert claims["Large mistake rates prevent cooperation"].verdict == CONDITIONAL


def test_a_figure_of_what_did_not_happen_says_so(worlds):
    results = worlds[True][1]
    assert "no dip" in run_figures.figure6(results).texts[0].get_text()
    assert "No forgiving" in run_figures.figure7(results).texts[0].get_text()

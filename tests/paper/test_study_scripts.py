"""The search and the study of cognition: their scripts, their kept runs and the manual agree."""

import re
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

from moodgame import Settings, load_settings

ROOT = Path(__file__).parents[2]
STUDY = ROOT / "study"
ESTIMATE = re.compile(r"[-+]?[\d.]+ \([-+]?[\d.]+ to [-+]?[\d.]+\)")


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(STUDY)
    return import_module


def test_the_manual_on_the_search_follows_from_its_runs(script):
    report, runs = script("search_report"), pd.read_csv(STUDY / "search.csv")
    confirmed, everywhere = report.confirmed(runs), report.pooled(runs).loc["all points"]
    long_run = report.long_run(pd.read_csv(STUDY / "long-run.csv"))
    assert [*confirmed["verdict"]] == ["holds"] * 4
    assert [*long_run["verdict"]] == ["", "does not hold", "holds"]
    assert [*everywhere[["emerged_with", "emerged_without"]]] == [55, 182]
    measured = [table.to_csv() for table in (confirmed, long_run, report.cycles(runs))]
    measured += [report.written(everywhere[["payoff", "payoff_low", "payoff_high"]], "+.4f")]
    section = (ROOT / "docs/paper.md").read_text("utf-8").split("## Is there")[1].split("\n## ")[0]
    assert len(quoted := ESTIMATE.findall(section)) > 10
    assert [it for it in quoted if it not in " ".join(measured)] == []


def test_each_round_ran_the_points_that_the_plan_picks_on_seeds_of_its_own(script):
    search, runs = script("search"), pd.read_csv(STUDY / "search.csv")
    rounds = dict(iter(runs.groupby("round")))
    picked = {
        "search": search.POINTS.index,
        "screen": search.best_for_mistakes(rounds["search"], 24),
        "confirm": search.best_for_mistakes(rounds["screen"], 4),
        "cycles": search.best_for_cycles(rounds["search"], 4),
    }
    assert {name: [*it["point"].unique()] for name, it in rounds.items()} == {
        name: [*points] for name, points in picked.items()
    }
    assert [len(rounds[name]) for name in picked] == [512, 192, 192, 64]
    seeds = [{*it["seed"]} for it in (*rounds.values(), pd.read_csv(STUDY / "long-run.csv"))]
    assert len(set().union(*seeds)) == sum(map(len, seeds)) == 1 + 4 + 24 + 16 + 20


def test_the_preset_is_the_reading_with_the_largest_confirmed_gain(script):
    search, runs = script("search"), pd.read_csv(STUDY / "search.csv")
    (best,) = search.best_for_mistakes(runs[runs["round"] == "confirm"], 1)
    reading = Settings(population="replicator", **search.POINTS.loc[best].to_dict())
    assert load_settings(preset="headline").changed() == reading.changed() | {"generations": 15e6}


def test_the_manual_on_cognition_follows_from_its_runs(script):
    table = script("cognition_report").estimate(pd.read_csv(STUDY / "cognition.csv"))
    measured = [f"{it.value:.2f} ({it.low:.2f} to {it.high:.2f})" for it in table.itertuples()]
    assert len(quoted := ESTIMATE.findall((ROOT / "docs/cognition.md").read_text("utf-8"))) > 3
    assert [it for it in quoted if it not in measured] == []


@pytest.mark.usefixtures("no_pictures")
def test_the_study_of_cognition_runs(script, tmp_path):
    runs = script("cognition").evolve(tmp_path, replicates=1, generations=10)
    kept = pd.read_csv(STUDY / "cognition.csv")
    assert [*runs] == [*kept]
    assert runs[["limit", "mistake_rate", "seed"]].values.tolist() == (
        kept[["limit", "mistake_rate", "seed"]][::20].values.tolist()
    )

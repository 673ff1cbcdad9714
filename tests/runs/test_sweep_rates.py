"""Sweeps of runs that have a cooperation rate."""

import json

import numpy as np
import pandas as pd
import pytest

from moodgame import MoodgameError, MoodModel, load_histories, run, sweep
from moodgame.estimates.replicates import cell_table
from moodgame.plots.sweep import drawable

pytestmark = pytest.mark.usefixtures("no_pictures")

SMALL = {"agents": 10, "generations": 20, "seed": 1, "replicates": 2}


def test_a_sweep_over_families_averages_each_further_column_and_leads_with_the_rate(tmp_path):
    vary = {"strategies": ["automata", "reactive-1"]}
    more = {"game": "3,1,4,2", "mutation_rate": 0.3, "burn_in": 5, "keep_histories": True}
    runs = sweep(vary, tmp_path, **SMALL, **more)
    histories = load_histories(tmp_path).query("generation >= 5")
    assert histories["history_strategies"].between(1, 10).all()
    for column in ("cooperation_rate", "chance_D"):
        areas = histories.groupby(["strategies", "replicate"])[column].agg(np.trapezoid)
        assert [*runs[f"average_{column}"]] == pytest.approx([*areas / 15], nan_ok=True)
    assert runs["average_chance_D"].isna().tolist() == [True, True, False, False]
    names = drawable(cell_table(runs, ["strategies"]))
    assert [name for name in names if "average" in name] == [names[0]]
    assert names[0] == "average_cooperation_rate"
    assert (tmp_path / "table.md").read_text().split("|")[2].strip() == "cooperation rate"
    sweep(vary, tmp_path, **SMALL, **more, plot="average_chance_D")
    with pytest.raises(MoodgameError, match="average_chance_CD"):
        sweep(vary, tmp_path, **SMALL, **more, plot="average_chance_CD")


def test_a_folder_from_before_the_rate_keeps_its_runs_and_its_scale(tmp_path):
    # Four fifths cooperate, which is below 0.7 on the scale, since a mixed pair earns little.
    fixed = {"game": "3,-9,4,2", "fitness": "exponential", "selection": 0, "mutation_rate": 0}
    given = SMALL | fixed | {"start": ["ALLC=0.8", "ALLD"], "agents": 100, "generations": 0}
    assert sweep({}, tmp_path / "new", **given)["emerged_at"].tolist() == [0, 0]
    sweep({}, old := tmp_path / "old", **given | {"replicates": 1})
    plan = json.loads((old / "sweep.json").read_text())
    del plan["by_rate"]
    (old / "sweep.json").write_text(json.dumps(plan))
    grown = sweep({}, old, **given)
    assert grown["average_cooperation_rate"][1] == pytest.approx(0.8)
    assert pd.isna(grown["emerged_at"][1])


@pytest.mark.parametrize("mistakes", [0, 0.05, 0.2])
@pytest.mark.parametrize("changed", [False, True])
@pytest.mark.parametrize(("defectors", "collapses"), [(1, 1), (0.96, 1), (0.94, 0)])
def test_a_collapse_leaves_out_what_cooperates_by_mistake(mistakes, changed, defectors, collapses):
    still = {"update": "fermi", "selection": 0, "replacement": 1e-9, "mutation_rate": 0}
    given = {"change": f"2:mistake-rate={mistakes}"} if changed else {"mistake_rate": mistakes}
    given |= {"game": "3,1,4,2", "start": "ALLC", "inject": f"3:ALLD={defectors}", "generations": 5}
    outcome = run(MoodModel(**still, **given), "run")
    runs = sweep({}, "sweep", replicates=1, **still, **given)
    assert (outcome.dips, outcome.collapses, runs["collapses"][0]) == (1, collapses, collapses)

"""Reports of runs that have a cooperation rate."""

import json
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from moodgame import MoodModel, load_run, plot, resume, run
from moodgame.plots.residents import residents_figure
from moodgame.reports.closing import describe
from moodgame.reports.run_report import _residents
from moodgame.runs.run import Run

pytestmark = pytest.mark.usefixtures("no_pictures")

STILL = {"agents": 10, "mutation_rate": 0, "generations": 120, "seed": 1}


def panels(figure):
    return [ax.get_ylabel().split("\n")[0] for ax in figure.axes]


def test_a_stag_hunt_has_eras_and_an_emergence_by_its_rate(tmp_path):
    given = STILL | {"generations": 400, "start": "ALLD", "inject": "200:ALLC=1"}
    outcome = run(model := MoodModel(game="stag-hunt", **given), tmp_path)
    assert outcome.emerged_at == 200
    eras = pd.read_csv(tmp_path / "eras.csv")
    assert eras["kind"].tolist() == ["defection", "cooperation"]
    assert eras["cooperation"].tolist() == pytest.approx([0, 1], abs=0.01)
    text = describe(model, outcome)
    assert text.startswith(
        "The cooperation rate is 100.0% in the last generation, and averaged 50.1%"
    )
    assert "scale" not in text
    assert panels(plot(tmp_path))[:2] == ["era", "cooperation rate"]
    assert resume(tmp_path, 410).emerged_at == 200


def test_a_folder_without_the_rate_keeps_its_reports(tmp_path):
    model = MoodModel(game="stag-hunt", start="ALLC", keep_history=False, **STILL)
    model.population.columns = ()  # As in release 0.2.0.
    run(model, tmp_path)
    assert not json.loads((tmp_path / "run.json").read_text())["columns"]
    with closing(Run.resume(tmp_path, 130)) as resumed:
        text = describe(resumed.model, resumed.finish(), resumed.eras_so_far())
        assert "cooperation_rate" not in resumed.timeline.table()
    assert "rate" not in text.split()
    assert pd.read_csv(tmp_path / "eras.csv")["kind"].tolist() == ["no scale"]


def test_in_a_random_game_nashseeks_high_rate_is_no_emergence(tmp_path):
    outcome = run(MoodModel(strategies="reactive-1", **STILL), tmp_path)
    assert load_run(tmp_path)["cooperation_rate"].min() > 0.7
    assert outcome.emerged_at is None


def test_a_family_shows_its_chances_its_residents_and_its_leaders_name(tmp_path):
    start = ["reactive(0.9,0.2)=0.7", "reactive(0.5,0.1)"]
    given = STILL | {"game": "3,1,4,2", "start": start, "generations": 0}
    outcome = run(model := MoodModel(strategies="reactive-1", **given), tmp_path)
    text = describe(model, outcome)
    assert "0.78 (after C), 0.17 (after D)" in text
    assert "at 70%, is reactive(0.9,0.2)." in text
    assert panels(model.plot())[1:3] == ["cooperation rate", "mean chance of C"]
    mean, last = residents_figure(_residents(model, model.history), "").axes
    assert np.allclose(mean.collections[0].get_offsets(), [[0.78, 0.17]])
    assert np.allclose(last.collections[0].get_offsets(), [[0.5, 0.1], [0.9, 0.2]])


def test_the_shares_of_a_games_states_get_a_panel(tmp_path):
    # ALLD is in the second game from the second round on, and games last four rounds.
    world = {"game": "3,1,4,2 | 2,0,3,1", "transitions": "1,0,0,1,0,0", "end_probability": 0.25}
    model = MoodModel(strategies="reactive-1", informed=True, **world, **STILL)
    text = describe(model, run(model, tmp_path))
    assert "25.0% in game 0, 75.0% in game 1" in text
    assert "0.00 (after D for game 1)" in text
    lines = {line.get_label(): line.get_ydata()[0] for line in model.plot().axes[2].lines}
    assert lines == pytest.approx({"game 0": 0.25, "game 1": 0.75})

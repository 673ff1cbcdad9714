"""A folder goes on under other versions, and beside a program that holds its files open."""

import json
import os
from importlib.metadata import version
from pathlib import Path

import pytest

from moodgame import MoodgameWarning, MoodModel, resume, run, sweep
from moodgame.runs.run import Run

pytestmark = pytest.mark.usefixtures("no_pictures")
SMALL = {"agents": 10, "seed": 1}


def run_until(generations):
    if Path("f").exists():
        resume("f", generations)
    else:
        run(MoodModel(**SMALL, generations=generations), "f")


def sweep_until(replicates):
    sweep({"mistake_rate": [0]}, "f", replicates=replicates, workers=1, generations=2, **SMALL)


@pytest.mark.parametrize(
    ("until", "file", "progress"),
    [(run_until, "run.json", "generation"), (sweep_until, "sweep.json", "runs")],
)
def test_other_libraries_get_a_warning_and_both_are_recorded(until, file, progress, recwarn):
    until(1)
    until(2)
    content = json.loads((path := Path("f", file)).read_text())
    assert (content["libraries"]["numpy"], content["continued"]) == (version("numpy"), [])
    assert not [w for w in recwarn if "begun" in str(w.message)]

    content["libraries"]["numpy"] = "1.0"
    path.write_text(json.dumps(content))
    for further in (3, 4):
        with pytest.warns(MoodgameWarning, match=f"on numpy '1.0', .* '{version('numpy')}'"):
            until(further)
    content = json.loads(path.read_text())
    (change,) = content["continued"]
    assert content["libraries"]["numpy"] == "1.0"
    assert (change[progress], change["libraries"]["numpy"]) == (2, version("numpy"))


@pytest.mark.parametrize("held", ["checkpoint.npz", "checkpoint.previous.npz"])
@pytest.mark.parametrize(("released", "saved"), [(6, 8), (99, 0)])
def test_a_checkpoint_that_is_held_open_is_left_out(monkeypatch, held, released, saved):
    model, replace = MoodModel(**SMALL, generations=8, checkpoint_every=2), os.replace

    def as_windows(*paths):
        if 0 < model.generation < released and held in (path.name for path in paths):
            raise PermissionError
        replace(*paths)

    with monkeypatch.context() as patch:
        patch.setattr("moodgame.files._PAUSES", [0])
        patch.setattr(os, "replace", as_windows)
        with pytest.warns(MoodgameWarning, match=f"another program .*{held}"):
            run(model, "held")
    run(MoodModel(**SMALL, generations=8), "whole")
    whole = Path("whole/history.csv").read_bytes()
    assert Path("held/history.csv").read_bytes() == whole
    with Run.resume("held") as again:
        assert again.model.generation == saved
        again.finish()
    assert Path("held/history.csv").read_bytes() == whole

"""What an earlier release stored opens and goes on. tests/freeze_formats.py made the folders."""

import json
import shutil
from pathlib import Path

import pytest
from pydantic import create_model

from moodgame.errors import MoodgameWarning
from moodgame.runs import record
from moodgame.runs.record import load_run, read_record
from moodgame.runs.run import Run
from moodgame.settings import Settings, schema
from moodgame.sweeps import folder as sweep_folder
from moodgame.sweeps.sweep import load_sweep

pytestmark = pytest.mark.usefixtures("no_pictures")
FORMATS = sorted(Path(__file__).parent.glob("format-*"))


@pytest.fixture(autouse=True, params=FORMATS, ids=lambda path: path.name)
def _stored(request, _in_a_fresh_folder):
    shutil.copytree(request.param, ".", dirs_exist_ok=True)


@pytest.fixture(params=["this release", "a later release"])
def _release(request, monkeypatch):
    """The later one has a new setting, and new defaults for old ones."""
    if request.param == "a later release":
        changed = {"mistake_rate": (float, 0.3), "replacement": (float, 0.123)}
        later = create_model("Settings", __base__=Settings, novelty=(int, 1), **changed)
        for module in (record, sweep_folder):
            monkeypatch.setattr(module, "Settings", later)
        for name in ("sweeps.plan", "settings.config", "model.arguments"):
            monkeypatch.setattr(f"moodgame.{name}.Settings", later)
        monkeypatch.setitem(schema._NAMES, "novelty", "novelty")
        monkeypatch.setattr("moodgame.runs.versions.__version__", "99")


def test_the_present_format_is_frozen():
    assert FORMATS[-1].name == f"format-{record.FORMAT}"


@pytest.mark.usefixtures("_release")
@pytest.mark.filterwarnings("error", "ignore:.*was begun with moodgame")
@pytest.mark.parametrize("name", ["network", "grid", "replicator"])
def test_a_run_goes_on_from_its_checkpoint(name):
    Path("edges.csv").unlink()
    before, identity = load_run(name), read_record(name).identity
    with Run.resume(name, 30) as run:
        assert run.model.generation == 10
        run.advance()
        run.report()
    after = load_run(name)
    assert after["generation"].tolist() == [*range(0, 30, 4), 30]
    assert after[before.columns][:3].equals(before)
    assert read_record(name).identity == identity
    with Run.resume(name) as run:
        assert run.model.generation == 30


@pytest.mark.usefixtures("_release")
def test_a_sweep_goes_on(cli):
    with pytest.warns(MoodgameWarning, match="3 of its 4"):
        before = load_sweep("sweep").dropna(axis=1, how="all")
    averaged = "average_score" in before
    begun_with = json.loads(Path("sweep/sweep.json").read_text())["moodgame"]
    result = cli("sweep", "--config", "sweep/sweep.json", "--out", "sweep", "--workers", 1)
    assert result.status == 0
    assert json.loads(Path("sweep/sweep.json").read_text())["moodgame"] == begun_with
    assert ("3 runs in sweep have no time averages" in result.err) != averaged
    after = load_sweep("sweep")
    assert after[before.columns][:3].equals(before)
    assert after["seed"].tolist() == [1803989619, 1790685012] * 2
    assert after["average_score"].notna().all()
    assert Path("sweep/results.jsonl").read_text().count("\n") == (4 if averaged else 7)


def test_a_sweep_grows_into_one_made_whole(cli):
    Path("mine.txt").write_text("C[~C>1] N[C>0]")
    command = "sweep --network edges.csv --weighted --start mine.txt NashSeek --generations 20"
    command += " --record-every 4 --mutation-rate 0.1 --set mistake-rate=0.1,0,0.01 --replicates 3"
    assert cli(*command.split(), "--workers", 1, "--out", "sweep").status == 0
    assert cli(*command.split(), "--workers", 1, "--out", "whole", "--seed", 1).status == 0
    for name in ("summary.csv", "cells.csv", "table.tex"):
        assert Path("sweep", name).read_bytes() == Path("whole", name).read_bytes()


def test_growing_that_is_stopped_at_once_hides_no_run(cli, monkeypatch):
    def stop(_):
        raise KeyboardInterrupt

    monkeypatch.setattr("moodgame.sweeps.sweep.run_replicate", stop)
    grow = ("--set", "mistake-rate=0.1,0.01,0", "--replicates", 5, "--workers", 1)
    assert cli("sweep", "--config", "sweep/sweep.json", "--out", "sweep", *grow).status == 130
    with pytest.warns(MoodgameWarning, match="3 of its 15"):
        kept = load_sweep("sweep")[["mistake_rate", "replicate", "final_score"]]
    expected = [[0.01, 0, 0.563481511622], [0, 0, 0.565138182733], [0, 1, 0.570047949735]]
    assert kept.to_numpy().tolist() == expected


def test_identity_tells_runs_apart():
    identity, path = read_record("grid").identity, Path("grid/run.json")
    content = json.loads(path.read_text())
    for change, same in [
        ({"generations": 99}, True),
        ({"seed": 2}, False),
        ({"torus": False}, False),
    ]:
        path.write_text(json.dumps(content | {"settings": content["settings"] | change}))
        assert (read_record("grid").identity == identity) == same

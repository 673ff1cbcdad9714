"""Time averages, own measures, kept histories, and sweeps that grow or lose their files."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from run_kinds import EDGES, LEVIES
from scipy import stats

from moodgame import MoodgameError, MoodgameWarning, load_histories, load_sweep, sweep
from moodgame.estimates.replicates import cell_table, mean_curves
from moodgame.spec.fingerprint import Verdict, compare, fingerprint

pytestmark = pytest.mark.usefixtures("no_pictures")
SMALL = {"agents": 12, "generations": 41, "record_every": 4, "mutation_rate": 0.05, "seed": 5}
VARY = {"end_probability": [1e-3, 0.5]}


def lines(folder="s"):
    return Path(folder, "results.jsonl").read_text().count("\n")


@pytest.mark.parametrize(
    ("burn_in", "every", "expected"),
    [(0, 1, 20 / 50), (10, 1, 19.5 / 40), (29, 1, 0.5 / 21), (50, 1, 0), (11, 100, 0.5)],
)
def test_time_averages_by_hand(burn_in, every, expected):
    """Cooperation is 1 from generation 10 to 29, and otherwise 0."""
    plans = {"inject": [None, ["10:trigger=1", "30:NashSeek=1"]]}
    still = {"start": "NashSeek", "mutation_rate": 0, "generations": 50, "agents": 4}
    runs = sweep(plans, "s", replicates=1, burn_in=burn_in, record_every=every, **still)
    assert runs["average_cooperation"].tolist() == pytest.approx([0, expected], abs=1e-9)
    low = runs["final_score"][0]
    assert runs["average_score"][0] == pytest.approx(low)
    assert (runs["average_score"][1] > low + 1e-4) == (expected > 0)


def test_a_kept_history_is_the_runs_own_and_gives_its_averages(cli):
    runs = sweep(VARY, "s", replicates=3, burn_in=8, keep_histories=True, **SMALL)
    histories, index = load_histories("s"), pd.read_csv("s/histories.csv")
    assert index["seed"].tolist() == runs["seed"].tolist()
    own = ("--end-probability", 0.5, "--seed", runs["seed"][4], "--out", "r")
    assert cli("run", "--config", "s/sweep.json", *own).status == 0
    assert Path("s", index["file"][4]).read_bytes() == Path("r/history.csv").read_bytes()
    late = histories.query("generation >= 8").groupby(["end_probability", "replicate"])
    means = [np.trapezoid(run["mean_score"], run["generation"]) / 33 for _, run in late]
    assert runs["average_score"].tolist() == pytest.approx(means)

    last = mean_curves(histories, list(VARY), "mean_score").query("generation == 41")
    cells = cell_table(runs, list(VARY))
    for part in ("", "_low", "_high"):
        assert last[f"mean_score{part}"].tolist() == pytest.approx(cells[f"final_score{part}"])


def test_histories_that_are_asked_for_later_or_lost_are_made():
    before = sweep(VARY, "s", replicates=2, **SMALL)
    with pytest.raises(MoodgameError, match="keep_histories=True"):
        load_histories("s")
    with pytest.warns(MoodgameWarning, match="4 runs in s have no histories"):
        assert sweep(VARY, "s", replicates=2, keep_histories=True, **SMALL).equals(before)
    whole = load_histories("s")
    next(Path("s/histories").iterdir()).unlink()
    with pytest.warns(MoodgameWarning, match="have no histories"):
        sweep(VARY, "s", replicates=2, **SMALL)
    assert load_histories("s").equals(whole)
    assert lines() == 9


def test_own_measures_become_columns_with_intervals():
    measures = {"kinds": lambda m: len(m.shares()), "rows": lambda m: len(m.history)}
    runs = sweep(VARY, "s", replicates=4, measures=measures | {"level": "cooperation"}, **SMALL)
    assert runs["rows"].tolist() == [11] * 8
    assert runs["level"].tolist() == pytest.approx(runs["final_cooperation"])
    assert pd.read_csv("s/summary.csv")["kinds"].tolist() == runs["kinds"].tolist()
    cell = pd.read_csv("s/cells.csv").iloc[0]
    interval = stats.ttest_1samp(runs["level"][:4], 0).confidence_interval()
    assert (cell["level_low"], cell["level_high"]) == pytest.approx(tuple(interval))
    assert "kinds" in Path("s/table.md").read_text("utf-8")


def test_other_measures_are_refused_unless_they_never_worked(contents):
    def go(**measures):
        return sweep(VARY, "s", replicates=1, measures=measures, **SMALL)

    for broken, words in ((lambda m: m.nothing, "x: AttributeError"), (lambda m: "a", "number")):
        with pytest.warns(MoodgameWarning, match=words):
            go(x=broken)
    assert go(x=lambda m: m.generation + 1)["x"].tolist() == [42, 42]
    assert go(x=lambda m: m.generation + 1)["x"].tolist() == [42, 42]
    before = contents()
    for other in ({}, {"x": lambda m: m.generation + 2}, {"y": lambda m: m.generation + 1}):
        with pytest.raises(MoodgameError, match=r"another sweep.*measure"):
            go(**other)
    for name in ("error", "runs", "final_score_low", "end_probability", "=1", 3):
        with pytest.raises(MoodgameError, match=r"two columns|a measure's name"):
            sweep(VARY, "new", measures={name: len}, **SMALL)
    assert (contents(), lines()) == (before, 6)


def test_a_measure_is_known_by_its_code_and_what_it_refers_to():
    def above(level):
        return lambda model: model.cooperation > level

    def counting(model):
        calls.append(model)

    calls = []
    assert fingerprint(above(0.5)) == fingerprint(above(0.5)) != fingerprint(above(0.6))
    before = fingerprint(counting)
    counting(1)
    assert compare(before, fingerprint(counting)) == Verdict.DOUBTFUL


@pytest.mark.heavy
def test_a_grown_sweep_reuses_its_runs_and_is_one_made_whole():
    shared = SMALL | {"measures": {"n": "strategies"}, "burn_in": 5}
    sweep(VARY, "s", replicates=2, **shared)
    sweep(VARY, "s", replicates=3, **shared | {"seed": None})
    vary = {"mistake_rate": [0.01, 0], "end_probability": [0.5, 0.1, 1e-3]}
    assert sweep(vary, "s", replicates=3, **shared).equals(sweep(vary, "w", replicates=3, **shared))
    assert lines() == lines("w") == 18
    for name in ("summary.csv", "cells.csv", "table.md", "sweep.json"):
        assert Path("s", name).read_bytes() == Path("w", name).read_bytes()


@pytest.mark.heavy
def test_a_sweep_goes_on_from_anywhere_and_without_its_files(cli):
    Path("home").mkdir()
    os.chdir("home")
    Path("a.csv").write_text(EDGES)
    Path("mine.txt").write_text("C[~C>1] N")
    command = "sweep --set network=a.csv,ring start=mine.txt,Sorry --inject 3:mine.txt=0.5"
    command = [*command.split(), "--weighted", "--generations", 9, "--seed", 1, "--workers", 1]
    first = cli(*command, "--replicates", 1, "--out", "../s")
    assert first.out.count("The network is a.csv") == 1
    cli(*command, "--replicates", 3, "--out", "../whole")
    os.chdir("..")
    shutil.rmtree("home")
    again = cli(*command, "--replicates", 2, "--out", "s")
    assert (again.status, "a.csv is missing" in again.err) == (0, True)
    Path("a.csv").write_text("x,y\n")
    stored = ("sweep", "--config", "s/sweep.json", "--replicates", 3, "--workers", 1)
    for out in ("s", "repeated"):
        assert "a.csv has changed" in cli(*stored, "--out", out).err
        assert load_sweep(out).equals(load_sweep("whole"))
    assert lines() == 12


def test_a_model_of_ones_own_is_swept_and_never_swapped(cli, refused):
    Path("levies.py").write_text(LEVIES)
    model, rest = ("--model", "levies.py:Levied"), ("--workers", 1, "--out", "s")
    rest += ("--measure", "bonus")
    command = ("sweep", "--set", "levy=0,0.01", "--generations", 9, "--replicates", 1, *rest)
    assert cli(*command, *model, "--param", "bonus=3").status == 0
    stored = ("sweep", "--config", "s/sweep.json", *rest)
    assert cli(*stored, *model, "--set", "levy=0,0.01,0.02").status == 0
    assert load_sweep("s")[["levy", "bonus"]].to_numpy().tolist() == [[0, 3], [0.01, 3], [0.02, 3]]
    assert lines() == 3
    assert "--model" in refused(*stored)
    assert "bonus=3" in refused(*stored, *model, "--param", "bonus=4")
    assert "levy, bonus" in refused(*stored, *model, "--set", "levi=1")
    Path("levies.py").write_text(LEVIES.replace("self.levy * ", "2 * self.levy * "))
    assert "other code" in refused(*stored, *model)


def test_new_settings_are_swept(cli):
    vary = ("behaviours=(C,N),(C,N,P)", "population=agents,rare-mutation", "assortment=0,0.5")
    small = ("--generations", 5, "--agents", 6, "--replicates", 1, "--workers", 1, "--out", "s")
    assert cli("sweep", "--set", *vary, *small).status == 0
    assert cli("sweep", "--config", "s/sweep.json", *small).status == 0
    assert (load_sweep("s")["behaviours"].nunique(), lines()) == (2, 8)


def test_a_record_cannot_name_a_file_outside_its_folder():
    sweep(VARY, "s", replicates=1, keep_histories=True, **SMALL)
    record = json.loads(Path("s/sweep.json").read_text())
    record["cells"][0]["name"] = "0/../../0"
    Path("s/sweep.json").write_text(json.dumps(record))
    with pytest.raises(MoodgameError, match="damaged"):
        load_histories("s")


def test_runs_may_stop_themselves_at_different_times():
    runs = pd.DataFrame({"emerged_at": [10, None, 20], "ended_at": [60, 40, 70], "cell": 0})
    others = ["mean_cooperation", "collapses", "final_cooperation", "final_score"]
    cells = cell_table(runs.assign(error="", **dict.fromkeys(others, 0.0)), ["cell"])
    assert cells["restricted_mean_emerged_at"].item() == pytest.approx((10 + 40 + 20) / 3)

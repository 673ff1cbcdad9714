"""Sweeps in this process. test_cluster.py has those with workers."""

import csv
import json
import shlex
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from run_kinds import EDGES

from moodgame.errors import MoodgameError, MoodgameWarning
from moodgame.evolution.census import Census
from moodgame.history.outcome import Outcome
from moodgame.runs.folder import lock_folder
from moodgame.runs.record import load_run
from moodgame.spec.spec import ModelSpec
from moodgame.sweeps import sweep as sweeping
from moodgame.sweeps.plan import replicate_seed
from moodgame.sweeps.replicate import Replicate, run_replicate
from moodgame.sweeps.sweep import load_sweep, sweep

pytestmark = pytest.mark.usefixtures("no_pictures")
SHARED = ("--agents", 12, "--generations", 101, "--record-every", 2, "--mutation-rate", 0.05)
GRID = ("--set", "end-probability=1e-3,0.5", "start=trigger,NashSeek", "--replicates", 3)
SWEEP = ("sweep", *SHARED, *GRID, "--workers", 1, "--quiet", "--out", "s")


def rows(path="s/summary.csv"):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def trials(monkeypatch):
    """Counts the runs, and raises `errors[n]` in place of run number n."""

    class Counting(list):
        def __call__(self, trial):
            self.append(trial)
            if len(self) in self.errors:
                raise self.errors[len(self)]
            return run_replicate(trial)

    counting = Counting()
    counting.errors = {}
    monkeypatch.setattr(sweeping, "run_replicate", counting)
    return counting


def test_rows_are_in_order_and_a_rows_seed_repeats_its_run(cli):
    result = cli(*SWEEP, "--seed", 5)
    assert (result.status, result.err) == (0, "")
    table = rows()
    assert [(r["end_probability"], r["start"], r["replicate"]) for r in table] == [
        (r, start, k) for r in ("0.001", "0.5") for start in ("trigger", "NashSeek") for k in "012"
    ]
    assert [int(row["seed"]) for row in table] == [replicate_seed(5, k) for k in range(3)] * 4
    assert len({row["mean_cooperation"] for row in table[:3]}) == 3
    for i, row in enumerate(table[::2]):
        own = [f"--{n.replace('_', '-')}={row[n]}" for n in ("end_probability", "start", "seed")]
        assert cli("run", "--config", "s/sweep.json", *own, "--out", i).status == 0
        outcome = Outcome()
        for values in load_run(str(i)).itertuples(index=False):
            outcome.add(Census(*values))
        assert float(row["final_score"]) == outcome.last.mean_score
        assert row["emerged_at"] == ("" if outcome.emerged_at is None else str(outcome.emerged_at))
        assert (int(row["collapses"]), int(row["ended_at"])) == (outcome.collapses, 101)
        expected = pytest.approx(outcome.mean_cooperation, nan_ok=True)
        assert float(row["mean_cooperation"] or "nan") == expected


def test_replicate_seeds_differ_and_depend_on_the_sweeps_seed():
    seeds = {replicate_seed(0, k) for k in range(100_000)}
    assert len(seeds) == 100_000
    assert not seeds & {replicate_seed(1, k) for k in range(100)}


def test_emergence_collapse_and_censoring_by_hand(cli):
    """Without mutation, each injection of a whole population sets the level to 0 or 1."""
    plans = "inject=none,(10:trigger=1, 30:NashSeek=1)"
    still = ("--start", "NashSeek", "--mutation-rate", 0, "--generations", 50, "--agents", 4)
    result = cli("sweep", *still, "--set", plans, "--replicates", 6, "--workers", 1, "--out", "s")
    assert "12/12" in result.err
    never, once = rows()[0], rows()[6]
    assert (never["emerged_at"], never["mean_cooperation"], never["censored"]) == ("", "", "true")
    assert (once["emerged_at"], once["first_collapse_at"], once["collapses"]) == ("10", "30", "1")
    assert float(once["mean_cooperation"]) == pytest.approx(19.5 / 40)
    cells = pd.read_csv("s/cells.csv")
    assert cells["runs"].tolist() == [6, 6]
    assert cells["median_emerged_at"].tolist() == [np.inf, 10]
    assert cells["restricted_mean_emerged_at"].tolist() == [50, 10]
    assert cells["emerged_share_high"][0] == pytest.approx(1.96**2 / (6 + 1.96**2), abs=1e-4)
    for text in (result.out, Path("s/table.md").read_text("utf-8")):
        assert "0/6, 0% [0%, 39%]" in text
        assert ">50 " in text
    assert r"6/6, 100\% [61\%, 100\%] & 10 [10, 10]" in Path("s/table.tex").read_text("utf-8")


@pytest.mark.heavy
def test_python_a_config_file_and_flags_give_one_table(cli):
    cli(*SWEEP, "--seed", 5)
    shared = {"agents": 12, "generations": 101, "record_every": 2, "mutation_rate": 0.05, "seed": 5}
    vary = {"end_probability": np.array([1e-3, 0.5]), "start": ["trigger", "NashSeek"]}
    table = sweep(vary, "python", replicates=3, **shared)
    lines = [*(f"{n} = {v}" for n, v in shared.items()), "replicates = 3", "workers = 1", "[set]"]
    lines += ["end-probability = [1e-3, 0.5]", 'start = "trigger,NashSeek"']
    Path("c.toml").write_text("\n".join(lines))
    assert cli("sweep", "--config", "c.toml", "--out", "config").status == 0
    assert rows("python/summary.csv") == rows("config/summary.csv") == rows()
    pd.testing.assert_frame_equal(table, load_sweep("s"))
    assert table["final_score"].tolist() == [float(row["final_score"]) for row in rows()]


@pytest.mark.heavy
def test_a_stopped_sweep_without_a_seed_goes_on(cli, trials):
    trials.errors = {6: KeyboardInterrupt()}
    stopped = cli(*SWEEP)
    assert (stopped.status, len(rows())) == (130, 5)
    with pytest.warns(MoodgameWarning, match="5 of its 12"):
        assert len(load_sweep("s")) == 5
    results = Path("s/results.jsonl")  # One line gets a wrong digit, and the last is torn.
    results.write_text(results.read_text().replace('"ended_at": 101', '"ended_at": 107', 1)[:-9])
    trials.errors = {9: KeyboardInterrupt()}
    assert cli(*SWEEP).status == 130
    offered = shlex.split(stopped.err.partition("To go on: moodgame")[2].splitlines()[0])
    assert cli(*offered, "--workers", 1).status == cli(*SWEEP).status == 0
    assert len(trials) == 12 + 2 + 2
    cli(*SWEEP[:-1], "whole", "--seed", json.loads(Path("s/sweep.json").read_text())["seed"])
    assert rows() == rows("whole/summary.csv")


def test_a_failing_run_is_reported_and_tried_again_next_time(cli, trials):
    trials.errors = {2: MemoryError("no\nroom"), 3: MoodgameError("=bad")}
    result = cli(*SWEEP)
    assert result.status == 1
    assert "2 of 12 runs failed" in result.err
    assert "; 2 failed" in result.out
    assert [row["error"] for row in rows()] == ["", "MemoryError: no room", "'=bad", *[""] * 9]
    assert [bool(row["final_score"]) for row in rows()] == [not row["error"] for row in rows()]
    assert [(c["runs"], c["failed"]) for c in rows("s/cells.csv")][:2] == [("1", "2"), ("3", "0")]
    assert (cli(*SWEEP).status, len(trials)) == (0, 14)


def test_another_sweep_and_a_second_process_are_refused(cli, refused):
    cli(*SWEEP, "--seed", 5)
    for change, words in [
        (("--seed", 6), "--seed '5' and not '6'"),
        (("--agents", 14), "--agents '12' and not '14'"),
        (("--replicates", 2), "--replicates 3"),
        (("--set", "selection=0,0.5"), "--selection '1' and not '0'"),
        (("--burn-in", 5), "--burn-in 0"),
        (("--measure", "strategies"), "no measures of your own"),
    ]:
        assert words in refused(*SWEEP, *change)
    fewer = (str(a).replace(",0.5", ",0.4") for a in SWEEP)
    assert "end-probability=0.001,0.5 start=trigger,NashSeek" in refused(*fewer)
    assert "holds a sweep" in refused("run", "--out", "s")
    assert "moodgame sweep --config" in refused("resume", "s")
    with lock_folder(Path("s")):
        assert "another process" in refused(*SWEEP)
    Path("s/sweep.json").write_text('{"format": 1}')
    assert "damaged" in refused(*SWEEP)
    Path("s/sweep.json").unlink()
    assert "already holds summary.csv" in refused(*SWEEP)


def test_files_count_by_their_content_and_their_names_stay_text(cli, refused):
    Path("=a.csv").write_text(EDGES)
    Path("mine.txt").write_text("C[~C>1] N")
    networks = "network==a.csv,(small-world:n=10,k=4),none"
    command = ("sweep", "--set", networks, "--start", "mine.txt", "Sorry", "--generations", 9)
    command += ("--weighted", "--replicates", 2, "--workers", 1, "--quiet", "--out", "s")
    assert cli(*command).status == cli(*command).status == 0
    assert [row["network"] for row in rows()[::2]] == ["'=a.csv", "small-world:n=10,k=4", "none"]
    assert rows("s/cells.csv")[0]["network"] == "'=a.csv"
    assert load_sweep("s")["network"][0] == "=a.csv"
    for i, row in enumerate(rows()[1:4:2]):
        own = ("--network", row["network"].lstrip("'"), "--seed", row["seed"])
        cli("run", *command[3:9], *own, "--out", i)
        assert load_run(str(i))["mean_score"].iloc[-1] == float(row["final_score"])
    Path("mine.txt").write_text("C[~C>1] P")
    assert "--start" in refused(*command)
    Path("mine.txt").write_text("C[~C>1] N")
    Path("=a.csv").write_text(EDGES + "n0,n9,1\n")
    assert "--network" in refused(*command)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--set end-probability=0.1,-1", "--end-probability: must be at least"),
        ("--set start=trigger,triger", "in the cell 'start=triger'"),
        ("--set network=ring,missing.csv", "missing.csv"),
        ("--set population=agents,replicator --grid 3x3", "needs individuals"),
        ("--set agnets=4,6", "Did you mean 'agents'"),
        ("--set agents", "NAME=V1,V2"),
        ("--set agents=4,,6", "missing"),
        ("--set agents=10,1e1", "twice"),
        ("--set agents=4 --set Agents=6", "twice"),
        ("--set mistake-rate=0,01", "unclear"),
        ("--set seed=1,2", "--replicates"),
        ("--set game=beta(2,5", "brackets"),
        ("--replicates 0", "--replicates"),
        ("--set agents=4,6 --replicates 50001", "limit of 100,000"),
        ("--burn-in 11 --set generations=10,20", "last generation, 10, not 11"),
        ("--burn-in -1", "--burn-in"),
        ("--plot avrage-score", "Did you mean 'average_score'"),
        ("--measure reciprocator", "Did you mean 'reciprocators'"),
        ("--measure agents --set agents=4,6", "two columns"),
        ("--workers 0", "--workers"),
        ("--workers 1e6", "--workers"),
    ],
)
def test_every_cell_is_checked_before_anything_is_written(refused, arguments, words):
    assert words in refused("sweep", *arguments.split(), "--out", "s")


def test_objects_a_missing_dask_and_another_release_are_named(refused, monkeypatch):
    with pytest.raises(MoodgameError, match="not as an object"):
        sweep({"selection": [0, 1]}, "s", network=nx.path_graph(4))
    with pytest.raises(MoodgameError, match=r"not 0\.0\.1"):
        run_replicate(Replicate(ModelSpec(), {}, "0.0.1"))
    monkeypatch.setattr("moodgame.jobs.parallel.has_dask", lambda: False)
    assert "[cluster]" in refused("sweep", "--workers", 2, "--out", "s")

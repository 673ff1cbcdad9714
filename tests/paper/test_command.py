"""`moodgame paper` from end to end, at a tiny scale."""

import csv
import json
import shutil
from pathlib import Path

import pytest

from moodgame.errors import MoodgameError
from moodgame.paper import report, store
from moodgame.paper.claim import CONDITIONAL, FAILS, HOLDS
from moodgame.paper.design import Design
from moodgame.paper.experiment import CloseUp, Job, run_job

TINY = Design(2, 100, 100)


def test_the_whole_pipeline_and_going_on(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "QUICK", TINY)
    done = cli("paper", "--out", tmp_path, "--quick", "--workers", 1)
    assert done.status == 0
    assert "thin evidence" in done.out
    for name in (*(f"figure{k}" for k in range(1, 8)), "map", "stability"):
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    with open(tmp_path / "claims.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["claim", "paper", "measured", "verdict", "method"]
    assert {row["verdict"] for row in rows} == {HOLDS, CONDITIONAL, FAILS}
    assert not any("nan" in row["measured"].split() for row in rows)
    assert "thin evidence" in rows[-1]["method"]
    assert len((tmp_path / "claims.md").read_text("utf-8").splitlines()) == len(rows) + 2

    # Only what is missing or damaged is run again, and it gives the same.
    first = store.gather(tmp_path, TINY, 1, 1, False)
    _, torn, altered, *rest = (tmp_path / "results.jsonl").read_text().splitlines()
    lines = [torn[:50], altered.replace('"ended_at": ', '"ended_at": 9'), *rest]
    (tmp_path / "results.jsonl").write_text("\n".join(lines))
    jobs = []
    monkeypatch.setattr(store, "_run", lambda job, run=store._run: jobs.append(job) or run(job))
    again = store.gather(tmp_path, TINY, 1, 1, False)
    assert len(jobs) == 3
    for results in (first, again):
        for run in (run for runs in results.values() for run in runs):
            del run["seconds"]
    assert again == first

    for other in (["--quick", "--seed", 2], []):
        refused = cli("paper", "--out", tmp_path, *other)
        assert refused.status == 2
        assert "begun with --quick and with --seed 1" in refused.err


def test_a_cooperative_population_is_sampled_and_transplanted():
    settings = {"population": "replicator", "seed": 0, "mutation_rate": 0}
    start = {"start": ["forgiving"], "mistake_rate": 1e-4}
    run = json.loads(json.dumps(run_job(Job(settings | start, 1_000, 1, 4, sample=True))))
    assert (run["emerged_at"], run["ended_at"], len(run["scores"])) == (0, 4_000, 4)
    young, old = run["samples"]["young"], run["samples"]["old"]
    assert young["generation"] <= 200 < 2_800 < old["generation"] <= 3_000
    assert list(old["population"].values()) == [1]

    for population, collapsed in (({"trigger": 1}, False), ({"C": 0.9, "N": 0.1}, True)):
        planted = run_job(Job(settings | {"start": population}, 1_000, 5, planted=True))
        assert (planted["collapsed"], planted["ended_at"] < 5_000) == (collapsed, collapsed)


def test_a_close_up_shows_the_same_run():
    settings = {"population": "replicator", "seed": 3, "start": ["trigger"]}
    whole = run_job(Job(settings, 1_000, 1, 3, trace=True))["trace"]
    close = run_job(CloseUp(settings, 1_000, 3_000))["trace"]
    assert len(set(close["reciprocators"])) > 10
    assert {name: values[::10] for name, values in close.items()} == {
        name: values[10:] for name, values in whole.items()
    }


def test_the_first_releases_folder_goes_on(tmp_path, monkeypatch):
    """Release 0.1.0 made format-1 with the design TINY. Only a few of its runs are kept there."""
    shutil.copytree(Path(__file__).with_name("format-1"), tmp_path, dirs_exist_ok=True)
    stored = [json.loads(path.read_text()) for path in (tmp_path / "runs").iterdir()]
    jobs = []
    monkeypatch.setattr(store, "_run", lambda job, run=store._run: jobs.append(job) or run(job))
    monkeypatch.setattr(report, "QUICK", TINY)
    monkeypatch.setattr(report, "_draw", lambda *_: None)
    monkeypatch.setattr(report, "exact_claims", lambda _: [])
    _, results = report.reproduce(tmp_path, True, 1, 1)
    assert len(jobs) == sum(map(len, results.values())) - len(stored) > len(stored) > 3
    for run in stored:
        assert run["result"] in results[tuple(run["group"])]  # With its time in seconds.
        again = json.loads(json.dumps(run_job(Job(**run["job"]))))
        assert again | {"seconds": 0} == run["result"] | {"seconds": 0}


def test_a_failed_run_gives_no_verdicts(tmp_path, monkeypatch):
    def failing(job):
        if job.settings["mutation_rate"] == 0.5:
            raise MemoryError
        return {}

    monkeypatch.setattr(store, "_run", failing)
    with pytest.raises(MoodgameError, match=r"2 runs failed.*MemoryError"):
        store.gather(tmp_path, TINY, 1, 1, False)
    assert (tmp_path / "results.jsonl").read_text().count('"result"') > 50


@pytest.mark.parametrize("name", ["claims.csv", "Figure3.png", "run.json", "paper.json"])
def test_nothing_of_a_users_is_overwritten(cli, tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert cli("paper", "--out", tmp_path).status == 2
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


@pytest.mark.parametrize("flag", [("--seed", -1), ("--workers", 0), ("--seed", 0.5)])
def test_bad_flags_leave_no_folder(cli, tmp_path, flag):
    refused = cli("paper", "--out", tmp_path / "new", *flag)
    assert (refused.status, flag[0] in refused.err) == (2, True)
    assert not (tmp_path / "new").exists()

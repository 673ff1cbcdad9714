"""`moodgame paper` from end to end, at a tiny scale."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from moodgame.errors import MoodgameError
from moodgame.paper import report, store
from moodgame.paper.claim import UNDECIDED
from moodgame.paper.design import Design
from moodgame.paper.experiment import CloseUp, Job, run_job
from moodgame.paper.trial import Planting, Trial, run_planting, run_trial

TINY = Design(2, 100, 100)


@pytest.mark.heavy
def test_the_whole_pipeline_and_going_on(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "QUICK", TINY)
    for name in ("figure1", "figure2", "figure3"):  # test_exact.py has these.
        monkeypatch.setattr(report.exact_figures, name, lambda *_: Figure((1, 1)))
    monkeypatch.setattr(report, "exact_claims", lambda _: [])
    done = cli("paper", "--out", tmp_path, "--quick", "--workers", 1)
    assert done.status == 0
    assert "thin evidence" in done.out
    for name in (*(f"figure{k}" for k in range(1, 8)), "effects", "map", "stability"):
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    with open(tmp_path / "claims.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["claim", "paper", "measured", "verdict", "method"]
    assert rows[-1]["verdict"] == UNDECIDED
    assert not any("nan" in row["measured"].split() for row in rows)
    assert "thin evidence" in rows[-1]["method"]
    table = (tmp_path / "claims.md").read_text("utf-8").splitlines()
    main = [line.split("|")[1].strip() for line in table[2:]]
    assert main == [row["claim"] for row in rows if f"  {row['claim']}\n" in done.out]
    assert 20 < len(main) < len(rows)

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


def test_a_cooperative_population_is_sampled():
    settings = {"population": "replicator", "seed": 0, "mutation_rate": 0}
    start = {"start": ["forgiving"], "mistake_rate": 1e-4}
    run = json.loads(json.dumps(run_job(Job(settings | start, 1_000, 1, 4, sample=True))))
    assert (run["emerged_at"], run["ended_at"], len(run["scores"])) == (0, 4_000, 4)
    young, old = run["samples"]["young"], run["samples"]["old"]
    assert young["generation"] <= 200 < 2_800 < old["generation"] <= 3_000
    assert old["leader"]["recovers"] > 0.9


def test_a_trial_finds_its_leader():
    settings = {"population": "replicator", "seed": 0, "mutation_rate": 0, "start": ["MaxCoop"]}
    run = run_trial(Trial(settings, 1_000, 1e-3))
    assert (run["above"], run["leader"], run["score"]) == (1_000, "C", pytest.approx(3589 / 5040))


def test_a_planted_leader_is_followed_until_it_collapses():
    settings = {"population": "replicator", "seed": 0, "mutation_rate": 0, "start": ["MaxCoop"]}
    kept = run_planting(Planting(settings, 2_000, 3))
    assert (kept["above"], kept["dips"], kept["collapses"]) == (6_000, 0, 0)
    lost = run_planting(Planting(settings | {"inject": ["200:NashSeek=0.5"]}, 2_000, 3))
    assert (lost["above"], lost["dips"], lost["collapses"]) == (pytest.approx(750, abs=150), 3, 3)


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
    monkeypatch.setattr(store, "_run", lambda job: jobs.append(job) or {"emerged_at": None})
    monkeypatch.setattr(report, "QUICK", TINY)
    monkeypatch.setattr(report, "_draw_the_papers", lambda *_: None)
    monkeypatch.setattr(report, "_report", lambda *_: [])
    (tmp_path / "runs.csv").write_text("mine")  # A name that was free then.
    with pytest.raises(MoodgameError, match=r"already holds runs\.csv"):
        report.reproduce(tmp_path, True, 1, 1)
    (tmp_path / "runs.csv").unlink()
    (tmp_path / "claims.csv").write_text("as released")
    _, results = report.reproduce(tmp_path, True, 1, 1)
    assert (tmp_path / "claims-0.1.0.csv").read_text() == "as released"
    assert len(jobs) == sum(map(len, results.values())) - len(stored) > len(stored) > 3
    for run in stored:
        kept = run["result"] | {"versions": "moodgame 0.1.0"}
        assert kept in results[tuple(run["group"])]  # With its time in seconds.
        assert run["job"].pop("planted") is False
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


@pytest.mark.parametrize(
    "name", ["claims.csv", "Figure3.png", "runs.csv", "run.json", "paper.json"]
)
def test_nothing_of_a_users_is_overwritten(cli, tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert cli("paper", "--out", tmp_path).status == 2
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


@pytest.mark.parametrize(
    "flag",
    [("--seed", -1), ("--workers", 0), ("--seed", 0.5), ("--redraw",), ("--redraw", "--seed", 1)],
)
def test_bad_flags_leave_no_folder(cli, tmp_path, flag):
    refused = cli("paper", "--out", tmp_path / "new", *flag)
    assert (refused.status, flag[0] in refused.err) == (2, True)
    assert not (tmp_path / "new").exists()

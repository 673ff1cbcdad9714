"""The study that is kept in the project: its runs, its claims and the manual agree."""

import csv
import random
import re
import shutil
from pathlib import Path
from unittest.mock import Mock

import pytest

from moodgame.paper import report
from moodgame.paper.design import FULL, plantings, study_jobs
from moodgame.paper.table import read_runs, select

ROOT = Path(__file__).parents[2]
STUDY = ROOT / "study"


@pytest.fixture
def folder(tmp_path):
    for name in ("paper.json", "runs.csv"):
        shutil.copy(STUDY / name, tmp_path)
    return tmp_path


def rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_claims_and_the_manual_follow_from_the_runs(cli, folder, monkeypatch):
    monkeypatch.setattr(report, "exact_claims", lambda _: [])
    monkeypatch.setattr(report, "headline_figures", Mock())
    monkeypatch.setattr(report, "save", Mock())
    header, *lines = (folder / "runs.csv").read_text("utf-8").splitlines()
    random.Random(0).shuffle(lines)  # As sorted and saved by a spreadsheet.
    (folder / "runs.csv").write_text("\n".join([header, *lines]), "utf-8-sig", newline="\r\n")
    assert cli("paper", "--out", folder, "--redraw").status == 0
    assert rows(folder / "claims.csv") == rows(STUDY / "claims.csv")[10:]
    kept, made = ((it / "claims.md").read_text("utf-8").splitlines() for it in (STUDY, folder))
    assert [line.split() for line in made[2:]] == [line.split() for line in kept[12:]]
    # tests/paper/test_study_scripts.py checks the section on the search.
    manual = re.sub(r"(?s)## Is there any.*?\n## ", "", (ROOT / "docs/paper.md").read_text("utf-8"))
    measured = " ".join(row["measured"] for row in rows(STUDY / "claims.csv"))
    quoted = re.findall(r"[\d.]+ \([\d.]+ to [\d.]+\)", manual)
    assert len(quoted) > 5
    assert [estimate for estimate in quoted if estimate not in measured] == []


def test_no_run_was_picked_or_left_out():
    runs, jobs = read_runs(STUDY / "runs.csv"), study_jobs(FULL, 1)
    leaders = {
        group: select(runs, group[0], group[2])[["leader"]].fillna("").to_dict("records")
        for group, _ in jobs
        if group[0] == "lattice-strong"
    }
    seeds = [job.settings["seed"] for _, job in (*jobs, *plantings(FULL, 1, leaders))]
    assert sorted(runs["seed"]) == sorted(seeds)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: "",
        lambda text: text[:-80],
        lambda text: text.replace("collapses", "falls"),
        lambda text: text.replace(",0.0001,", ",small,"),
        lambda text: text.replace("truce", "Truce", 1),
        lambda text: text + text.splitlines()[-1],
    ],
    ids=["empty", "cut", "column", "text", "group", "twice"],
)
def test_a_spoilt_table_is_refused(cli, folder, spoil):
    (folder / "runs.csv").write_text(spoil((folder / "runs.csv").read_text()))
    refused = cli("paper", "--out", folder, "--redraw")
    assert (refused.status, "runs.csv" in refused.err) == (2, True)
    assert not (folder / "claims.csv").exists()

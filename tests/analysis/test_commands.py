import csv
import json
import shutil

import pytest

from moodgame.model.model import MoodModel
from moodgame.runs.run import Run


def rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def make_run(folder, **settings):
    with Run.create(MoodModel(seed=1, **settings), folder) as run:
        run.advance()
    return folder


@pytest.fixture(scope="module")
def emerging(tmp_path_factory):
    settings = {"start": ["trigger=0.4", "NashSeek"], "mutation_rate": 0.005, "generations": 300}
    return make_run(tmp_path_factory.mktemp("run"), agents=100, **settings)


def test_classify(cli):
    text = cli("classify", "Trigger", "tit-for-tat", "N", "C").out
    for words in ("never forgives", "after 1.319 rounds", "never at peace", "does not retaliate"):
        assert words in text
    (found,) = json.loads(cli("classify", "harsh-trigger", "--json").out)
    assert (found["class"], found["punishes_with"]) == ("reciprocators", "Punish")


@pytest.mark.parametrize(
    ("strategy", "verdict"),
    [
        ("NashSeek", "NashSeek resists invasion: every"),
        ("trigger", "trigger resists invasion, but not drift"),
        ("MaxCoop", "MaxCoop does not resist invasion"),
    ],
)
def test_the_verdict_on_mutants(cli, strategy, verdict):
    assert cli("mutants", strategy).out.splitlines()[-1].startswith(verdict)


def test_mutants_as_json(cli):
    flags = "--mutation-weights", "change-behaviour=0", "--max-states", 1
    found = json.loads(cli("mutants", "MaxCoop", "--json", *flags).out)
    assert found["resists"]
    assert found["chances"]["silent"] == pytest.approx(1)


def test_invade_in_words_and_json(cli):
    text = cli("invade", "trigger", "C", "N").out
    assert "trigger invades from a share above 0.04" in text
    assert "NashSeek invades a mix of trigger and MaxCoop once trigger is below 16.4%" in text
    flags = "--game", "3,0,5,1", "--process", "fermi", "--selection", 0.01, "--json"
    found = json.loads(cli("invade", "C", "N", *flags).out)
    assert [x["fixation"] for x in found["invasions"]] == pytest.approx(
        [0.02099, 0.004591], abs=1e-6
    )


def test_invade_writes_tables_and_figures_once(cli, tmp_path):
    named = json.dumps({"name": "=$\\frac$", "states": [{"behaviour": "NashSeek"}]})
    arguments = "invade", named, "C", "C", "--out", tmp_path / "new"
    assert cli(*arguments).status == 0
    table = rows(tmp_path / "new/tournament.csv")
    assert list(table[0]) == ["strategy", "'=$\\frac$", "MaxCoop (2)", "MaxCoop (3)"]
    assert table[0]["strategy"] == "'=$\\frac$"
    assert float(table[1]["MaxCoop (3)"]) == pytest.approx(3589 / 5040)
    assert len(rows(tmp_path / "new/invasions.csv")) == 6
    assert len(list(tmp_path.glob("new/*.png"))) == 2
    assert "exists already" in cli(*arguments).err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("classify C triger", "strategy 2: unknown strategy 'triger'. Did you mean 'trigger'?"),
        ("classify C --mistake-rate 0.1", "--mistake-rate"),
        ("mutants C --top -1", "--top"),
        ("mutants C --max-states 0", "--max-states"),
        ("mutants C --mutation-weights add-sate=2", "Did you mean 'add-state'?"),
        ("invade C", "two strategies"),
        ("invade C N --agents 1", "--agents"),
        ("invade C N --selection nan", "--selection"),
        ("invade C N --process fermy", "--process"),
        ("invade C N --game 3,0,5,1 --out new", "--selection: the Moran process needs"),
        ("invade" + " C" * 101, "limit of 100"),
        ("lineage nowhere", "not a run folder"),
    ],
)
def test_bad_input(cli, tmp_path, monkeypatch, line, message):
    monkeypatch.chdir(tmp_path)
    result = cli(*line.split())
    assert (result.status, result.out, list(tmp_path.iterdir())) == (2, "", [])
    assert message in result.err


def test_lineage_names_who_brought_cooperation(cli, emerging, tmp_path):
    folder = shutil.copytree(emerging, tmp_path / "run")
    result = cli("lineage", folder)
    assert "when cooperation emerged: rank 1" in result.out
    assert "It comes from trigger" in result.out
    assert "replaying" in result.err
    emerged = next(x for x in rows(folder / "history.csv") if float(x["cooperation"]) > 0.7)
    assert {x["at"] for x in rows(folder / "lineage.csv")} == {emerged["generation"], "300"}
    assert (folder / "muller.png").exists()
    assert "--force" in cli("lineage", folder).err


def test_lineage_of_a_node_and_of_a_strategy_that_is_absent(cli, tmp_path):
    make_run(tmp_path, grid="4x4", start="N", place="trigger@1,2", mutation_rate=0, generations=9)
    flags = "--node", "1,2", "--strategy", "Sorry", "--at", 0, "--until", 0, "--quiet"
    result = cli("lineage", tmp_path, *flags)
    assert result.err == "warning: nobody in generation 0 plays as Sorry\n"
    (step,) = rows(tmp_path / "lineage.csv")
    assert (step["survivor"], step["strategy"]) == ("node 1,2", "C[~C>1] N")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--at 301", "0 to 300"),
        ("--at emergance", "Did you mean 'emergence'?"),
        ("--at emergence --until 1", "did not emerge"),
        ("--rank 0", "--rank"),
        ("--agent 100", "0 to 99"),
        ("--node a", "no grid or network"),
        ("--strategy Sorry --at 0", "nobody in generation 0"),
    ],
)
def test_lineage_refuses_before_writing(cli, emerging, tmp_path, flags, message):
    result = cli("lineage", emerging, "--out", tmp_path / "new", *flags.split())
    assert (result.status, list(tmp_path.iterdir())) == (2, [])
    assert message in result.err


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("run.json", '"seed": 1', '"seed": 2', "the replay differs"),
        (
            "history.csv",
            "\n300,0.",
            "\n300,1.",
            "differs from the stored history at generation 300",
        ),
        ("history.csv", "\n7,", "\nseven,", "damaged"),
        ("history.csv", "\n7,", "\n7\n", "damaged"),
        ("history.csv", "\n7,", "\n70,", "damaged"),
        ("history.csv", "\n", "", "no generations"),
    ],
)
def test_lineage_checks_the_stored_history(cli, emerging, tmp_path, name, old, new, message):
    path = shutil.copytree(emerging, tmp_path / "run") / name
    path.write_text(path.read_text().replace(old, new))
    assert message in cli("lineage", path.parent).err
    assert not (path.parent / "lineage.csv").exists()

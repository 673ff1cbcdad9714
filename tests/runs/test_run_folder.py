"""What `moodgame run` writes and says, and what it refuses."""

import csv
import json
import shlex
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest
from PIL import Image

from moodgame.model.model import MoodModel
from moodgame.runs.record import load_run
from moodgame.runs.run import run
from moodgame.settings import Settings

ROOT = Path(__file__).parents[2]
TRIGGER = {
    "states": [
        {"behaviour": "MaxCoop", "rules": [{"opponent": {"MaxCoop": False}, "to": 1}]},
        {"behaviour": "NashSeek"},
    ]
}


def rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.heavy
def test_a_whole_folder_with_the_users_labels_as_text(cli):
    labels = ["=1+1", "+a", "-b", "@c", "Zoë, Jr", "007", r"$\frac$"]
    with open("edges.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("source", "target"), *pairwise(labels)])
    Path("mine.json").write_text(json.dumps(TRIGGER | {"name": r"=$\frac$"}))
    result = cli(
        *("run", "--network", "edges.csv", "--start", "mine.json", "--place", "NashSeek@Zoë, Jr"),
        *("--replacement", 0, "--mutation-rate", 0, "--generations", 5, "--out", "a", "--quiet"),
    )
    assert (result.status, result.err) == (0, "")
    nodes = {row["node"]: row["class"] for row in rows("a/nodes.csv")}
    assert nodes.keys() == {"'=1+1", "'+a", "'-b", "'@c", *labels[4:]}
    assert [node for node in nodes if nodes[node] == "nashseek"] == ["Zoë, Jr"]
    leader = rows("a/population.csv")[0]
    assert (leader["name"], float(leader["share"])) == (r"'=$\frac$", pytest.approx(6 / 7))
    for picture in ("overview.png", "map.png", "map.gif", "leaders/1.png"):
        with Image.open(Path("a", picture)) as image:
            assert len(image.convert("RGB").getcolors(10**6)) > 3
    for strategy in ("a/leaders/1.json", leader["strategy"]):
        scores = json.loads(cli("score", strategy, "trigger", "--json").out)["scores"]
        assert scores == pytest.approx([3589 / 5040] * 2)


@pytest.mark.usefixtures("no_pictures")
def test_a_run_without_a_seed_or_a_folder_can_be_repeated_from_its_record(cli):
    result = cli("run", "--agents", 20, "--generations", 30, "--start", "C[~C>1] N=0.2", "Sorry")
    [folder] = Path("results").iterdir()
    record = json.loads((folder / "run.json").read_text())
    assert record["settings"].keys() == Settings.model_fields.keys()
    assert f"seed was {record['seed']}" in result.out
    assert str(folder) in result.out
    assert "100%" in result.err
    assert cli(*shlex.split(record["command"])[1:], "--out", "again").status == 0
    assert Path("again/history.csv").read_bytes() == (folder / "history.csv").read_bytes()


@pytest.mark.usefixtures("no_pictures")
@pytest.mark.parametrize(
    ("arguments", "words", "cooperation"),
    [
        (["--start", "NashSeek"], "did not emerge", 0),
        (["--start", "trigger"], "there from the start", 1),
        (["--start", "NashSeek", "--inject", "4:trigger=1"], "emerged at generation 4", 1),
        (["--start", "NashSeek", "--game", "3,2,1,0"], "rate is 100.0%", None),
    ],
)
def test_the_closing_lines_say_what_happened(cli, arguments, words, cooperation):
    result = cli("run", *arguments, "--mutation-rate", 0, "--generations", 9, "--out", "a")
    assert words in result.out
    last = rows("a/history.csv")[-1]["cooperation"]
    assert last == "" if cooperation is None else float(last) == pytest.approx(cooperation)


@pytest.mark.usefixtures("no_pictures")
def test_a_run_loads_as_the_models_own_table():
    model = MoodModel(agents=20, generations=12, seed=1, start="MaxCoop")
    run(model, "a")
    with open("a/history.csv", "a") as file:
        file.write("13,0.7")  # As while a run is being written.
    table = load_run("a")
    assert table.to_numpy() == pytest.approx(model.history.to_numpy(), abs=1e-11)
    assert table.dtypes.to_dict() == model.history.dtypes.to_dict()
    assert Settings(**table.attrs["settings"]) == model.settings


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--end-probability 1e-13", "--end-probability: the end probability must be 0"),
        ("--mistake-rate 1.5", "--mistake-rate: must be at most 1"),
        ("--mutation-rate nan", "--mutation-rate: 'nan'"),
        ("--replacement inf", "--replacement: 'inf'"),
        ("--generations 2.5", "whole number"),
        ("--agents 1e12", "--agents: must be at most"),
        ("--seed -1", "--seed"),
        ("--record-every 0", "--record-every"),
        ("--offspring lotery", "Did you mean 'lottery'"),
        ("--mistake-rat 0.1", "--mistake-rat"),
        ("--config unknown.toml", "unknown.toml: unknown setting 'agnets'. Did you mean 'agents'"),
        ("--config range.toml", "range.toml: end-probability: must be"),
        ("--config missing.toml", "missing.toml"),
        ("--start triger", "Did you mean 'trigger'"),
        ("--start behaviour.json", "MaxCop"),
        ("--start nowhere.json", "nowhere.json"),
        ("--start stateless.json", "stateless.json"),
        ("--start trigger=0.7 NashSeek=0.7", "add up to 1.4"),
        ("--inject 5:nowhere.json=0.1", "--inject"),
        ("--grid 0x5", "--grid"),
        ("--grid 3x3 --place trigger@5,5", "--place"),
        ("--grid 3x3 --population replicator", "--grid"),
        ("--network missing.csv", "missing.csv"),
        ("--game 3,0,5", "--game"),
    ],
)
@pytest.mark.parametrize("command", ["run", "sweep"])
def test_bad_input_gets_one_message_and_nothing_is_written(refused, command, arguments, words):
    Path("unknown.toml").write_text("agnets = 5")
    Path("range.toml").write_text("end-probability = 2")
    Path("behaviour.json").write_text('{"states": [{"behaviour": "MaxCop"}]}')
    Path("nowhere.json").write_text(json.dumps({"states": TRIGGER["states"][:1]}))
    Path("stateless.json").write_text('{"states": []}')
    assert words in refused(command, *arguments.split(), "--out", "a")


def python(*arguments):
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True)


@pytest.mark.heavy
def test_run_py_is_the_run_command():
    result = python(ROOT / "run.py", "--agents", 1)
    assert result.returncode == 2
    assert result.stderr == "error: --agents: must be at least 2, not '1'\n"


def test_run_py_says_how_to_install_what_is_missing():
    old = f"import sys; sys.version_info = (3, 11); sys.path[:0] = [{str(ROOT)!r}]; import launch"
    for result, cause in [
        (python("-S", ROOT / "run.py"), "numba"),
        (python("-S", ROOT / "server.py"), "numba"),
        (python("-c", f"{old}; launch.launch('run')"), "Python 3.12 or later"),
    ]:
        assert result.returncode == 1
        assert cause in result.stderr
        assert "pip install -r requirements.txt" in result.stderr
        assert "Traceback" not in result.stderr

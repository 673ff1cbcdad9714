"""Settings files as people save them."""

import json
from pathlib import Path

import pytest

from moodgame.errors import MoodgameError, MoodgameWarning
from moodgame.settings import Settings
from moodgame.settings.config import SWEEP_OPTIONS, load_settings, read_config

CLEAN = """# Zoë's run
generations = 1_000_000
end-probability = 0.001
offspring = "lottery"
self-play = true  # as on a lattice
start = ["trigger=0.25", "NashSeek"]
"""
MEANT = Settings(
    generations=10**6,
    end_probability=1e-3,
    offspring="lottery",
    self_play=True,
    start=["trigger=0.25", "NashSeek"],
)
SAVED = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "Windows-1252 and CR": CLEAN.replace("\n", "\r").encode("cp1252"),
    "other case": CLEAN.replace("end-p", "End_P").replace("lottery", "LOTTERY").encode(),
    "Python's True": CLEAN.replace("true", "True").encode(),
    "1e6": CLEAN.replace("1_000_000", "1e6").encode(),
    "numbers in quotes": CLEAN.replace("0.001", '"0.001"').encode(),
    "some curled quotes": CLEAN.replace('"lottery"', "“lottery”").encode(),
    "no-break spaces": CLEAN.replace(" = ", "\xa0=\xa0").encode(),
    "a Markdown fence": f"```toml\n{CLEAN}```\n".encode(),
    "headings": CLEAN.replace("offspring", "[selection]\noffspring").encode(),
    "options of the command": f'out = "a"\nquiet = true\n{CLEAN}'.encode(),
    "a run.json": json.dumps({"format": 1, "settings": MEANT.model_dump()}).encode(),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "my.toml"


@pytest.mark.parametrize("form", SAVED)
def test_a_file_reads_as_the_clean_one_does(path, form):
    path.write_bytes(SAVED[form])
    assert load_settings(path) == MEANT


def test_changes_come_before_the_file_and_take_their_own_blame(path):
    path.write_text("agents = 1\nseed = 3")
    assert load_settings(path, Agents=4) == Settings(agents=4, seed=3)
    with pytest.raises(MoodgameError, match=r"^agents"):
        load_settings(path, agents=0)


def test_an_empty_file_gets_a_warning(path):
    path.touch()
    with pytest.warns(MoodgameWarning, match="sets nothing"):
        assert load_settings(path) == Settings()


def test_tables_give_shares_places_and_weights(path):
    path.write_text(
        'grid = "3x3"\ngame = [3, 0, 5, 1]\n[start]\ntrigger = 0.25\nNashSeek = 0.75\n'
        '[place]\nSorry = ["0,0", "1,1"]\n[mutation-weights]\nadd-state = 2'
    )
    settings = load_settings(path)
    assert settings.start == ("trigger=0.25", "NashSeek=0.75")
    assert settings.place == ("Sorry@0,0", "Sorry@1,1")
    assert (settings.game, settings.kind_weights) == ("3,0,5,1", {"add-state": 2})


def test_files_are_looked_for_beside_the_config(path):
    for name in ("edges.csv", "mine.json", "trigger", "ring"):
        (path.parent / name).touch()
    path.write_text('start = ["mine.json=0.5", "trigger"]\n[set]\nnetwork = ["edges.csv", "ring"]')
    assert read_config(path, SWEEP_OPTIONS) == {
        "start": [f"{path.parent / 'mine.json'}=0.5", "trigger"],
        "set": {"network": [str(path.parent / "edges.csv"), "ring"]},
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("agnets = 5", "Did you mean 'agents'"),
        ("agents = 1", "agents: must be at least 2"),
        ("agents = true", "agents: 'True' is not a number"),
        ("mistake-rate = nan", "mistake-rate"),
        ("mistake-rate = 0,01", "line 1"),
        ('mistake-rate = "0,01"', "Use a point"),
        ("offspring = even", "text in quotes"),
        ("self-play = 1\nself_play = 0", "twice"),
        ("seed = 1\n[run]\nseed = 2", "twice"),
        ('{"seed": 1, "seed": 2}', "twice"),
        ("out = 5", "out: must be text"),
        ("quiet = 'perhaps'", "quiet: must be true or false"),
        ("replicates = 5", "moodgame sweep"),
        ("start = [5]", "start: '5' is not a strategy"),
        ("start = 'trigger=2'", "start: a share"),
        pytest.param("seed = " + "[" * 100_000, "nested", id="deep lists"),
        pytest.param("a." * 500_000 + "a = 1", "too long", id="a long key"),
        pytest.param("b = {" + "a." * 500_000 + "a = 1}", "too long", id="a long inner key"),
        pytest.param("quiet = 0x" + "f" * 9_000, "too long", id="a long number"),
        pytest.param("seed = " + "9" * 9_000, "cannot be read", id="many digits"),
        pytest.param("#" * 2**23 + "\n", "limit of 8 MB", id="a large file"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(path, text, words):
    path.write_text(text)
    with pytest.raises(MoodgameError) as caught:
        load_settings(path)
    assert str(caught.value).startswith(f"{Path(path)}: ")
    assert words in str(caught.value)


@pytest.mark.usefixtures("no_pictures")
def test_a_preset_lies_under_the_file_and_the_flags(cli, tmp_path):
    (config := tmp_path / "c.toml").write_text("selection = 30\nmistake_rate = 0.1\nseed = 1")
    flags = "--preset", "lattice", "--config", config, "--mistake-rate", 0, "--generations", 0
    assert "Look for" in cli("run", *flags, "--out", tmp_path / "run").err
    sweep = "--set", "grid=3x3", "--replicates", 1, "--workers", 1, "--out", tmp_path / "sweep"
    assert cli("sweep", *flags, *sweep).status == 0
    for stored in ("run/run.json", "sweep/sweep.json"):
        found = json.loads((tmp_path / stored).read_text())["settings"]
        assert (found["fitness"], found["selection"], found["mistake_rate"]) == (
            "exponential",
            30,
            0,
        )
    assert load_settings(preset="Lattice", grid="5x5").neighbourhood == "von-neumann"
    assert "Did you mean 'lattice'" in cli("run", "--preset", "latice").err
    refusal = cli("run", "--preset", "lattice", "--population", "replicator").err
    assert "--preset lattice sets it" in refusal

"""Damaged files, a full disk and taken folders cost a message, and no data."""

import json
import random
import subprocess
import sys
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from run_kinds import SHARED, flags

from moodgame.errors import MoodgameError
from moodgame.model.model import MoodModel
from moodgame.runs import checkpoint
from moodgame.runs.record import load_run, read_record
from moodgame.runs.run import Run, resume, run

pytestmark = [pytest.mark.heavy, pytest.mark.usefixtures("no_pictures")]
SMALL = SHARED | {"agents": 20, "checkpoint_every": 20}
HISTORY, LATEST = Path("a/history.csv"), Path("a/checkpoint.npz")
PREVIOUS = Path("a/checkpoint.previous.npz")


@pytest.fixture
def expected():
    """Makes the run `a`, with checkpoints at 40 and 50, and gives its history up to 70."""
    run(MoodModel(**SMALL, generations=50), "a")
    run(MoodModel(**SMALL, generations=70), "whole")
    return Path("whole/history.csv").read_bytes()


def rewritten(**changes):
    arrays = dict(np.load(LATEST))
    facts = json.loads(arrays["facts"].tobytes()) | changes.pop("facts", {})
    arrays["facts"] = np.frombuffer(json.dumps(facts).encode(), np.uint8)
    np.savez(LATEST, **arrays | changes)


DAMAGE = {
    "empty": lambda: LATEST.write_bytes(b""),
    "truncated": lambda: LATEST.write_bytes(LATEST.read_bytes()[:-30]),
    "one letter": lambda: LATEST.write_bytes(LATEST.read_bytes().replace(b'n": 50', b'n": 51')),
    "another zip": lambda: zipfile.ZipFile(LATEST, "w").close(),
    "members out of range": lambda: rewritten(members=np.full(20, 10**6)),
    "objects": lambda: rewritten(members=np.array([{}], object)),
    "no generator": lambda: rewritten(facts={"rng": {}}),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_checkpoint_falls_back_on_the_one_before(cli, expected, damage):
    DAMAGE[damage]()
    result = cli("resume", "a", "--generations", 70, "--quiet")
    assert "checkpoint.npz: " in result.err
    assert "damaged" in result.err
    assert "from generation 40" in result.err
    assert HISTORY.read_bytes() == expected
    assert not list(Path("a").glob("history.old*"))


def test_without_a_sound_checkpoint_the_run_starts_again_and_keeps_its_rows(cli, expected):
    before = HISTORY.read_bytes()
    LATEST.write_bytes(b"x")
    PREVIOUS.write_bytes(b"x")
    with pytest.warns(UserWarning, match="from generation 0"):
        going = Run.resume("a")
    with going:
        going.advance(10)
        going.report()
    assert HISTORY.read_bytes() == before
    resume("a", 70)
    assert HISTORY.read_bytes() == expected


def test_no_changed_byte_of_a_checkpoint_is_believed(expected):
    good, record, rng = LATEST.read_bytes(), read_record("a"), random.Random(0)
    sound, mark = checkpoint.load_checkpoint(LATEST, record)
    for _ in range(500):
        data = bytearray(good)
        data[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
        LATEST.write_bytes(data)
        with suppress(MoodgameError):
            np.testing.assert_equal(checkpoint.load_checkpoint(LATEST, record), (sound, mark))


EDITS = {
    "a cell": lambda text: text.replace(b"\n8,0.", b"\n8,1."),
    "saved by a spreadsheet": lambda text: text.replace(b"\n", b"\r\n"),
    "a note at the end": lambda text: text + b"looks flat\n",
    "a note in place of the last row": lambda text: text[: text.index(b"\n50,")] + b"\nflat",
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_history_is_kept_beside_the_true_one(cli, expected, edit):
    HISTORY.write_bytes(edited := EDITS[edit](HISTORY.read_bytes()))
    assert "history.old1.csv" in cli("resume", "a", "--generations", 70).err
    assert HISTORY.read_bytes() == expected
    assert [path.read_bytes() for path in Path("a").glob("history.old*")] == [edited]


@pytest.mark.parametrize("kept", [None, 0, 20, 300, -5])
def test_a_cut_or_lost_history_is_made_again(cli, expected, kept):
    HISTORY.unlink() if kept is None else HISTORY.write_bytes(HISTORY.read_bytes()[:kept])
    assert cli("resume", "a", "--generations", 70).status == 0
    assert HISTORY.read_bytes() == expected
    assert not list(Path("a").glob("history.old*"))


def test_what_cannot_go_on_is_refused_untouched(refused, expected):
    assert "at generation 50, past --generations 49" in refused("resume", "a", "--generations", 49)
    assert "--generations" in refused("resume", "a", "--generations", -1)
    assert "does not exist" in refused("resume", "nowhere")
    record = Path("a/run.json")
    text = record.read_text()
    for changed, cause in [
        (text.replace('"mistake_rate": 0.0', '"mistake_rate": 0.1'), "other settings"),
        (text.replace('"seed": 7', '"seed": null'), "run.json: it is damaged"),
        (text[:-20], "run.json: it is damaged"),
        ("[]", "run.json: it is damaged"),
        ('{"format": 99}', "newer moodgame"),
    ]:
        record.write_text(changed)
        assert cause in refused("resume", "a")
    record.write_text(text)
    rewritten(facts={"format": 99})
    assert "newer moodgame" in refused("resume", "a")


def test_a_lost_graph_is_named(refused):
    run(MoodModel(grid="3x3", generations=2), "a")
    Path("a/network.npz").write_bytes(b"PK")
    assert "network.npz: it is damaged" in refused("resume", "a")
    Path("a/network.npz").unlink()
    assert "network.npz: it is missing" in refused("resume", "a")


@pytest.mark.parametrize(("room", "name"), [(1_000, "checkpoint.npz"), (9_000, "history.csv")])
def test_a_full_disk_costs_no_earlier_data(cli, room, name):
    resource = pytest.importorskip("resource")
    settings = SMALL | {"record_every": 1}
    run(MoodModel(**settings, generations=300), "whole")
    run(MoodModel(**settings | {"checkpoint_every": 1}, generations=1), "a")
    Run.resume("a", 300).close()
    before, limit = HISTORY.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limit[1]))
    try:
        result = cli("resume", "a", "--generations", 300, "--quiet")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limit)
    assert result.status == 2
    assert result.err.count("\n") == 1
    assert f"{name}: cannot write" in result.err
    assert HISTORY.read_bytes().startswith(before)
    assert len(load_run("a")) >= 2
    assert not list(Path("a").glob("*.part*"))
    assert cli("resume", "a", "--quiet").err == ""
    assert HISTORY.read_bytes() == Path("whole/history.csv").read_bytes()


def test_two_processes_cannot_write_to_one_folder(refused, cli):
    run(MoodModel(**SMALL, generations=5), "a")
    script = (
        "import pathlib, moodgame.runs.folder as f;"
        "lock = f.lock_folder(pathlib.Path('a')); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as other:
        other.stdout.readline()
        assert "another process" in refused("resume", "a", "--generations", 9)
        other.kill()
    with Run.resume("a"):  # The lock died with its process.
        assert "another process" in refused("resume", "a")
    assert cli("resume", "a", "--generations", 9).status == 0


def test_a_folder_that_holds_a_run_or_a_file_of_one_is_refused(refused, cli):
    arguments = ("run", *flags(SMALL), "--generations", 3, "--out")
    Path("a").mkdir()
    Path("a/notes.txt").write_text("mine")
    assert cli(*arguments, "a").status == 0
    assert Path("a/notes.txt").read_text() == "mine"
    assert "another run" in refused(*arguments, "a")
    assert "another run" in refused("sweep", "--out", "a")
    assert "is a file" in refused(*arguments, "a/notes.txt")
    assert "cannot write here" in refused(*arguments, "a/notes.txt/b")
    assert "--out" in refused(*arguments, "")
    for name in ("history.csv", "Overview.PNG", "network.npz", "nodes.csv"):
        Path(f"with {name}").mkdir()
        Path(f"with {name}", name).write_text("mine")
        assert f"already holds {name}" in refused(*arguments, f"with {name}")

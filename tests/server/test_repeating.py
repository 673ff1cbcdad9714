"""The command in Download, run for every way in which a run can come onto the page."""

import io
import shlex
import time
import zipfile
from itertools import count
from pathlib import Path

import networkx as nx
import pytest

from moodgame import Game, MoodModel, Settings
from moodgame.runs.run import run
from moodgame.server import live_run
from moodgame.server.draft import Draft
from moodgame.server.recipe import LostRun
from moodgame.settings.presets import PRESETS
from moodgame.spec.loading import load_model_class
from moodgame.spec.spec import ModelSpec
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.library import LIBRARY

pytestmark = [pytest.mark.heavy, pytest.mark.usefixtures("no_pictures")]
RING, STAR = b"a,b,2\nb,c,1\nc,d,3\nd,a,1\n", b"c a\nc b\nc d\n"
STORED_FOLDERS = sorted(Path(__file__).parents[1].glob("runs/format-*/*/run.json"))
LIVELY = {"mutation_rate": "0.1", "record_every": "1"}


@pytest.fixture
def repeats(cli, tmp_path, monkeypatch):
    """Drops a strategy in, changes ε, downloads, and runs the command. Gives the history."""
    numbers = count()

    def check(ui, drop=True):
        if drop:
            ui.inject(Strategy(LIBRARY["MaxCoop"].states, name="Ann’s $1"), ui.view().terms)
            ui.change()
            for _ in range(4):
                ui.session.step()
            assert ui.view().terms.mistake_rate == 0.01
        command, place = shlex.split(ui.status().command), tmp_path / f"zip-{next(numbers)}"
        zipfile.ZipFile(io.BytesIO(ui.session.archive())).extractall(place)
        monkeypatch.chdir(*place.iterdir())
        result = cli(*command[1:], "--out", "again", "--quiet")
        assert result.status == 0, result.err
        history = Path("history.csv").read_text()
        assert Path("again/history.csv").read_text() == history
        return history

    return check


def started(ui, draft):
    ui.edit(draft)
    ui.reset()
    assert ui.status().draft == draft, ui.problems.value
    return ui


def after_a_restart(old, new):
    """The new tab with the old one's memory."""
    status = old.status()
    note = {"recipe": status.recipe, "generation": status.view.census.generation}
    new.lost.set(LostRun.remembered(note))
    return new


def played_out(ui):
    while ui.status().playing:
        time.sleep(0.05)  # Each question is a command, and the run only plays between commands.
    return ui


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset(open_ui, repeats, name):
    (ui := open_ui()).choose_preset(name, None)
    repeats(ui)


def test_a_form_before_its_first_step_and_with_an_injection_to_come(open_ui, repeats):
    texts = {"grid": "4x3", "torus": "false", "place": "trigger@1,1", "inject": "50:Punish=0.5"}
    ui = started(open_ui(), Draft.blank(LIVELY | texts))
    repeats(ui, drop=False)
    repeats(ui)


def test_a_lost_run_on_uploads_asks_for_them_and_then_resets_cleanly(open_ui, repeats):
    draft = Draft.blank(LIVELY).with_upload("network", "ring.csv", RING)
    draft = draft.with_upload("reproduction_network", "star.txt", STAR).edited("weighted", "false")
    history = repeats(old := started(open_ui(), draft))
    seed = old.view().settings.seed
    ui = after_a_restart(old, open_ui())
    for upload, request in (
        (None, "To repeat it, the page needs the file that you uploaded as its network."),
        (RING + b"a,c,1\n", "That is another file. To repeat it"),
        (RING, "To repeat it, the page needs the file that you uploaded as its reproduction"),
    ):
        ui.repeat(upload)
        assert ui.lost.value.request.startswith(request)
    ui.repeat(STAR)
    assert repeats(played_out(ui), drop=False) == history
    ui.reset()
    assert ui.status().draft == draft
    assert ui.view().settings.inject == ()
    assert ui.view().settings.seed != seed


def test_a_class_of_ones_own(open_ui, repeats, own_class, monkeypatch):
    spec = ModelSpec.from_keywords(load_model_class(own_class), patience=0.9)
    monkeypatch.setattr(live_run, "served", spec)
    history = repeats(old := started(open_ui(), Draft.blank({"seed": "1"})))
    assert old.status().model == "Mine(patience=0.9)"
    (ui := after_a_restart(old, open_ui())).repeat()
    assert repeats(played_out(ui), drop=False) == history


@pytest.mark.parametrize("kind", ["file", "graph", "class"])
def test_a_saved_run_then_repeated_then_reset(
    open_ui, repeats, cli, own_class, tmp_path, monkeypatch, kind
):
    saved, edges = tmp_path / "saved", tmp_path / "ring.csv"
    edges.write_bytes(RING)
    if kind == "class":  # With the usual mutation rate, in place of the class's own.
        flags = "--model", own_class, "--mutation-rate", Settings().mutation_rate, "--seed", 1
        assert cli("run", *flags, "--generations", 9, "--out", saved).status == 0
        monkeypatch.setattr(
            live_run, "served", ModelSpec.from_keywords(load_model_class(own_class))
        )
    else:
        network = str(edges) if kind == "file" else nx.path_graph(5)
        run(
            MoodModel(network=network, weighted=kind == "file", generations=9, mutation_rate=0.1),
            saved,
        )
    edges.unlink()
    (old := open_ui()).open(saved)
    assert old.status().saved == saved
    history = repeats(old)
    (ui := open_ui()).open(saved)
    ui.status()
    after_a_restart(old, ui).repeat()
    assert repeats(played_out(ui), drop=False) == history
    old.reset()
    assert old.status().saved is None
    repeats(old)


@pytest.mark.parametrize("record", STORED_FOLDERS, ids=lambda path: "-".join(path.parts[-3:-1]))
def test_a_folder_of_each_format(open_ui, repeats, record):
    (ui := open_ui()).open(record.parent)
    assert ui.status().saved == record.parent
    repeats(ui)


@pytest.mark.parametrize("kind", ["edited", "game"])
def test_no_command_is_shown_where_none_would_repeat(open_ui, tmp_path, monkeypatch, kind):
    objects = {"game": Game()} if kind == "game" else {}
    model = MoodModel(agents=6, generations=3, start="NashSeek", **objects)
    if kind == "edited":
        model.agents[0].strategy = LIBRARY["trigger"]
    run(model, tmp_path)
    monkeypatch.setattr(live_run, "served", ModelSpec.from_keywords(**objects))
    (ui := open_ui()).open(tmp_path)
    status = ui.status()
    assert (status.saved, status.command) == (tmp_path, None)

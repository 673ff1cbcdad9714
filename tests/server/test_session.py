"""The page's run and its form, without a browser."""

import io
import json
import queue
import shlex
import socket
import zipfile
from contextlib import closing, suppress
from importlib import metadata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from moodgame.errors import MoodgameError
from moodgame.model.model import MoodModel
from moodgame.runs.run import run
from moodgame.server import charts, shares
from moodgame.server.draft import Draft
from moodgame.server.live_run import LiveRun
from moodgame.server.presets import PRESETS
from moodgame.server.session import Session
from moodgame.server.view import view_of
from moodgame.settings import Settings, SettingsError
from moodgame.strategy.jsonformat import to_json
from moodgame.strategy.library import LIBRARY

BLANK = Draft.of(Settings())


@pytest.fixture
def session():
    statuses = queue.SimpleQueue()
    session = Session(statuses.put)

    def wait(condition):
        while not ((status := statuses.get(timeout=240)).view and condition(status)):
            assert not status.notice.startswith("Stopped"), status.notice
        return status

    session.wait = wait
    session.thread.start()
    yield session
    session.close()
    session.thread.join(240)
    assert not session.thread.is_alive()


def unpacked(data, folder):
    zipfile.ZipFile(io.BytesIO(data)).extractall(folder)
    (run_folder,) = folder.iterdir()
    return run_folder


@pytest.mark.parametrize(
    "changes",
    [
        {"agents": 60, "mistake_rate": 0.01},
        {"population": "replicator"},
        {"agents": 10, "scoring": "played", "end_probability": 0.2},
    ],
)
def test_pauses_speeds_and_downloads_leave_the_history_alone(session, tmp_path, changes):
    settings = Settings(seed=7, generations=1_203, record_every=7, mutation_rate=0.01, **changes)
    session.start(Draft.of(settings), lambda error: None)
    session.step()
    session.archive()
    session.set_speed(100)
    session.play()
    session.wait(lambda status: status.view.census.generation > 5)
    session.pause()
    session.set_speed(None)
    session.play()
    session.wait(lambda status: status.view.census.generation == 1_203)
    folder = unpacked(session.archive(), tmp_path / "page")
    run(MoodModel(settings), tmp_path / "plain")
    assert (folder / "history.csv").read_bytes() == (tmp_path / "plain/history.csv").read_bytes()
    assert not (folder / ".lock").exists()


def test_an_uploaded_network_travels_with_the_run(tmp_path, cli, monkeypatch):
    draft = BLANK.with_upload("network", "../my friends.CSV", b"a,b,2.5\nb,c,1\nc,a,1\n")
    with closing(LiveRun(draft)) as live:
        assert any("weight" in note for note in live.notes)
        assert str(live.folder) not in "".join(live.notes)
        live.model.inject("trigger", 0.5)
        live.run.advance(5)
        folder = unpacked(live.archive(), tmp_path / "page")
    assert not live.folder.exists()
    monkeypatch.chdir(folder)
    command = shlex.split(json.loads((folder / "run.json").read_text())["command"])
    assert cli(*command[1:], "--out", "again").status == 0
    assert (folder / "again/history.csv").read_bytes() == (folder / "history.csv").read_bytes()
    assert cli("resume", folder, "--generations", 9).status == 0


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("start", "{}"),
        ("start", "NashSeek\n{}=0.5"),
        ("inject", "5:{}=0.5"),
        ("place", "{}@0,0"),
        ("network", "{}"),
        ("reproduction_network", "{}"),
    ],
)
@pytest.mark.parametrize("filename", ["mine", "./mine", "uploaded-network.txt"])
def test_the_form_reads_no_file(tmp_path, monkeypatch, name, text, filename):
    monkeypatch.chdir(tmp_path)
    content = "a b\nb c\n" if "network" in name else to_json(LIBRARY["trigger"])
    (tmp_path / filename).write_text(content)
    draft = BLANK.edited("grid", "3x3" if name == "place" else "")
    with pytest.raises(SettingsError) as refusal:
        draft.edited(name, text.format(filename)).settings()
    assert refusal.value.name == name


@pytest.mark.parametrize("preset", PRESETS.values())
def test_the_form_gives_a_preset_back(preset):
    assert Draft.of(preset.settings).settings() == preset.settings


@given(
    st.sampled_from(list(Settings.model_fields)), st.text("CN[]>~*=@:.,/{}x019e-% \n") | st.text()
)
def test_any_text_gives_settings_or_a_message(name, text):
    with suppress(MoodgameError):
        BLANK.edited(name, text).settings()


def test_samples_stay_few_and_cover_the_run(monkeypatch):
    monkeypatch.setattr(shares, "MOST_SAMPLES", 20)
    monkeypatch.setattr(shares, "_MOST_CREDIT", 1e6)
    monkeypatch.setattr(shares, "_GAP", 0)
    model = MoodModel(population="replicator", seed=1, keep_history=False)
    model.observers.append(sampler := shares.Sampler(model))
    model.run(30_000)
    generations = [sample.generation for sample in sampler.samples]
    assert 10 <= len(generations) <= 20
    assert max(b - a for a, b in zip(generations, [*generations[1:], 30_000], strict=True)) < 3_100
    leader, now = model.leaders(1)[0], sampler.take(model)
    assert now.shares[leader.key] == pytest.approx(leader.share)


@pytest.mark.parametrize("game", ["1,1,1,1", "0,0,0,0", "stag-hunt"])
def test_games_without_a_scale_are_drawn(game):
    with closing(LiveRun(Draft.of(Settings(game=game, agents=10)))) as live:
        live.run.advance(3)
        view = view_of(live.model, live.run.timeline, live.sampler)
    for chart in (*charts.SHARES.values(), charts.score_chart, charts.size_chart):
        html = chart(view, view.whole)
        assert "points=" in html
        assert "nan" not in html


def test_a_port_in_use_and_one_out_of_range(cli):
    with socket.create_server(("127.0.0.1", 0)) as ours:
        port = ours.getsockname()[1]
        result = cli("serve", "--port", port)
    assert result.status == 2
    assert f"port {port} is in use" in result.err
    assert "--port: must be from 0 to 65535" in cli("serve", "--port", 70_000).err


def test_a_missing_extra_is_named(cli, monkeypatch):
    def absent(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "distribution", absent)
    result = cli("serve", "--port", 0)
    assert result.status == 2
    assert "pip install" in result.err
    assert "[server]" in result.err

"""The page's run and its form, without a browser."""

import io
import json
import queue
import shlex
import socket
import threading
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
from moodgame.server import session as session_module
from moodgame.server.draft import Draft
from moodgame.server.live_run import LiveRun
from moodgame.server.session import Connection, Session
from moodgame.server.tabs import Tabs
from moodgame.server.view import story, view_of
from moodgame.settings import Settings, SettingsError
from moodgame.settings.presets import PRESETS
from moodgame.strategy.jsonformat import to_json
from moodgame.strategy.library import LIBRARY

BLANK = Draft.of(Settings())
FALLING = {"start": "trigger", "generations": 600}


@pytest.fixture
def session():
    statuses = queue.SimpleQueue()
    session = Session()
    session.connect(Connection("test", statuses.put))

    def wait(condition):
        while not ((status := statuses.get(timeout=240)).view and condition(status)):
            assert not status.notice.startswith("Stopped"), status.notice
        return status

    session.wait = wait
    yield session
    session.close()
    session.thread.join(240)
    assert not session.thread.is_alive()


def unpacked(data, folder):
    zipfile.ZipFile(io.BytesIO(data)).extractall(folder)
    (run_folder,) = folder.iterdir()
    return run_folder


@pytest.mark.heavy
@pytest.mark.parametrize(
    "changes",
    [
        {"agents": 60, "mistake_rate": 0.01},
        {"population": "replicator"},
        {"agents": 10, "scoring": "played", "end_probability": 0.2},
    ],
)
@pytest.mark.usefixtures("no_pictures")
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


@pytest.mark.heavy
def test_a_download_pauses_where_its_files_end(session, tmp_path):
    session.start(Draft.of(Settings(seed=1, generations=10**9)), lambda error: None)
    session.play()
    session.wait(lambda status: status.view.census.generation > 1)
    record = json.loads((unpacked(session.archive(), tmp_path) / "run.json").read_text())
    status = session.wait(lambda status: not status.playing)
    assert status.view.census.generation == record["settings"]["generations"]


def test_a_run_pauses_when_the_computer_has_slept(session, monkeypatch):
    session.start(Draft.of(Settings(seed=1, generations=10**9)), lambda error: None)
    session.play()
    session.wait(lambda status: status.view.census.generation > 1)
    asleep = session_module._time_asleep()
    monkeypatch.setattr(session_module, "_time_asleep", lambda: asleep + 600)
    assert "slept" in session.wait(lambda status: not status.playing).notice


def test_runs_without_a_tab_are_kept_for_a_time_and_up_to_a_number():
    def visit(tabs, name, steps):
        statuses = queue.SimpleQueue()
        session, is_new = tabs.arrive(name, Connection(name, statuses.put))
        if is_new:
            session.start(Draft.of(Settings(agents=4)), lambda error: None)
        for _ in range(steps):
            session.step()
        while not ((view := statuses.get(timeout=240).view) and view.census.generation >= steps):
            pass
        tabs.leave(name)
        return session

    def ended(session):
        session.thread.join(240)
        return not session.thread.is_alive() and not session._live.folder.exists()

    tabs = Tabs(seconds=600, most=2)
    first, idle, second = (visit(tabs, *tab) for tab in (("a", 1), ("b", 0), ("c", 1)))
    assert ended(idle)
    assert visit(tabs, "a", 0) is first
    third = visit(tabs, "d", 1)
    assert ended(second)
    for session in (first, third):
        assert session.thread.is_alive()
        session.close()
    assert ended(visit(Tabs(seconds=0.01), "e", 1))


def test_a_dead_line_does_not_hold_the_run():
    tabs, blocked, freed = Tabs(), threading.Event(), threading.Event()
    dead = Connection("old", lambda status: (blocked.set(), freed.wait()))
    session, _ = tabs.arrive("tab", dead)
    session.start(Draft.of(Settings(agents=4)), lambda error: None)
    assert blocked.wait(240)
    statuses = queue.SimpleQueue()
    assert tabs.arrive("tab", Connection("new", statuses.put)) == (session, False)
    tabs.leave("old")
    while not statuses.get(timeout=240).view:
        pass
    assert session.connection.name == "new"
    freed.set()
    session.close()


@pytest.mark.parametrize("population", ["agents", "replicator"])
def test_a_drop_is_followed_between_recorded_generations(population):
    common = {"population": population, "seed": 3, "mutation_rate": 0, "start": "NashSeek"}
    settings = Settings(inject=["7:Punish=0.2", "60:trigger=0.5"], **common)
    model, seen = MoodModel(settings), [0.0]
    for _ in range(60):
        model.step()
        seen.append(model.shares().get(LIBRARY["Punish"], 0.0))
    with closing(LiveRun(Draft.of(settings.replace(record_every=100_000)))) as live:
        live.advance(5_000)
        punish, trigger = live.tracker.injections
    assert (punish.peak, punish.peak_at) == (pytest.approx(max(seen)), 7)
    assert f"died out at generation {seen.index(0, 7)}." in str(punish)
    assert str(trigger).endswith("; 100% now.")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"start": "trigger", "inject": "20:NashSeek=1"}, "from the start, and is gone now"),
        ({"inject": "20:trigger=1", "record_every": 100_000}, "emerged by generation 50."),
        ({"record_every": 100_000}, "absent now and in the record"),
        (FALLING | {"inject": "300:NashSeek=1", "generations": 350}, "in a dip now"),
        (FALLING | {"inject": "300:NashSeek=1"}, "its last era ended at 300. Dips: 1 (coll"),
        (FALLING | {"inject": "300:C[*>1] N[*>0]=1"}, "in a half-way era now"),
        (FALLING | {"inject": ["300:NashSeek=1", "590:trigger=1"]}, "too short for an era"),
    ],
)
def test_the_headline_is_true_of_now(changes, words):
    settings = Settings(**{"seed": 1, "mutation_rate": 0, "generations": 50} | changes)
    with closing(LiveRun(Draft.of(settings))) as live:
        live.advance(settings.generations)
        now, eras = live.model.census(), live.run.eras_so_far()
        assert words in story(live.run.outcome, eras, now, settings)


def test_each_wrong_field_is_told_and_no_other():
    texts = {"agents": "x", "mistake_rate": "2", "start": "triger", "max_states": "0"}
    assert Draft.blank(texts).problems().keys() == texts.keys()
    assert BLANK.problems() == {}


@pytest.mark.parametrize(
    "texts",
    [
        {"selection": "5"},
        {"place": "trigger@1,1"},
        {"population": "replicator", "grid": "3x3"},
        {"population": "replicator", "start": "trigger=0.001\nNashSeek"},
    ],
)
def test_messages_speak_of_fields(texts):
    (message,) = Draft.blank(texts).problems().values()
    assert "“" in message
    assert "--" not in message


@pytest.mark.usefixtures("no_pictures")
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
    assert f"<b>{view.rate:.1%}</b>" in charts.rate_chart(view, view.whole)
    assert "no meaning" not in story(
        live.run.outcome, live.run.eras_so_far(), view.census, view.settings
    )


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


@pytest.mark.usefixtures("no_pictures")
def test_a_saved_run_goes_on_in_a_copy_and_starts_again_on_its_own_graph(tmp_path):
    (edges := tmp_path / "edges.txt").write_text("a b\nb c\nc d\nd a\n")
    settings = Settings(network=str(edges), seed=2, generations=25, record_every=10)
    run(MoodModel(settings), saved := tmp_path / "saved")
    run(MoodModel(settings.replace(generations=60)), tmp_path / "whole")
    edges.unlink()
    before = {path: path.is_file() and path.read_bytes() for path in saved.rglob("*")}
    with closing(LiveRun(saved)) as live, closing(LiveRun(live.draft)) as again:
        assert (live.model.generation, again.model.generation) == (25, 0)
        for name, going in (("on", live), ("again", again)):
            going.advance(60)
            folder = unpacked(going.archive(), tmp_path / name)
            for file in ("history.csv", "eras.csv"):
                assert (folder / file).read_bytes() == (tmp_path / "whole" / file).read_bytes()
    assert {path: path.is_file() and path.read_bytes() for path in saved.rglob("*")} == before


def test_a_folder_that_is_no_run_is_refused_before_serving(cli, tmp_path):
    result = cli("serve", tmp_path, "--port", 0)
    assert (result.status, result.out) == (2, "")
    assert f"{tmp_path}: this is not a run folder" in result.err


@pytest.mark.parametrize("name", ["noise", "correlation"])
def test_a_game_is_not_blamed_for_what_is_added_to_it(name):
    game = "uniform" if name == "noise" else "chicken"
    assert list(Draft.blank({"game": game, name: "0.5"}).problems()) == [name]

"""The page in Chromium. What is drawn is judged from screenshots."""

import http.client
import io
import json
import re
import shlex
import time
import zipfile
from contextlib import closing
from pathlib import Path
from uuid import uuid4

import numpy as np
import pytest
from PIL import Image, ImageColor
from playwright.sync_api import expect

from moodgame import MoodModel, limits, run
from moodgame.plots.style import CLASS_COLOURS, mood_colour
from moodgame.settings import Settings
from moodgame.settings.presets import PRESETS
from moodgame.strategy.jsonformat import from_json, to_json
from moodgame.strategy.library import LIBRARY
from moodgame.strategy.words import describe

pytestmark = pytest.mark.browser
EXAMPLE = Path(__file__).parents[2] / "examples" / "solara_viz.py"
SHARES = ".mg-shares svg"


@pytest.fixture
def page(server, visit):
    page = visit(server.url)
    at_generation(page, 0)
    return page


def press(page, *names):
    for name in names:
        page.get_by_role("button", name=name, exact=True).click()


def field(page, name):
    return page.locator(f'[data-field="{name}"]')


def enter(page, name, value):
    control = field(page, name).locator("input, textarea, select")
    if control.evaluate("element => element.tagName") == "SELECT":
        control.select_option(value)
    else:
        control.fill(value)
        control.blur()


def new_run(page, seed, **settings):
    press(page, "Settings")
    for name, value in {"seed": seed, **settings}.items():
        enter(page, name.replace("_", " "), str(value))
    press(page, "Start a new run")
    expect(page.locator(".mg-title")).to_contain_text(re.compile(f"seed {seed}$"))


def generation(page):
    return int(page.locator(".mg-generation").inner_text().replace(",", ""))


def at_generation(page, number):
    expect(page.locator(".mg-generation")).to_have_text(f"{number:,}")


def eventually(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def coloured(page, selector, colour, within=3):
    """Which pixels of an element have a colour."""
    pixels = np.array(Image.open(io.BytesIO(page.locator(selector).screenshot())).convert("RGB"))
    return np.abs(pixels.astype(int) - ImageColor.getrgb(colour)).max(axis=2) <= within


def download(page, name):
    with page.expect_download() as started:
        press(page, name)
    return Path(started.value.path()).read_bytes()


def upload(page, label, name, data):
    file = {"name": name, "mimeType": "text/plain", "buffer": data}
    page.get_by_label(label, exact=True).set_input_files(file)


def test_it_draws_the_start_then_plays_pauses_steps_and_resets(page):
    expect(page.locator(".mg-cooperation")).to_have_text("not yet")
    assert "conflict" not in page.locator("main").inner_text()
    ninth = pytest.approx(1 / 9, abs=0.015)
    assert coloured(page, SHARES, CLASS_COLOURS["nashseek"]).mean() == ninth
    press(page, "mood")
    expect(page.get_by_role("img", name="shares by mood")).to_be_visible()
    for mood in ("MaxCoop", "Punish", "Hurting"):
        assert coloured(page, SHARES, mood_colour(mood)).mean() == ninth
    new_run(page, 1, generations="1e9", mutation_rate=0)
    press(page, "class")
    page.get_by_role("button", name="Play", exact=True).click()
    pause = page.get_by_role("button", name="Pause")
    expect(pause).to_be_visible()
    # The second half of a double click, which lands on Pause.
    pause.dispatch_event("click", {"detail": 2})
    page.wait_for_timeout(600)
    expect(pause).to_be_visible()
    eventually(lambda: generation(page) > 2_000)
    press(page, "Pause")
    expect(page.get_by_role("button", name="Play", exact=True)).to_be_visible()
    paused = generation(page)
    assert coloured(page, SHARES, CLASS_COLOURS["nashseek"]).mean() > 0.9
    expect(page.locator(".mg-score .mg-keys")).to_contain_text("population0.6618")
    expect(page.locator(".mg-story")).to_contain_text("NashSeek took over")
    press(page, "Step")
    at_generation(page, paused + 1)
    press(page, "Reset")
    at_generation(page, 0)
    expect(page.locator(".mg-title")).to_contain_text(re.compile("seed 1$"))
    expect(page.get_by_label("mutation rate")).to_have_value("0")
    press(page, "Play")
    eventually(lambda: generation(page) > 0)


def test_a_preset_shows_trigger_taking_over(page):
    enter(page, "Preset", "Trigger against NashSeek")
    expect(page.locator(".mg-title")).to_contain_text("replicator")
    rows = page.locator(".mg-leaders tbody tr")
    rows.filter(has_text="trigger").click()
    expect(page.locator(".mg-name")).to_have_text("trigger")
    expect(rows.filter(has_text="trigger")).to_contain_text(re.compile(r"5.0%\s+0.7121\s+0.7121"))
    for mood in ("MaxCoop", "NashSeek"):
        assert coloured(page, ".mg-automaton", mood_colour(mood)).mean() > 0.003
    assert from_json(download(page, "Download strategy").decode()) == LIBRARY["trigger"]
    expect(page.locator(".mg-scores tr").nth(2)).to_contain_text("0.71210.71210.6618")
    enter(page, "Speed", "full speed")
    expect(page.locator(".mg-look")).to_contain_text(PRESETS["trigger"].look_for)
    press(page, "Play")
    at_generation(page, 1_000)
    expect(page.locator(".mg-story")).to_contain_text("Cooperation emerged")
    for by in ("class", "strategy"):
        press(page, by)
        expect(page.get_by_role("img", name=f"shares by {by}")).to_be_visible()
        blue = coloured(page, SHARES, CLASS_COLOURS["reciprocators"]).mean(axis=0)
        assert blue[3] < 0.1 < 0.95 < blue[-4]
    expect(page.locator(".mg-era-key .mg-chip")).to_have_text(["cooperation", "NashSeek"])
    page.get_by_role("button", name="Era 1: NashSeek").click()
    expect(page.locator(".mg-name")).to_have_text("NashSeek")
    page.get_by_role("button", name="Era 2: cooperation").click()
    expect(page.locator(".mg-name")).to_have_text("trigger")
    # The score climbs from the lower dashed line to the upper one.
    line = coloured(page, ".mg-score svg", "#111111", within=60)
    for mood, columns in (("NashSeek", slice(3, 20)), ("MaxCoop", slice(-20, -3))):
        level = np.nonzero(coloured(page, ".mg-score svg", mood_colour(mood)))[0].mean()
        assert np.nonzero(line[:, columns])[0].mean() == pytest.approx(level, abs=4)


def test_wrong_values_are_told_beside_their_fields_and_the_run_survives(page, server):
    (server.folder / "mine.json").write_text(to_json(LIBRARY["trigger"]))
    (server.folder / "mine.csv").write_text("a,b\nb,c\n")
    press(page, "Step", "Settings")
    at_generation(page, 1)
    expect(page.locator(".mg-form .mg-field")).to_have_count(len(Settings.model_fields))
    for name, value, message in [
        ("mistake rate", "2", "at most 1"),
        ("agents", "1e9", f"at most {limits.AGENTS:,}"),
        ("start", "mine.json", ""),
        ("network", "mine.csv", "upload it"),
        ("grid", "9999x9999", "limit"),
    ]:
        enter(page, name, value)
        press(page, "Reset")
        expect(field(page, name).get_by_role("alert")).to_contain_text(message)
        enter(page, name, "")
        expect(field(page, name).get_by_role("alert")).to_have_count(0)
    enter(page, "agents", "50")
    expect(page.locator(".mg-pending")).to_be_visible()
    expect(page.get_by_label("Preset")).to_have_value(PRESETS["agents"].title)
    press(page, "Step")
    at_generation(page, 2)
    seed = page.locator(".mg-title").inner_text().rpartition(" ")[2]
    enter(page, "Preset", "The same with mistakes")
    expect(page.locator(".mg-title")).to_contain_text(f"ε = 1e-05, seed {seed}")


@pytest.mark.usefixtures("no_pictures")
def test_injected_names_stay_text_and_the_download_repeats(page, cli, tmp_path):
    new_run(page, 2, agents=100, generations=150, start="NashSeek")
    press(page, "Play")
    at_generation(page, 150)
    names = ["<script>alert(1)</script>", r"$\frac$", "<img src=x onerror=alert(1)>{{1+1}}"]
    for count, (name, shape) in enumerate(zip(names, list(LIBRARY)[-3:], strict=True), 1):
        content = json.dumps(json.loads(to_json(LIBRARY[shape])) | {"name": name})
        press(page, "Drop in")
        enter(page, "Share", "40%")
        upload(page, "Upload a strategy", "s.json", content.encode("utf-16"))
        expect(page.get_by_label("Strategy", exact=True)).to_have_value(content)
        page.get_by_role("button", name="Drop it in").dblclick()
        expect(page.locator(".mg-result")).to_have_text(f"Dropped in {name} at 40%.")
        at_generation(page, 150 + count)
        press(page, "Strategies", "strategy")
        page.locator(".mg-leaders tr").filter(has_text=name).click()
        expect(page.locator(".mg-name")).to_have_text(name)
        expect(page.locator(".mg-shares .mg-keys")).to_contain_text(name)
    # Without mistakes this one has a smaller form, which would play otherwise with them.
    assert from_json(download(page, "Download strategy").decode()) == LIBRARY["forgiving"]
    press(page, "Play")
    at_generation(page, 303)
    press(page, "Download")
    command = shlex.split(page.locator(".mg-command").inner_text())
    archive = zipfile.ZipFile(io.BytesIO(download(page, "Download the run")))
    assert cli(*command[1:], "--out", tmp_path, "--quiet").status == 0
    for name in ("history.csv", "run.json"):
        assert archive.read(f"run-2/{name}") == (tmp_path / name).read_bytes()
    press(page, "Drop in")
    upload(page, "Upload a strategy", "big.json", b" " * (limits.SMALL_FILE_BYTES + 1))
    expect(page.get_by_role("alert")).to_contain_text("larger than the limit")
    press(page, "Reset")
    at_generation(page, 0)
    expect(page.locator(".mg-error, .mg-result").filter(has_text=re.compile("."))).to_have_count(0)


def test_one_game_round_by_round(page):
    press(page, "One game")
    enter(page, "Player A", "C[*>1] P")
    enter(page, "Player B", "triger")
    expect(field(page, "Player B").get_by_role("alert")).to_contain_text("Did you mean 'trigger'")
    enter(page, "Player B", "MaxCoop")
    a = page.locator('[data-seat="A"]')
    expect(a).to_contain_text(re.compile("in mood MaxCoop.*Rule 1 fires.*Moves to Punish"))
    cells = page.locator(".mg-matrix td").all_inner_texts()
    played = page.locator(".mg-played").inner_text()
    sums = {cell: sum(map(float, cell.split(","))) for cell in cells}
    assert sums[played] >= max(sums.values()) - 0.002
    expect(a).to_contain_text(f"earns {played.split(',')[0]}")
    press(page, "Next round")
    expect(a).to_contain_text("in mood Punish")
    # B's action is MaxCoop's, and it is what A's rules read.
    expect(a.locator(".mg-matches")).to_contain_text("B’s action matches")
    expect(a.locator(".mg-matches s").filter(has_text="MaxCoop")).to_have_count(0)
    expect(page.locator('[data-seat="B"] s').filter(has_text="Generous")).to_have_count(1)
    enter(page, "Mistakes", "0.5")
    expect(page.locator(".mg-matrix")).to_contain_text("Round 1")
    press(page, "Next round")
    expect(page.locator(".mg-matrix")).to_contain_text("Round 2")
    shown = page.locator(".mg-transcript").inner_text()
    page.set_viewport_size({"width": 420, "height": 720})
    for tab in ("Strategies", "One game"):
        press(page, tab)
        expect(page.locator(".mg-leading" if tab == "Strategies" else ".mg-game")).to_be_visible()
        tabs, side = page.get_by_label("panel").bounding_box(), page.locator(".mg-side")
        assert 0 <= side.bounding_box()["y"] - tabs["y"] - tabs["height"] < 20
    page.set_viewport_size({"width": 1280, "height": 720})
    expect(page.locator(".mg-transcript")).to_have_text(shown, use_inner_text=True)


def test_the_mistake_rate_is_raised_under_a_running_population(page):
    new_run(page, 1, start="trigger", mutation_rate=0, generations=2_000)
    press(page, "Step", "Change")
    enter(page, "New value", "2")
    press(page, "Change it now")
    expect(page.locator(".mg-side .mg-error")).to_contain_text("must be at most 1")
    enter(page, "New value", "0.05")
    page.wait_for_timeout(600)  # The button takes a quicker second press for a double click.
    press(page, "Change it now")
    expect(page.locator(".mg-title")).to_contain_text("ε = 0.05")
    expect(page.locator(".mg-score .mg-event")).to_have_text("◆1")
    press(page, "Download")
    expect(page.locator(".mg-command")).to_contain_text("--change 2:mistake-rate=0.05")


def test_a_strategy_is_built_from_menus_dropped_in_and_followed(page):
    new_run(page, 1, start="NashSeek", mutation_rate=0, generations=2_000)
    press(page, "Build", "Add a state")
    notation, first = page.locator(".mg-notation"), page.locator('[data-state="0"]')
    expect(notation).to_have_text("C N")
    expect(page.get_by_role("alert")).to_contain_text("State 1 cannot be reached")
    first.get_by_role("button", name="Add a rule").click()
    expect(page.locator(".mg-name")).to_have_text("trigger")
    expect(page.get_by_role("alert")).to_have_count(0)
    page.locator('[data-state="1"]').get_by_label("mood").select_option("Punish")
    press(page, "Add a condition")
    first.get_by_label("whose action").last.select_option("my own action")
    first.get_by_label("test").last.select_option("matches")
    expect(notation).to_have_text("C[~C|N>1] P")
    expect(page.locator(".mg-words")).to_contain_text("its own action matches NashSeek")
    assert coloured(page, ".mg-automaton", mood_colour("Punish")).mean() > 0.003
    press(page, "Enlarge")
    assert page.get_by_alt_text("enlarged").bounding_box()["height"] > 600
    press(page, "Close")
    page.get_by_role("button", name="Remove state").last.click()
    expect(notation).to_have_text("C")
    press(page, "Undo")
    expect(first.get_by_label("whose action")).to_have_count(2)
    first.get_by_role("button", name="Remove state").click()
    expect(notation).to_have_text("P")
    enter(page, "Name", "mine")
    enter(page, "Share", "10")
    expect(field(page, "Share")).to_contain_text("For 10%, write 0.1")
    enter(page, "Share", "0.3")
    press(page, "Drop it in")
    lines = page.locator(".mg-drops p")
    expect(lines).to_have_text(
        re.compile("mine.*30% entered .* 1. With all.*peak 30% at 1; 30% now")
    )
    expect(page.locator(".mg-event")).to_have_text("▼1")
    press(page, "Play")
    at_generation(page, 2_000)
    expect(lines).to_contain_text(re.compile(r"peak 30% at 1; died out at generation \d\d\."))
    enter(page, "Strategy", "Sorry")
    expect(page.locator(".mg-reply")).to_contain_text("The best reply is Optimistic")
    press(page, "Drop in the best reply")
    expect(lines.last).to_contain_text(re.compile("Optimistic.*2,001.*30% now"))
    enter(page, "Strategy", "S[*>1] N[*>0]")
    expect(page.locator(".mg-reply")).to_contain_text("at a share of 30%")
    expect(page.locator(".mg-name")).to_have_text("S[*>1] N[*>0]")
    page.get_by_text("Read the best reply").click()
    reply = from_json(download(page, "Download the best reply").decode())
    assert len(reply.states) == 2
    expect(page.locator(".mg-reply-details")).to_contain_text(describe(reply))
    enter(page, "Strategy", "NashSeek")
    expect(page.locator(".mg-reply")).to_have_text(re.compile("is this strategy itself.*rium.$"))


def test_a_click_on_the_map_shows_that_agents_strategy(page):
    new_run(page, 3, grid="10x6", agents=59, start="NashSeek", place="trigger@2,4")
    press(page, "Map")
    expect(page.locator(".mg-map-key")).to_contain_text(re.compile("reciprocators.*empty"))
    y, x = np.argwhere(coloured(page, ".mg-map img", "#FFFFFF")[20:-20, 20:-20]).mean(axis=0) + 20
    page.locator(".mg-map img").click(position={"x": x, "y": y})
    expect(page.locator(".mg-agent")).to_contain_text("is empty")
    blue = coloured(page, ".mg-map img", CLASS_COLOURS["reciprocators"])
    assert blue.mean() == pytest.approx(1 / 60, rel=0.2)
    y, x = np.argwhere(blue).mean(axis=0)
    page.locator(".mg-map img").click(position={"x": x, "y": y})
    expect(page.locator(".mg-agent")).to_contain_text("2,4")
    expect(page.locator(".mg-name")).to_have_text("trigger")
    page.locator(".mg-map img").click(position={"x": x, "y": y})  # It is still in that place.
    expect(page.locator(".mg-agent")).to_have_count(0)

    press(page, "Settings")
    upload(page, "Upload a network", "friends.csv", b"ann,<b>bo</b>\n<b>bo</b>,cy\ncy,di\n")
    expect(page.get_by_label("network", exact=True)).to_have_value("uploaded-network.csv")
    new_run(page, 4, grid="", agents="", place="trigger@<b>bo</b>")
    press(page, "Map")
    y, x = np.argwhere(coloured(page, ".mg-map img", CLASS_COLOURS["reciprocators"])).mean(axis=0)
    page.locator(".mg-map img").click(position={"x": x, "y": y})
    expect(page.locator(".mg-agent")).to_contain_text("<b>bo</b>")


def paused_at(page):
    expect(page.locator(".mg-notice")).to_contain_text("as you left it")
    expect(page.get_by_role("button", name="Play", exact=True)).to_be_visible()
    return generation(page)


def stops_growing(folder):
    def size():
        time.sleep(0.5)
        return (folder / "history.csv").stat().st_size

    eventually(lambda: size() == size())


def test_a_reload_and_back_keep_the_run_and_another_tab_has_its_own(server, visit):
    before = server.runs()
    page = visit(server.url)
    new_run(page, 5, generations="1e11", record_every=10)
    (folder,) = server.runs() - before
    press(page, "mood", "first 300", "Build", "Add a state", "Play")
    eventually(lambda: generation(page) > 100)
    seen = generation(page)
    page.get_by_label("Name").fill("half typed")
    page.reload()
    reached = paused_at(page)
    assert reached >= seen
    expect(page.locator(".mg-notation")).to_have_text("C N")
    expect(page.locator(".mg-name")).to_have_text("half typed")
    press(page, "Strategies", "Step")
    expect(page.locator(".mg-notice")).to_have_text("")
    expect(page.locator('.mg-charts [aria-pressed="true"]')).to_have_text(["mood", "first 300"])
    with page.expect_popup() as opened:  # As a duplicated tab, it has a copy of the storage.
        page.evaluate("window.open(location.href)")
    at_generation(opened.value, 0)
    opened.value.close()
    press(page, "Play")
    eventually(lambda: generation(page) > reached + 1)
    page.goto("about:blank")
    stops_growing(folder)
    page.go_back()
    assert paused_at(page) > reached
    expect(page.locator(".mg-title")).to_contain_text(re.compile("seed 5$"))


def test_a_cut_whose_first_retry_fails_and_a_run_that_has_gone(server, relay, visit):
    before = server.runs()
    page = visit(relay.url)
    new_run(page, 6, generations="1e11", record_every=10)
    (folder,) = server.runs() - before
    press(page, "Drop in", "Drop it in")
    at_generation(page, 1)
    enter(page, "Speed", "1,000 a second")
    press(page, "Play")
    eventually(lambda: generation(page) > 300)
    relay.flowing.clear()
    expect(page.get_by_role("status")).to_contain_text("not answering")
    relay.flowing.set()
    expect(page.get_by_role("status")).to_have_count(0)
    relay.cut()
    expect(page.get_by_role("status")).to_contain_text("connection is lost")
    eventually(lambda: relay.refused > 2)
    stops_growing(folder)
    relay.is_cut = False
    reached = paused_at(page)
    assert reached > 300
    legends = page.locator(".mg-keys, .mg-event")
    expect(legends).to_have_count(4)
    shown = legends.all_inner_texts()

    page.evaluate("sessionStorage.setItem('moodgame-tab', 'unknown to the server')")
    page.reload()
    expect(page.locator(".mg-lost")).to_contain_text(f"at generation {reached:,}, is gone")
    press(page, "Repeat it")
    at_generation(page, reached)
    expect(legends).to_have_text(shown, use_inner_text=True)
    press(page, "Reset")
    at_generation(page, 0)
    press(page, "Step")
    at_generation(page, 1)
    expect(page.locator(".mg-event")).to_have_count(0)


def test_a_saved_run_of_ones_own_class_is_named_downloaded_and_repeated(
    serving, visit, cli, tmp_path, monkeypatch, own_class, no_pictures
):
    monkeypatch.chdir(tmp_path)
    (edges := tmp_path / "edges.txt").write_text("a b\nb c\nc d\nd a\n")
    settings = "--network", "edges.txt", "--generations", 9, "--seed", 1, "--param", "patience=0.9"
    assert cli("run", "--model", own_class, *settings, "--out", "old").status == 0
    edges.unlink()
    with serving(
        tmp_path, "-m", "moodgame", "serve", "old", "--port=0", "--model", own_class
    ) as it:
        page = visit(it.url)
        origin, model = page.locator(".mg-origin"), "Model: Mine(patience=0.9)."
        expect(origin).to_have_text(["A copy of the saved run old.", model])
        press(page, "Step", "Download")
        at_generation(page, 10)
        command = shlex.split(page.locator(".mg-command").inner_text())
        zipfile.ZipFile(io.BytesIO(download(page, "Download the run"))).extractall()
        monkeypatch.chdir("run-1")
        assert cli(*command[1:], "--out", "again").status == 0
        assert Path("again/history.csv").read_bytes() == Path("history.csv").read_bytes()

        press(page, "Reset")
        expect(origin).to_have_text([model])
        press(page, "Settings")
        upload(page, "Upload a network", "friends.csv", b"ann,bo\nbo,cy\ncy,di\n")
        expect(page.get_by_label("network", exact=True)).to_have_value("uploaded-network.csv")
        new_run(page, 2)
        press(page, "Step")
        at_generation(page, 1)
        page.evaluate("sessionStorage.setItem('moodgame-tab', 'unknown to the server')")
        page.reload()
        press(page, "Repeat it")
        expect(page.locator(".mg-lost")).to_contain_text(
            "the file that you uploaded as its network"
        )
        upload(page, "Upload it again", "renamed.csv", b"ann,bo\nbo,cy\ncy,di\n")
        expect(page.locator(".mg-title")).to_contain_text(re.compile("seed 2$"))
        at_generation(page, 1)
        page.goto("about:blank")


def test_a_foreign_host_or_origin_is_refused(server):
    address = server.url.removeprefix("http://")
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    upgrade["Sec-WebSocket-Key"] = "A" * 22 + "=="

    def status(path, **headers):
        with closing(http.client.HTTPConnection(address)) as connection:
            connection.request("GET", path.format(uuid4()), headers=headers)
            return connection.getresponse().status

    socket = "/jupyter/api/kernels/{}/channels?session_id=1"
    for path, extra, served in (("/", {}, 200), (socket, upgrade, 101)):
        assert status(path, **extra, Origin=server.url) == served
        assert status(path, **extra, Host="localhost:9", Origin="http://localhost:9") == served
        for origin in ("http://example.org", "http://127.0.0.1:9", "null"):
            assert status(path, **extra, Origin=origin) == 403
        for host in ("example.org", "127.0.0.1.example.org", "localhost:1@example.org"):
            assert status(path, **extra, Host=host, Origin=f"http://{host}") == 403


def test_the_components_in_a_solaraviz(serving, visit, tmp_path, monkeypatch):
    # As a first `solara run`: in development mode, with a new home, and not known to be a test.
    monkeypatch.setenv("SOLARA_HOME", str(tmp_path / "home"))
    code = (
        "import os; from moodgame.server import launch; del os.environ['PYTEST_CURRENT_TEST']; "
        f"launch._ENVIRONMENT['SOLARA_MODE'] = 'development'; launch.serve(0, app={str(EXAMPLE)!r})"
    )
    with serving(tmp_path, "-c", code) as server:
        page = visit(server.url)
        blue = CLASS_COLOURS["reciprocators"]
        expect(page.locator(".mg-map img")).to_be_visible()
        eventually(lambda: abs(coloured(page, SHARES, blue).mean() - 0.3) < 0.02)
        assert coloured(page, ".mg-map img", blue).mean() > 0.1
        ticks = page.locator(".mg-score .mg-x")
        for button, last, steps in (("Step", "10", 10), ("Reset", "1", 0), ("Step", "10", 10)):
            press(page, button)
            expect(page.get_by_text("Time: ")).to_have_text(f"Time: {steps:.1f}")
            expect(ticks.last).to_have_text(last)
        page.get_by_role("tab", name="Page 1").click()
        expect(page.locator(".mg-leaders")).to_contain_text("trigger")
        page.close()


def test_the_builder_keeps_and_edits_chances(page):
    new_run(page, 1, start="reactive(1,0.25,0.5)", game="prisoners-dilemma", mutation_rate=0)
    notation, second = page.locator(".mg-notation"), page.locator('[data-state="1"]')
    press(page, "Strategies")
    expect(page.locator(".mg-reply")).to_contain_text("best reply")
    press(page, "Change it", "Add a state")
    rest = ">(0.5)C[~C>0(0.25), ~C>1] >(0.5)N[C>0, ~C>0"
    expect(notation).to_have_text(f"{rest}(0.25)] N")
    chance = second.get_by_label("chance", exact=True).last
    for typed, kept in (("0.6", "0.6"), ("7", "0.6")):
        chance.fill(typed)
        chance.blur()
        expect(notation).to_have_text(f"{rest}({kept})] N")
    second.get_by_role("button", name="Remove state").click()
    expect(notation).to_have_text("C[~C>0(0.25)] N")


def test_the_world_preset_shows_its_games_and_judges_an_era_by_its_own_settings(page):
    new_run(page, 1)
    enter(page, "Preset", PRESETS["world"].title)
    expect(page.locator(".mg-title")).to_contain_text("pure-memory-1")
    press(page, "One game")
    expect(page.locator(".mg-round")).to_contain_text("This is game 0, and game 1 comes next.")
    enter(page, "Speed", "full speed")
    press(page, "Play")
    at_generation(page, 3_000)
    expect(page.locator(".mg-lines").first).to_contain_text("game 01.00")
    press(page, "Eras", "Earlier era")
    expect(page.locator(".mg-name")).to_have_text("memory-one(1,0,0,1)")
    # Once the world is always rich, it no longer deters NashSeek.
    expect(page.locator(".mg-kind")).to_contain_text("A reciprocator")


def test_the_builder_offers_the_runs_tests_and_the_next_game(page):
    new_run(page, 1, tests="P", game="chicken | stag-hunt", transitions="1,0,0,1,0,0")
    press(page, "Build", "Add a state")
    page.get_by_role("button", name="Add a rule").first.click()
    expect(page.get_by_label("behaviour", exact=True).locator("option")).to_have_text(["Punish"])
    press(page, "Ask which game is next")
    page.get_by_label("game", exact=True).select_option("#1")
    expect(page.locator(".mg-notation")).to_have_text("C[~P|#1>1] N")


def test_tracked_strategies_and_assortment_get_charts(page):
    tracked = {"track": "trigger", "track_assortment": "true"}
    new_run(page, 1, grid="5x5", start="NashSeek", mutation_rate=0, **tracked)
    shares, alike = (page.locator(".mg-lines .mg-keys").nth(place) for place in (0, 1))
    expect(alike).to_have_text("by classnone")  # All are of one class.
    press(page, "Drop in", "Drop it in")
    expect(shares).to_have_text("trigger0.08")
    expect(alike).not_to_contain_text("none")


@pytest.mark.parametrize(
    "typed",
    [
        {"tests": "C,P", "test_cost": 1e-4, "mutations_per_mutant": 3, "keep_unreachable": "true"},
        {"strategies": "memory-1", "mutant_chances": "small-steps", "mutant_step": 0.2}
        | {"game": "donation(2,1) | donation(1.2,1)", "transitions": "1,0,0,1,0,0"}
        | {"informed": "true", "end_probability": 0, "change": "20:mistake-rate=0.1"},
    ],
    ids=["automata", "memory"],
)
def test_typed_settings_give_the_run_that_python_gives(page, typed, tmp_path):
    typed = typed | {"generations": 40, "mutation_rate": 0.2, "fitness": "exponential"}
    new_run(page, 1, **typed)
    press(page, "Play")
    at_generation(page, 40)
    press(page, "Download")
    archive = zipfile.ZipFile(io.BytesIO(download(page, "Download the run")))
    run(MoodModel(seed=1, **typed), tmp_path)
    assert archive.read("run-1/history.csv") == (tmp_path / "history.csv").read_bytes()

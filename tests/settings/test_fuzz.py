"""Whatever is typed, the outcome is a value or the project's own error."""

import json
import random
from contextlib import suppress

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from moodgame.errors import MoodgameError
from moodgame.game.game import UNIFORM
from moodgame.settings import Settings
from moodgame.settings.axes import parse_axes, split_values
from moodgame.settings.config import SWEEP_OPTIONS, load_settings, read_config
from moodgame.settings.entries import PARSERS, as_texts, self_contained

pytestmark = pytest.mark.heavy
ROUNDS = 1_000
PIECES = [
    *"=,;:@%[](){}\"'#\\/.-+ \n\t\0é−²٣\ud800",
    *("0", "1", "0.5", "1e6", "1e999", "1e-999", "nan", "inf", "9" * 500, "true", "none", "all"),
    *("trigger", "C[~C>1] N", "add-state", "3x3", "ring", "replicator", "~", "2026-01-01"),
    *("[set]", "[start]", "[[run]]", "out", "start", "set", "settings", "{}", "[]", "null"),
]
TOML = """seed = 1
out = "a"
grid = "3x3"
start = ["trigger=0.5", "C[~C>1] N"]
inject = "5:Sorry=10%"
mutation-weights = {add-state = 2}
[place]
trigger = ["1,1"]
"""
SWEEP = 'replicates = 2\n[set]\nagents = [4, 6]\nstart = "(trigger=0.1,Sorry),none"\n'
TEXT = st.lists(st.sampled_from(PIECES), max_size=6).map("".join)
VALUES = st.recursive(
    TEXT | st.none() | st.booleans() | st.integers() | st.floats() | st.binary() | st.dates(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=3),
    max_leaves=4,
)


def mangled(text, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(["", *PIECES]) + text[at + rng.choice([0, 0, 1, 5]) :]
    return text


@settings(max_examples=500)
@given(st.dictionaries(st.sampled_from(list(Settings.model_fields)), VALUES, max_size=2))
@example({"tests": [" "]})
def test_settings(values):
    with suppress(MoodgameError):
        parse_axes(values)
    try:
        made = Settings(**values)
    except MoodgameError:
        return
    assert Settings(**json.loads(json.dumps(made.model_dump()))) == made  # As run.json stores it.


@pytest.mark.parametrize(
    ("name", "text"),
    [("start", "C[~C>1] N=0.5"), ("place", "trigger@1,1;2,2"), ("inject", "50:trigger=10%")],
)
def test_entries(name, text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng, read = random.Random(0), 0
    for _ in range(ROUNDS):
        try:
            texts = self_contained(name, as_texts(name, mangled(text, rng)), UNIFORM)
        except MoodgameError:
            continue
        read += 1
        assert self_contained(name, texts, UNIFORM) == texts == (str(PARSERS[name](texts[0])),)
    assert 0 < read < ROUNDS


@pytest.mark.parametrize(
    "text",
    [TOML, SWEEP, json.dumps({"set": {"agents": [4]}, "settings": {"start": ["trigger"]}})],
    ids=["run", "sweep", "json"],
)
@pytest.mark.filterwarnings("ignore:.*sets nothing")
def test_config_files(text, tmp_path):
    rng, path, read = random.Random(0), tmp_path / "c.toml", 0
    for _ in range(ROUNDS):
        path.write_text(mangled(text, rng), encoding="utf-8", errors="surrogatepass")
        with suppress(MoodgameError):
            read_config(path, SWEEP_OPTIONS)
            read += 1
            load_settings(path)
    assert 0 < read < ROUNDS


def test_axes():
    rng = random.Random(0)
    for _ in range(ROUNDS):
        text = mangled("start=(trigger=0.1,C[~C>1, *>0] N),Sorry", rng)
        with suppress(MoodgameError):
            assert "".join(",".join(split_values(text)).split()) == "".join(text.split())
            assert all(parse_axes([text]).values())

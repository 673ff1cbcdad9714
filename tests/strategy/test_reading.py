from contextlib import suppress

import pytest
from generators import game_with_own_behaviour
from hypothesis import given, settings
from hypothesis import strategies as st

from moodgame import limits
from moodgame.errors import MoodgameError
from moodgame.game.game import UNIFORM, Game
from moodgame.strategy.automaton import Rule, State, Strategy
from moodgame.strategy.jsonformat import to_json
from moodgame.strategy.library import LIBRARY
from moodgame.strategy.minimal import play_alike
from moodgame.strategy.reading import label, load_strategy, parse_strategy

TRIGGER = LIBRARY["trigger"]
TYPED_BY_HAND = """{
 "Name": "Zoë", "Start": 1,
 "States": [
  {"behavior": "nashseek"},
  {"behavior": "maxcoop", "rules": [{"opponent": {"MAXCOOP": false}, "to": 0}]}
 ]
}"""


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("text", ["Tit For Tat", "TIT_FOR_TAT", "titfortat\n", "C[~C>1] N[C>0]"])
def test_names_and_notation(text):
    assert label(load_strategy(text)) == "tit-for-tat"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_files_as_people_save_them(tmp_path, encoding, line_end):
    (tmp_path / "mine.json").write_bytes(TYPED_BY_HAND.replace("\n", line_end).encode(encoding))
    strategy = load_strategy("mine.json")
    assert (strategy.name, strategy.start) == ("Zoë", 1)
    assert play_alike(strategy, TRIGGER)


def test_a_markdown_fence_is_ignored():
    assert parse_strategy(f"```json\n{to_json(TRIGGER)}```\n") == TRIGGER


def test_a_file_of_notation_lends_its_name(tmp_path):
    (tmp_path / "grim").write_text("C[~C>1]\nN\n")
    assert load_strategy("grim") == TRIGGER
    assert label(load_strategy(tmp_path / "grim")) == "grim"
    with pytest.raises(MoodgameError, match="only in a fixed dilemma"):
        parse_strategy("grim")


def test_a_file_does_not_shadow_a_built_in_name(tmp_path):
    (tmp_path / "trigger").write_text("P")
    assert load_strategy("trigger") == TRIGGER
    assert load_strategy("./trigger") == LIBRARY["Punish"]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("triger", "Did you mean 'trigger'"),
        ("absent.json", "absent.json: No such file"),
        ("bad.json", "bad.json: rule 1 of state 0 goes to state 2"),
        (" ", "empty"),
        (".", r"\.: "),
        (None, "a strategy is"),
    ],
)
def test_messages(tmp_path, spec, message):
    (tmp_path / "bad.json").write_text('{"states": [{"behaviour": "C", "rules": [{"to": 2}]}]}')
    with pytest.raises(MoodgameError, match=message):
        load_strategy(spec)


def test_text_past_the_limit_is_refused():
    with pytest.raises(MoodgameError, match="limit of 8 MB"):
        parse_strategy("C" + " " * limits.SMALL_FILE_BYTES)


def test_a_strategy_from_python_is_respelt():
    typed = Strategy([State("maxcoop", [Rule(1, {"MAXCOOP": False})]), State("nash-seek")])
    assert load_strategy(typed) == TRIGGER


def test_a_behaviour_that_the_game_lacks():
    game = Game(behaviours=UNIFORM.behaviours[:2])
    assert load_strategy("trigger", game) == TRIGGER
    with pytest.raises(MoodgameError, match="state 1 of harsh-trigger: unknown behaviour 'Punish'"):
        load_strategy("harsh-trigger", game)


def test_labels():
    game = game_with_own_behaviour()
    assert label(load_strategy("k", game), game) == "Cautious"
    assert label(load_strategy("n")) == "NashSeek"
    assert label(load_strategy("c[~c>1] o")) == "C[~C>1] O"


@settings(max_examples=200)
@given(st.integers(0, 200), st.integers(0, 5), st.text('{}[]",:\\0 `\n') | st.text(max_size=5))
def test_fuzz(position, cut, junk):
    for text in (junk, TYPED_BY_HAND[:position] + junk + TYPED_BY_HAND[position + cut :]):
        with suppress(MoodgameError):
            assert isinstance(parse_strategy(text), Strategy)

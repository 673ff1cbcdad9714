"""Settings, their entries and flags, and the axes of a sweep."""

import argparse
import shlex

import numpy as np
import pytest

from moodgame.errors import MoodgameError
from moodgame.settings import Settings, SettingsError
from moodgame.settings.axes import parse_axes
from moodgame.settings.entries import parse_start, start_shares
from moodgame.settings.flags import add_flags, command_line, given_flags


@pytest.mark.parametrize("million", ["1e6", "1_000_000", " 1000000 ", 1e6, np.int32(10**6)])
def test_ways_to_write_a_million(million):
    assert Settings(generations=million).generations == 10**6


def test_a_long_seed_keeps_every_digit():
    assert Settings(seed=str(2**100 + 1)).seed == 2**100 + 1


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ({"mistake_rate": float("nan")}, "mistake_rate"),
        ({"noise": "1e400"}, "noise"),
        ({"agents": "1,000"}, "agents"),
        ({"agents": 10**5_000}, "agents"),
        ({"torus": "maybe"}, "torus"),
        ({"grid": "3x3", "network": "ring"}, "network"),
        ({"place": "trigger@1"}, "place"),
        ({"selection": 2}, "selection"),
        ({"inject": "trigger=0.1"}, "inject"),
        ({"mutation_weights": "add-state"}, "mutation_weights"),
        ({"population": "replicator", "entry_share": 0.01, "threshold": 0.02}, "entry_share"),
        ({"seed": 1, "SEED": 2}, "seed"),
        ({"mutation_weights": "add-state=2 add-state=3"}, "mutation_weights"),
        ({"agents": 4_000_000, "partners": 1_000}, "partners"),
        ({"grid": "3000x3000"}, "grid"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_error_names_its_setting(given, name):
    with pytest.raises(SettingsError) as caught:
        Settings(**given)
    assert caught.value.name == name


@pytest.mark.parametrize(
    ("entries", "shares"),
    [
        (["a=0.2", "b", "c"], [0.2, 0.4, 0.4]),
        (["a=25%", "b = 75%"], [0.25, 0.75]),
        (["a=0.33", "b=0.33", "c=0.33"], [1 / 3] * 3),
        (["r=0.1/mine.json", "b"], [0.5, 0.5]),
    ],
)
def test_shares_of_a_start(entries, shares):
    assert start_shares([parse_start(entry) for entry in entries]) == pytest.approx(shares)


def test_the_command_line_gives_the_settings_back():
    settings = Settings(
        **{"grid": "4x4", "torus": False, "self_play": True, "end_probability": 1 / 3, "seed": 0},
        **{"start": ["C[~C>1] N=0.1", "Sorry"], "place": "trigger@1,1;2,2"},
        **{"inject": "5:trigger=0.5", "mutation_weights": {"add-state": 0.5}},
    )
    add_flags(parser := argparse.ArgumentParser())
    words = shlex.split(command_line(settings))[2:]
    assert Settings(**given_flags(parser.parse_args(words))) == settings


@pytest.mark.parametrize(
    ("text", "axes"),
    [
        ("End-Probability = 1e-4, 0.01", {"end_probability": ["1e-4", "0.01"]}),
        ("game=beta(2,5),(3,0,5,1),[1,0,2,0]", {"game": ["beta(2,5)", "3,0,5,1", "1,0,2,0"]}),
        ("game=(3,0,5,1)+(1,0,2,0)", {"game": ["(3,0,5,1)+(1,0,2,0)"]}),
        ("start=C[~C>1, *>0] N,trigger", {"start": ["C[~C>1, *>0] N", "trigger"]}),
        ("start=(trigger=0.1,NashSeek),Sorry", {"start": [["trigger=0.1", "NashSeek"], "Sorry"]}),
        ("place=(trigger@1,1),(trigger@2,2)", {"place": ["trigger@1,1", "trigger@2,2"]}),
        ("network=None,(ring:n=9,k=4)", {"network": [None, "ring:n=9,k=4"]}),
    ],
)
def test_values_are_split_on_commas_outside_brackets(text, axes):
    assert parse_axes([text]) == axes


def test_axes_from_python():
    assert parse_axes({"agents": range(2, 5), "noise": 0.5}) == {
        "agents": [2, 3, 4],
        "noise": [0.5],
    }
    for values in ([], {2, 3}):
        with pytest.raises(MoodgameError, match="agents: "):
            parse_axes({"agents": values})

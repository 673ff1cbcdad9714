"""The vectorised behaviours, against their definitions worked in whole numbers."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from moodgame.errors import MoodgameError
from moodgame.game.behaviours import BASIC, Behaviour, behaviour_names
from moodgame.game.rounds import ORDERS, decide

CELLS = list(product((0, 1), repeat=2))


def by_definition(u, v, order):
    def best(value, cells=CELLS):
        return max(cells, key=lambda cell: (value[cell], order[cell]))[0]

    stable = [(i, j) for i, j in CELLS if u[i, j] >= u[1 - i, j] and v[i, j] >= v[i, 1 - j]]
    nash = best(u + v, stable) if stable else best(u)
    punish = min((0, 1), key=lambda i: (v[i].max(), -order[i].max()))
    actions = [best(u + v), nash, punish, *map(best, (u, v, -u, -v, u - v, v - u))]
    return sum(action << bit for bit, action in enumerate(actions))


@pytest.mark.parametrize("values", [2, 4, 1000])
@pytest.mark.parametrize(("unit", "shift"), [(1, 0), (0.1, 0), (0.1, 1e6), (1e-30, 0), (0.7, -1.4)])
def test_both_seats_follow_the_definitions_whatever_the_rounding(values, unit, shift):
    rng = np.random.default_rng(values)
    u, v = rng.integers(values, size=(2, 400, 2, 2))
    coin = rng.integers(24, size=len(u))
    rounds = decide(BASIC, u * unit + shift, v * unit - shift, coin)
    games = list(zip(u, v, ORDERS[coin], strict=True))
    assert rounds.row.tolist() == [by_definition(a, b, order) for a, b, order in games]
    assert rounds.column.tolist() == [by_definition(b.T, a.T, order.T) for a, b, order in games]


@given(st.lists(st.integers(0, 3), min_size=8, max_size=8))
def test_two_maxcoop_players_always_meet_in_a_best_cell(payoffs):
    u, v = np.tile(np.reshape(payoffs, (2, 1, 2, 2)), (1, 24, 1, 1)).astype(float)
    rounds = decide(BASIC, u, v, np.arange(24))
    assert np.all((u + v)[0, rounds.row & 1, rounds.column & 1] == (u + v).max())


def test_a_tie_between_the_actions_is_an_even_chance_for_punish():
    v = np.tile([[1.0, 1.0], [1.0, 0.0]], (24, 1, 1))
    assert (decide(BASIC, v, v, np.arange(24)).row >> 2 & 1).mean() == 0.5


@pytest.mark.parametrize(
    ("name", "letter", "choose"),
    [("", "X", max), ("a=b", "X", max), ("Two words", "X", max), ("Ok", "xy", max), ("Ok", "X", 1)],
)
def test_a_bad_behaviour_is_refused(name, letter, choose):
    with pytest.raises(MoodgameError):
        Behaviour(name, letter, choose)


def test_behaviours_by_letter_or_name():
    for text in ("n, C", "NashSeek/max-coop", ["N", "C,c"]):
        assert behaviour_names(text) == ("MaxCoop", "NashSeek")
    for text, message in [(" ,", "at least one"), ("C,Punsh", "'Punish'"), (3, "unknown")]:
        with pytest.raises(MoodgameError, match=message):
            behaviour_names(text)

"""Fixed games and lists of them, against payoffs worked out by hand."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from moodgame.game.exact_table import exact_payoffs
from moodgame.game.game import Game
from moodgame.game.sources import FixedGames
from moodgame.game.spec import make_game


def among(text, *names):
    game = make_game(text)
    places = [game.names.index(name) for name in names]
    return np.array(exact_payoffs(game))[np.ix_(places, places)].tolist()


def test_maxcoop_cooperates_and_nashseek_defects_in_the_prisoners_dilemma():
    assert among("3,0,5,1", "MaxCoop", "NashSeek") == [[3, 0], [5, 1]]


def test_maxcoop_cooperates_and_optimistic_defects_in_nowak_and_mays_game():
    assert among("1,0,1.85,0", "MaxCoop", "Optimistic") == [[1, 0], [Fraction("1.85"), 0]]


def test_weak_equilibria_count():
    # Defecting against a cooperator is one, and it has the largest sum.
    assert among("1,0,1.85,0", "NashSeek") == [[Fraction("1.85") / 2]]


@pytest.mark.parametrize(("b", "c"), [("3", "1"), ("0.3", "0.1"), ("1.1", "1"), ("40", "1")])
def test_the_donation_game(b, c):
    benefit, cost = Fraction(b), Fraction(c)
    expected = [[benefit - cost, -cost], [benefit, 0]]
    assert among(f"donation({b},{c})", "MaxCoop", "NashSeek") == expected


def test_the_coin_is_shared():
    assert among("1,0,0,1", "MaxCoop", "NashSeek") == [[1, 1], [1, 1]]
    assert among("0,1,3,0", "MaxCoop") == [[2]]
    # Two NashSeek players in Chicken agree on who gives way.
    assert among("4,1,5,0", "NashSeek") == [[3]]


def test_a_tie_survives_rounding():
    # The sums in the diagonal cells are 0.1 + 0.2 and 0.3 + 0.
    game = make_game("0.1,-1,-1,0.3, 0.2,-1,-1,0")
    rounds = game.source.every_round(game.behaviours)
    assert (rounds.row & 1).mean() == 0.5
    assert np.array_equal(rounds.row & 1, rounds.column & 1)


def test_without_an_equilibrium_nashseek_is_optimistic():
    # The row player aims at 4 and the column player at 3, so they get 0 and 3.
    assert among("4,0,0,1, 0,3,2,0", "NashSeek") == [[Fraction(3, 2)]]


def test_a_list_is_the_weighted_mean_of_its_games():
    parts = [np.array(exact_payoffs(make_game(text))) for text in ("chicken", "3,0,5,1")]
    mixed = exact_payoffs(make_game("0.2*chicken + 0.1*prisoners-dilemma"))
    assert mixed == ((2 * parts[0] + parts[1]) / 3).tolist()


@given(
    st.lists(
        st.tuples(st.lists(st.integers(-3, 3), min_size=8, max_size=8), st.integers(1, 9)),
        min_size=1,
        max_size=3,
    )
)
def test_fractions_and_floats_agree(weighted):
    games, weights = zip(*weighted, strict=True)
    game = Game(FixedGames(np.array(games) / 10, weights))
    np.testing.assert_allclose(game.payoffs(), np.array(exact_payoffs(game), float), atol=1e-14)

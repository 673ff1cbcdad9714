"""The shipped table of the uniform game, against fractions that were found independently."""

import json
from fractions import Fraction

import numpy as np
import pytest

from moodgame.game.behaviours import BASIC
from moodgame.game.derive import derive
from moodgame.game.game import UNIFORM, Game
from moodgame.game.uniform import TABLE_FILE, agreement, exact_payoff, profiles

# Row against column, in the order C N P O G S H D A.
KNOWN = """
    3589/5040 11063/18144 19561/45360 3839/6480 32213/45360
        12379/22680 545/1134 1/2 28529/45360
    13099/18144 1501/2268 1256/2835 1823/2835 3347/4536
        12559/22680 1/2 157489/290304 190199/290304
    24901/45360 1961/3780 2/5 1/2 3/5
        1/2 2/5 20459/45360 3377/5670
    32213/45360 2339/3780 2/5 3/5 4/5
        3/5 1/2 589/1134 32213/45360
    3839/6480 943/1890 2/5 1/2 3/5
        1/2 2/5 2641/6480 12379/22680
    545/1134 467/1134 3/10 2/5 1/2
        2/5 1/5 13147/45360 545/1134
    12379/22680 1931/3780 2/5 1/2 3/5
        1/2 2/5 10301/22680 3839/6480
    28529/45360 814999/1451520 19561/45360 12379/22680 32213/45360
        3839/6480 545/1134 1/2 3589/5040
    1/2 19855/48384 1099/3240 2641/6480 589/1134
        10301/22680 13147/45360 1451/5040 1/2
"""
PAYOFFS = np.array([Fraction(entry) for entry in KNOWN.split()]).reshape(9, 9)


def test_all_81_fractions():
    names = UNIFORM.names
    assert [[exact_payoff(row, column) for column in names] for row in names] == PAYOFFS.tolist()


def test_the_table_command_gives_the_fractions(cli):
    table = json.loads(cli("table", "--json").out)
    assert list(table) == list(table["Punish"]) == [behaviour.name for behaviour in BASIC]
    assert [entry for row in table.values() for entry in row.values()] == KNOWN.split()


def test_outcomes_give_the_same_payoffs_in_floats():
    np.testing.assert_allclose(UNIFORM.payoffs(), PAYOFFS.astype(float), rtol=0, atol=1e-15)
    assert UNIFORM.scale() == pytest.approx((1501 / 2268, 3589 / 5040), abs=1e-15)
    assert UNIFORM.error == 0


def test_the_profiles():
    table = profiles()
    assert len(set(zip(table.row, table.column, strict=True))) == len(table.row) == 1644
    assert table.mass.sum() == table.denominator
    assert Fraction(int(table.mass.min()), table.denominator) == Fraction(13, 1451520)
    assert np.all(2 * table.u.sum(axis=0) == table.denominator)
    assert np.all(2 * table.v.sum(axis=0) == table.denominator)
    assert len(UNIFORM.outcomes.own) == 1644


def test_agreement():
    assert agreement("MaxCoop", "NashSeek") == Fraction(849, 1120)
    assert agreement("maxcoop", "punish") == Fraction(719, 2520)
    assert agreement("Punish", "Generous") == 0


def test_a_selection_of_basic_behaviours_is_exact():
    places = [7, 1, 0]
    game = Game(behaviours=[BASIC[place] for place in places])
    assert game.error == 0
    np.testing.assert_allclose(game.payoffs(), PAYOFFS[np.ix_(places, places)].astype(float))
    assert game.scale() == pytest.approx(UNIFORM.scale())


def test_dealt_rounds_fall_in_the_profiles_as_often_as_the_table_says():
    n = 400_000
    rounds, table = UNIFORM.deal(np.random.default_rng(1), n), profiles()
    counts = np.bincount(rounds.row << 9 | rounds.column, minlength=2**18)
    counts = counts[table.row << 9 | table.column]
    expected = n * table.mass / table.denominator
    assert counts.sum() == n
    assert abs(((counts - expected) ** 2 / expected).sum() - 1643) < 4 * np.sqrt(2 * 1643)


@pytest.mark.slow
def test_the_shipped_table_is_what_the_script_derives():
    assert derive() == json.loads(TABLE_FILE.read_bytes())

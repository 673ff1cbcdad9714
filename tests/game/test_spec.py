"""The text of `--game`, and `moodgame table`."""

import json
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moodgame.errors import MoodgameError
from moodgame.game.game import UNIFORM
from moodgame.game.spec import make_game


@pytest.mark.parametrize(
    "text",
    [
        "3/0/5/1",
        " 3, 0, 5, 1\n",
        "(3,0,5,1)",
        "+3, +0,0.5e+1,1.",
        "3,0,5,1, 3,5,0,1",
        "Prisoner's Dilemma",
        "PRISONERS_DILEMMA",
        "1 * prisoners-dilemma",
    ],
)
def test_ways_to_write_one_game(text):
    assert make_game(text) is make_game("3,0,5,1")


def test_the_default_is_the_exact_uniform_game():
    assert make_game() is make_game(" Uniform() ") is UNIFORM


def test_a_list():
    source = make_game("chicken+2*-1/-3/0/-2 + 1e+1*donation(3,1)+(1,2,3,4)").source
    assert source.weights == (1, 2, 10, 1)
    assert [game[:4] for game in source.games] == [
        (3, 1, 4, 0),
        (-1, -3, 0, -2),
        (2, -1, 3, 0),
        (1, 2, 3, 4),
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"game": ""}, "not 0"),
        ({"game": "1,0,1,85,0"}, "not 5"),
        ({"game": "1/2,0,1"}, "fractions as decimals"),
        ({"game": "bernoulli(1/2)"}, "fractions as decimals"),
        ({"game": "3,0,x,1"}, "'x' is not a number"),
        ({"game": "nan,0,5,1"}, "finite"),
        ({"game": "3,0,1e999,1"}, "finite"),
        ({"game": "3,0,1e300,1"}, "at most"),
        ({"game": "donation(1e308,-1e308)"}, "at most"),
        ({"game": "donation"}, "benefit and a cost"),
        ({"game": "chicken(1)"}, "no numbers"),
        ({"game": "chiken"}, "Did you mean 'chicken'"),
        ({"game": "chicken + stag-hnt"}, "Did you mean 'stag-hunt'"),
        ({"game": "chicken + norm"}, "not a fixed game"),
        ({"game": "0*chicken"}, "weights"),
        ({"game": "+".join(["chicken"] * 1001)}, "1,000 games"),
        ({"game": "1," * 10**6}, "longer than"),
        ({"game": "ttest_ind"}, "no game or distribution"),
        ({"game": "norm(print)"}, "not a number"),
        ({"game": "cauchy"}, "no finite mean"),
        ({"game": "t(1)"}, "no finite mean"),
        ({"game": "invweibull(0.9)"}, "no finite mean"),
        ({"game": "beta"}, r"beta\(a, b, loc=0, scale=1\)"),
        ({"game": "norm(0,loc=1)"}, "each parameter once"),
        ({"game": "norm(0,1,2)"}, "each parameter once"),
        ({"game": "norm(scal=2)"}, "Did you mean 'scale'"),
        ({"game": "norm(0,-1)"}, "not valid"),
        ({"game": "norm(0,1e300)"}, "at most"),
        ({"game": "poisson(1e9)"}, "shape parameter"),
        ({"game": "geom(1e-7)"}, "spread over"),
        ({"game": "expon", "correlation": -0.9}, "below -0.644"),  # 1 - pi^2 / 6
        ({"game": "bernoulli(1)", "correlation": 0.5}, "variance"),
        ({"game": "chicken", "correlation": 0.5}, "add noise"),
        ({"game": "chicken", "noise": 1e12}, "at most"),
        ({"game": [3, 0, 5, 1]}, "must be text"),
        ({"noise": 1}, "fixed game"),
        ({"noise": -1}, "noise must"),
        ({"correlation": float("nan")}, "correlation must"),
        ({"samples": 10}, "samples must"),
    ],
)
def test_bad_games_get_a_message(arguments, message):
    with pytest.raises(MoodgameError, match=message):
        make_game(**arguments)


NUMBERS = st.sampled_from(["0", "1", "-1", "0.5", "3", "1e-320", "1e11", "-1e308", "nan", ""])
NAMES = st.sampled_from(["chicken", "donation", "uniform", "norm", "beta", "binom", "t", "randint"])
PIECES = NUMBERS | NAMES | st.sampled_from([*",/+*()= e", "loc=", "scale="]) | st.text(max_size=2)
LISTS = st.lists(NUMBERS, max_size=4).map(",".join)


@pytest.mark.heavy
@pytest.mark.filterwarnings("error", "ignore::moodgame.errors.MoodgameWarning")
@settings(max_examples=250)
@given(
    st.lists(PIECES, max_size=10).map("".join) | LISTS | st.builds("{}({})".format, NAMES, LISTS),
    st.sampled_from([{}, {}, {"correlation": -1}, {"noise": 0.5}]),
)
def test_any_text_gives_a_game_or_a_message(text, options):
    with suppress(MoodgameError):
        game = make_game(text, samples=1024, **options)
        assert np.isfinite(game.deal(np.random.default_rng(0), 5).u).all()


def test_the_table_for_people(cli):
    lines = cli("table").out.splitlines()
    assert lines[3].split()[:4] == ["C", "MaxCoop", "0.7121", "0.6097"]
    assert "from 0 at 0.6618" in lines[-2]
    assert "no scale" in cli("table", "--game", "stag-hunt").out
    assert "3.000e-20" in cli("table", "--game", "3e-20,0,5e-20,1e-20").out


def test_a_game_may_start_with_a_minus_sign(cli):
    table = json.loads(cli("table", "--game", "-1,-3,0,-2.5", "--json").out)
    assert table["NashSeek"]["NashSeek"] == "-5/2"


def test_a_sampled_table_reports_its_error(cli):
    arguments = ("table", "--game", "norm", "--samples", "2e3")
    game = make_game("norm", samples=2000)
    result = cli(*arguments, "--json")
    assert json.loads(result.out)["MaxCoop"]["NashSeek"] == game.payoffs()[0, 1]
    assert f"{game.error:.2g}" in result.err
    assert f"{game.error:.2g}" in cli(*arguments).out


@pytest.mark.parametrize(
    ("flag", "value"), [("game", "1,2"), ("samples", "1.5"), ("samples", "inf"), ("noise", "x")]
)
def test_a_bad_flag_is_named(cli, flag, value):
    result = cli("table", f"--{flag}", value)
    assert (result.status, result.out) == (2, "")
    assert flag in result.err


def test_exact_games_do_without_scipy():
    script = (
        "import sys; from moodgame.cli.main import main; main(['table']);"
        "main(['table', '--game', 'chicken', '--json']); sys.exit('scipy' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)

"""What holds of every game, and users' own sources and behaviours."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest

from moodgame.errors import MoodgameError
from moodgame.game.behaviours import BASIC, Behaviour, best_cell
from moodgame.game.game import UNIFORM, Game
from moodgame.game.sources import CubeSource, FixedGames, bimatrix, split_players
from moodgame.game.spec import make_game

FEW = 2**15


def cautious(u, v, order):
    return best_cell(np.minimum(u, u[:, :, ::-1]), order)


def rich_and_poor(rng, n):
    return 3 * rng.random((n, 2, 2)), rng.random((n, 2, 2))


@dataclass
class Scaled(CubeSource):
    factors: np.ndarray

    def payoffs(self, points):
        return split_players(points * self.factors)


GAMES = {
    "uniform": lambda: UNIFORM,
    "asymmetric list": lambda: make_game("2*1,0,0,2,2,0,0,1 + 5,0,0,5,0,1,1,0 + chicken"),
    "noisy": lambda: make_game("3,0,5,1,0,1,0,2", noise=1, correlation=0.5, samples=FEW),
    "discrete": lambda: make_game("bernoulli(0.3)", samples=FEW),
    "function": lambda: Game(rich_and_poor, samples=FEW),
    "class": lambda: Game(Scaled(np.arange(8)), samples=FEW),
    "behaviour": lambda: Game(behaviours=(*BASIC, Behaviour("Safe", "M", cautious)), samples=FEW),
}


@pytest.fixture(params=GAMES, scope="module")
def game(request):
    return GAMES[request.param]()


def test_outcomes_are_sorted_distinct_and_the_same_from_either_seat(game):
    own, opponent, weight, payoff, opponent_payoff = game.outcomes
    assert own.dtype == opponent.dtype == np.int64
    assert np.all(np.diff(own << 16 | opponent) > 0)
    assert weight.min() > 0
    mirror = np.lexsort((own, opponent))
    for mine, theirs in ((own, opponent), (weight, weight), (payoff, opponent_payoff)):
        assert np.array_equal(mine[mirror], theirs)
    for i, j in np.ndindex(len(game.names), len(game.names)):
        assert weight @ (own >> i & opponent >> j & 1) == pytest.approx(1, abs=1e-12)


@pytest.mark.heavy
@pytest.mark.parametrize("mistake_rate", [0, 0.2])
def test_payoffs_are_what_dealt_rounds_pay_in_both_seats(game, mistake_rate):
    n, rng = 20_000, np.random.default_rng(2)
    rounds, table = game.deal(rng, n), game.payoffs(mistake_rate)
    slips = rng.random((2, n)) < mistake_rate
    for i, j in np.ndindex(table.shape):
        cells = np.arange(n), rounds.row >> i & 1 ^ slips[0], rounds.column >> j & 1 ^ slips[1]
        for paid, expected in ((rounds.u[cells], table[i, j]), (rounds.v[cells], table[j, i])):
            assert abs(paid.mean() - expected) <= 5 * np.hypot(paid.std() / n**0.5, game.error)


def test_a_game_survives_pickling(game):
    copy = pickle.loads(pickle.dumps(game))
    assert copy == game
    assert hash(copy) == hash(game)
    dealt, again = (g.deal(np.random.default_rng(3), 10) for g in (game, copy))
    assert np.array_equal(dealt.u, again.u)


def test_no_rounds(game):
    assert game.deal(np.random.default_rng(0), 0).u.shape == (0, 2, 2)


def test_shared_tables_cannot_be_spoilt():
    UNIFORM.payoffs()[:] = 0
    assert UNIFORM.payoffs().min() == pytest.approx(0.2)
    with pytest.raises(ValueError, match="read-only"):
        UNIFORM.outcomes.weight[0] = 0


def test_an_added_behaviour_makes_the_uniform_game_sampled():
    game = GAMES["behaviour"]()
    assert 0 < game.error < 0.002
    assert np.abs(game.payoffs()[:9, :9] - UNIFORM.payoffs()).max() < 4 * game.error
    # The opponent's choice says nothing about my payoffs, so I earn the mean of my safer row. Its
    # worse payoff is the larger of two minima, 7/15 on average, and the other is uniform above it.
    assert game.payoffs()[9, 9] == pytest.approx((7 / 15 + 11 / 15) / 2, abs=4 * game.error)


def test_an_added_behaviour_leaves_a_fixed_game_exact():
    hunt = FixedGames([bimatrix([[4, 0], [3, 2]], [[4, 3], [0, 2]])])
    game = Game(hunt, (*BASIC, Behaviour("Safe", "M", cautious)))
    assert (game.error, game.payoffs()[9, 9], game.payoffs()[0, 9]) == (0, 2, 0)


def test_a_source_that_has_changed_is_not_served_from_a_cache():
    source = Scaled(np.ones(8))
    before = Game(source, samples=1024).scale()
    source.factors = source.factors * 2
    assert Game(source, samples=1024).scale() == pytest.approx(2 * np.array(before))


def test_the_cooperation_scale():
    game = make_game("prisoners-dilemma")
    assert game.cooperation(2.5) == 0.75
    assert game.scale(0.1) == pytest.approx((0.81 + 0.45 + 0.03, 2.43 + 0.45 + 0.01))
    assert make_game("chicken").scale() == (2.5, 3)
    assert np.isnan(make_game("stag-hunt").cooperation(3))
    assert np.isnan(make_game("0,0,0,0").cooperation(0))
    assert np.isnan(UNIFORM.cooperation(0.5, mistake_rate=0.5))
    assert np.isnan(UNIFORM.cooperation(0.5, mistake_rate=0.9))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"source": "chicken"}, "make_game"),
        ({"source": lambda rng, n: rng.random((n, 2, 2))}, "shape"),
        ({"source": lambda rng, n: np.full((2, n, 2, 2), np.nan)}, "finite"),
        ({"behaviours": BASIC[1:]}, "MaxCoop and NashSeek"),
        ({"behaviours": ["MaxCoop", "NashSeek"]}, "Behaviour"),
        ({"behaviours": BASIC * 2}, "at most 16"),
        ({"behaviours": (*BASIC, Behaviour("Safe", "S", cautious))}, "letter S"),
        ({"behaviours": (*BASIC, Behaviour("sorry", "X", cautious))}, "name sorry"),
        ({"behaviours": (*BASIC, Behaviour("Bad", "B", lambda u, v, o: u[:, 0, 0]))}, "Bad must"),
        ({"behaviours": (*BASIC, Behaviour("Bad", "B", lambda u, v, o: 1))}, "Bad must"),
        ({"samples": 10**12}, "samples"),
    ],
)
def test_bad_parts_are_refused(arguments, message):
    with pytest.raises(MoodgameError, match=message):
        Game(**arguments).payoffs()

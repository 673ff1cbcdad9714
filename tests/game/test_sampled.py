"""Sampled games, against closed forms."""

import numpy as np
import pytest
from scipy import special, stats

from moodgame.errors import MoodgameWarning
from moodgame.game.distribution import Distribution
from moodgame.game.game import UNIFORM, Game
from moodgame.game.spec import make_game

FEW = 2**15
BEST_OF_FOUR_NORMALS = 6 * np.arctan(np.sqrt(2)) / np.pi**1.5


def test_a_shifted_uniform_is_the_exact_game_within_its_error_which_is_not_inflated():
    game = make_game("uniform(1,2)", samples=FEW)
    worst = np.abs(game.payoffs() - (1 + 2 * UNIFORM.payoffs())).max()
    assert game.error / 2 < worst < 4 * game.error


def test_sobol_points_beat_independent_draws_and_more_of_them_do_better():
    sobol = make_game("uniform(0,1)", samples=FEW)
    independent = Game(lambda rng, n: sobol.source(rng, n), samples=FEW)
    assert sobol.error < independent.error
    assert sobol.error < make_game("uniform(0,1)", samples=FEW // 16).error / 2


def test_the_sample_is_always_the_same():
    first = make_game("norm", samples=1024)
    again = Game(first.source, samples=1024)
    assert all(map(np.array_equal, first.outcomes, again.outcomes))


@pytest.mark.heavy
@pytest.mark.parametrize("correlation", [-0.6, 0, 0.8, 1])
def test_normal_payoffs(correlation):
    expected = BEST_OF_FOUR_NORMALS * np.sqrt((1 + correlation) / 2)
    for text, noise in (("normal", 0), ("0,0,0,0", 1)):
        game = make_game(text, correlation, noise, FEW)
        assert game.scale()[1] == pytest.approx(expected, abs=4 * game.error)


@pytest.mark.parametrize(
    ("text", "best_of_four"), [("expon(scale=2)", 2 * 25 / 12), ("bernoulli(0.3)", 1 - 0.7**4)]
)
def test_optimistic_gets_the_best_of_four_payoffs_from_generous(text, best_of_four):
    game = make_game(text, samples=FEW)
    assert game.payoffs()[3, 4] == pytest.approx(best_of_four, abs=4 * game.error)


@pytest.mark.heavy
@pytest.mark.parametrize(
    ("text", "correlation"),
    [("uniform", 0.5), ("uniform", -0.5), ("expon", -0.6), ("bernoulli(0.5)", 0.4)],
)
def test_the_correlation_is_that_of_the_payoffs(text, correlation):
    u, v = make_game(text, correlation).source(np.random.default_rng(4), 50_000)
    assert np.corrcoef(u.ravel(), v.ravel())[0, 1] == pytest.approx(correlation, abs=0.008)
    assert np.corrcoef(u[:, 0, 0], v[:, 0, 1])[0, 1] == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize(("text", "mean"), [("uniform", 0.5), ("norm", 0), ("randint(0,3)", 1)])
def test_with_opposed_interests_every_cell_ties_for_maxcoop(text, mean):
    game = make_game(text, correlation=-1, samples=FEW)
    assert game.scale()[1] == pytest.approx(mean, abs=1e-12)
    assert np.isnan(game.cooperation(mean))
    rounds = game.deal(np.random.default_rng(5), 1000)
    assert np.ptp(rounds.u + rounds.v, axis=(1, 2)).max() < 1e-14


def test_a_little_noise_leaves_a_strict_game_as_it_was():
    noisy = make_game("3,0,5,1", noise=0.01, samples=FEW)
    assert noisy.scale() == pytest.approx((1, 3), abs=1e-4)
    assert noisy.error > 0


@pytest.mark.heavy
@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("beta", (0.5, 0.5)),
        ("gamma", (0.3, 1, 2)),
        ("t", (3,)),
        ("exponnorm", (1.5,)),
        ("poisson", (500,)),
        ("binom", (5, 0.3, 0.5)),
    ],
)
def test_the_table_of_a_distribution_is_scipys_quantile_function(name, parameters):
    scores = np.random.default_rng(6).normal(size=50)
    expected = getattr(stats, name)(*parameters).ppf(special.ndtr(scores))
    np.testing.assert_allclose(Distribution(name, parameters)(scores), expected, atol=2e-5)


def test_an_infinite_variance_gets_a_warning():
    with pytest.warns(MoodgameWarning, match="understated"):
        Distribution("pareto", (1.5,))

from itertools import pairwise, product

import numpy as np
import pytest
from generators import game_with_own_behaviour, random_strategy

from moodgame.errors import MoodgameError
from moodgame.game.spec import make_game
from moodgame.scoring.exact import score
from moodgame.scoring.played import play, played_score
from moodgame.strategy.library import LIBRARY


def deviations(seed, states, r, mistake_rate, games):
    """Played minus exact scores of two random automata, in standard errors."""
    rng = np.random.default_rng(seed)
    a, b = random_strategy(rng, states, 4), random_strategy(rng, states, 4)
    estimate = played_score(a, b, r, mistake_rate, games=games, rng=rng)
    return np.subtract(estimate.scores, score(a, b, r, mistake_rate)) / estimate.errors


@pytest.mark.heavy
@pytest.mark.parametrize(("states", "mistake_rate"), [(3, 0), (10, 0), (10, 0.1)])
def test_random_automata_agree_with_their_exact_scores(states, mistake_rate):
    assert np.abs(deviations(states, states, 0.3, mistake_rate, 10_000)).max() < 4


@pytest.mark.slow
def test_the_standard_errors_are_honest():
    cases = product((2, 4, 7, 10), (0.5, 0.1, 0.03), (0, 0.01, 0.2), range(2))
    z = np.array([deviations(k, *case[:3], round(1e5 * case[1])) for k, case in enumerate(cases)])
    assert np.abs(z).max() < 4
    assert abs(z.mean()) < 0.4
    assert 0.75 < z.std() < 1.25


@pytest.mark.parametrize(
    ("game", "a"),
    [(make_game("chicken"), "contrite"), (game_with_own_behaviour(), "K[~K>1] P[K|~C>0]")],
)
def test_other_games(game, a):
    match = (a, "forgiving", 0.3, 0.05, game)
    estimate = played_score(*match, games=5000, rng=0)
    for played, error, exact in zip(estimate.scores, estimate.errors, score(*match), strict=True):
        assert abs(played - exact) < 4 * (error + game.error)


def test_the_estimate_weighs_rounds_and_not_games():
    # The mean payoff per round of each game would give 3 ln 2 + (1 - ln 2) = 2.39.
    estimate = played_score("C[*>1] N", "C[*>1] N", 0.5, 0, make_game("3,0,5,1"), 5000, 0)
    assert estimate.scores[0] == pytest.approx(2, abs=0.05)


def test_a_transcript_follows_from_its_payoffs():
    a, b = LIBRARY["contrite"], LIBRARY["win-stay-lose-shift"]
    transcript = play(a, b, 500, 0.2, rng=3)
    assert [played.number for played in transcript] == list(range(1, 501))
    assert np.mean([played.b.mistake for played in transcript]) == pytest.approx(0.2, abs=0.07)
    for played in transcript:
        total = np.add(played.a.payoffs, played.b.payoffs)
        seats = ((a, played.a, played.b), (b, played.b, played.a))
        for axis, (strategy, me, other) in enumerate(seats):
            cooperative = np.unravel_index(total.argmax(), (2, 2))[axis]
            generous = np.unravel_index(np.argmax(other.payoffs), (2, 2))[axis]
            assert ("MaxCoop" in me.matches) == (me.action == cooperative)
            assert ("Generous" in me.matches) == (me.action == generous)
            assert (me.behaviour in me.matches) != me.mistake
            assert me.payoff == me.payoffs[played.a.action][played.b.action]
            state = strategy.states[me.state]
            assert me.rule == state.first_rule(other.matches, me.matches)
            assert me.next_state == (me.state if me.rule is None else state.rules[me.rule].to)
    for earlier, later in pairwise(transcript):
        assert (earlier.a.next_state, earlier.b.next_behaviour) == (
            later.a.state,
            later.b.behaviour,
        )


def test_a_longer_game_from_the_same_seed_extends_a_shorter():
    assert play("contrite", "N", 100, 0.1, rng=5)[:40] == play("contrite", "N", 40, 0.1, rng=5)
    assert play("contrite", "N", 3, rng=5) != play("contrite", "N", 3, rng=6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: played_score("C", "N", 1e-9), "Use the exact score"),
        (lambda: played_score("C", "N", 2), "end probability"),
        (lambda: played_score("C", "N", 0.1, games=1), "number of games"),
        (lambda: play("C", "N", 10**9), "number of rounds"),
        (lambda: play("C", "N", 2.5), "number of rounds"),
        (lambda: play("C", "N", 3, float("nan")), "mistake rate"),
        (lambda: play("C", "N", 3, rng=-1), "seed"),
    ],
)
def test_messages(call, message):
    with pytest.raises(MoodgameError, match=message):
        call()

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from generators import game_with_own_behaviour, random_strategy, strategies
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from moodgame import Game, MoodgameError, State, Strategy, best_reply, make_game, score
from moodgame.analysis.policies import evaluate
from moodgame.game.game import UNIFORM
from moodgame.strategy.mutants import mutants

DILEMMA, SMALL_SAMPLE = make_game("prisoners-dilemma"), Game(samples=2**14)
GAMES = UNIFORM, DILEMMA, make_game("chicken + 2*stag-hunt + 1,-2,0,4,3,0,-1,2")
ENDS = st.sampled_from((1, 0.3, 1e-2, 1e-6, 1e-12, 0))
MISTAKES = st.sampled_from((0, 1e-6, 0.02, 1))
# Computed independently of this package: the score, and the best among behaviours and among any.
REFERENCE = [
    ("MaxCoop", 0.1, 0, 0.712103174603, 0.72194664903, 0.7505),
    ("NashSeek", 0.1, 0, 0.661816578483, 0.661816578483, 0.6782),
    ("trigger", 0.1, 0, 0.712103174603, 0.712103174603, 0.716),
    ("harsh-trigger", 0.1, 0, 0.712103174603, 0.712103174603, 0.7118),
    ("tit-for-tat", 0.1, 0, 0.712103174603, 0.712103174603, 0.7381),
    ("contrite", 0.1, 0, 0.712103174603, 0.712103174603, 0.7218),
    ("truce-1", 0.1, 0, 0.712103174603, 0.712103174603, 0.7402),
    ("truce-3", 0.1, 0, 0.712103174603, 0.712103174603, 0.7305),
    ("truce-9", 0.1, 0, 0.712103174603, 0.712103174603, 0.721),
    ("MaxCoop", 0.0001, 0.001, 0.711537848942, 0.721381416005, 0.7498),
    ("NashSeek", 0.0001, 0.001, 0.661368195326, 0.661368195326, 0.6777),
    ("trigger", 0.0001, 0.001, 0.663760181366, 0.665929487591, 0.6808),
    ("harsh-trigger", 0.0001, 0.001, 0.41504607913, 0.467634834942, 0.5492),
    ("tit-for-tat", 0.0001, 0.001, 0.711416337477, 0.711471716126, 0.7362),
    ("contrite", 0.0001, 0.001, 0.676476068374, 0.711205396877, 0.7152),
    ("truce-1", 0.0001, 0.001, 0.711437769871, 0.711437769871, 0.7387),
    ("truce-3", 0.0001, 0.001, 0.711238834529, 0.711238834529, 0.7273),
    ("truce-9", 0.0001, 0.001, 0.710651633811, 0.710651633811, 0.715),
]


def named(name):
    """A truce: after a departure by either player, so many rounds of NashSeek."""
    if not name.startswith("truce"):
        return name
    length = int(name[-1])
    return "C[~C>1, *|~C>1] " + " ".join(f"N[*>{(k + 2) % (length + 1)}]" for k in range(length))


@pytest.mark.heavy
@pytest.mark.parametrize(("name", "r", "mistake_rate", "own", "best", "best_of_any"), REFERENCE)
def test_reference(name, r, mistake_rate, own, best, best_of_any):
    found = best_reply(named(name), r, mistake_rate)
    assert (found.score, found.best) == pytest.approx((own, best), abs=1e-11)
    assert (found.equilibrium, found.error, found.doubt) == (own == best, 0, None)
    free = best_reply(named(name), r, mistake_rate, Game(samples=2**17), among="any")
    assert free.best == pytest.approx(best_of_any, abs=1e-3)
    assert free.error < 4e-4


@pytest.mark.heavy
@given(strategies(), ENDS, MISTAKES, st.sampled_from(GAMES), st.integers(0, 999))
def test_the_reply_earns_the_value_and_no_automaton_earns_more(it, r, mistake_rate, game, seed):
    found, rng = best_reply(it, r, mistake_rate, game), np.random.default_rng(seed)
    assert score(found.reply, it, r, mistake_rate, game)[0] == pytest.approx(found.best, abs=1e-11)
    assert score(it, it, r, mistake_rate, game)[0] == pytest.approx(found.score, abs=1e-13)
    assert sum(x.gain for x in found.departures) == pytest.approx(found.gain, abs=1e-12)
    for rival in (random_strategy(rng, size, 2) for size in (1, 2, 4, 6)):
        assert score(rival, it, r, mistake_rate, game)[0] <= found.best + 1e-11


@settings(max_examples=20)
@given(strategies(max_states=3), ENDS, MISTAKES)
def test_no_choice_of_moods_earns_more(it, r, mistake_rate):
    found = best_reply(it, r, mistake_rate, DILEMMA)
    earned = []
    for moods in product(("MaxCoop", "NashSeek"), repeat=len(it.states)):
        states = (State(m, s.rules) for m, s in zip(moods, found.reply.states, strict=True))
        earned.append(score(Strategy(states, it.start), it, r, mistake_rate, DILEMMA)[0])
    assert max(earned) == pytest.approx(found.best, abs=1e-11)


def test_no_mutant_of_the_resident_or_of_the_reply_earns_more():
    found = best_reply("tit-for-tat", 0.01, 0.01)
    for parent in ("tit-for-tat", found.reply):
        for mutant in mutants(parent, own_conditions=True)[::7]:
            assert score(mutant.strategy, "tit-for-tat", 0.01, 0.01)[0] <= found.best + 1e-13


@pytest.mark.heavy
@settings(max_examples=25)
@given(strategies(), ENDS, MISTAKES, st.sampled_from((SMALL_SAMPLE, *GAMES[1:])))
def test_any_action_is_never_worse(it, r, mistake_rate, game):
    bound, free = (best_reply(it, r, mistake_rate, game, among=x) for x in ("behaviours", "any"))
    assert free.best >= bound.best - 4 * free.error - 1e-11
    assert free.reply is None
    if game is DILEMMA:  # Both actions are behaviours here.
        assert (free.best, free.error) == (pytest.approx(bound.best, abs=1e-11), 0)
        assert free.strict == bound.strict


def test_any_action_against_a_player_without_memory():
    # Punish leaves the smaller of two maxima of two uniform payoffs, whose mean is 8/15.
    found = best_reply("Punish", 0.5, game=SMALL_SAMPLE, among="any")
    assert found.best == pytest.approx(8 / 15, abs=4 * found.error)
    assert 0 < found.error < 3e-3


@pytest.mark.parametrize("benefit", [1.2, 1.8, 2.2, 5])
def test_the_donation_game(benefit):
    def stable(name):
        found = best_reply(name, 1e-4, 1e-3, make_game(f"donation({benefit},1)"))
        assert found.strict == found.equilibrium
        return found.equilibrium

    assert stable("win-stay-lose-shift") == (benefit > 2)
    assert not stable("tit-for-tat")
    assert stable("NashSeek")


def test_a_reply_that_no_single_mutation_reaches():
    found = best_reply("C[~C>1] N[C>2] N[C>3, *>1] C", 0.01, game=DILEMMA)
    # Defect once, cooperate twice, and defect for ever.
    assert (found.score, found.best) == pytest.approx((3, 0.01 * 5 + 0.99**3 * 5))
    assert found.departures == ((0, "MaxCoop", "NashSeek", pytest.approx(found.gain)),)


def test_ties_and_thresholds():
    # Trigger deters defection while r is at most (R - P) / (T - P) = 1/2.
    assert best_reply("trigger", 0.5, game=DILEMMA).equilibrium
    assert not best_reply("trigger", 0.5 + 1e-9, game=DILEMMA).equilibrium
    assert not best_reply("NashSeek", 0.5, game=DILEMMA).strict
    assert best_reply("NashSeek", 1, game=DILEMMA).strict
    indifferent = best_reply("NashSeek", 0.1, 0.01, make_game("3,1,3,1"))
    assert (indifferent.equilibrium, indifferent.strict) == (True, False)


def test_verdicts_within_an_error_say_so():
    # Only the first round is played badly, and it is one in 10^12.
    faint = best_reply("C[*>1] N", 1e-12)
    assert (faint.equilibrium, faint.strict, faint.doubt) == (True, False, "rounding")
    game = game_with_own_behaviour()
    clear = best_reply("MaxCoop", 0.1, game=game)
    assert clear.doubt is None
    assert clear.gain == pytest.approx(0.00984347, abs=4 * clear.error)
    # In the exact game, NashSeek earns as much against trigger as trigger does at this r.
    edge = brentq(lambda r: score("NashSeek", "trigger", r)[0] - 3589 / 5040, 0.1, 0.9)
    assert best_reply("trigger", edge, game=game).doubt == "sampling"


def test_differences_of_values_keep_their_digits():
    r, a, b = 1e-12, 0.3, 0.1
    found = evaluate(np.array([[1 - a, a], [b, 1 - b]]), np.array([0.7, 0.2]), r)
    go, a, b = 1 - Fraction(r), Fraction(a), Fraction(b)
    exact = go * (Fraction(0.2) - Fraction(0.7)) / (1 - go * (1 - a - b))
    assert found.ahead[0, 1] == pytest.approx(float(exact), rel=1e-14)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"perception_error": 0.01}, "perception_error: .* state is hidden"),
        ({"among": "all"}, "among: unknown choice 'all'"),
        ({"among": "any", "game": Game(samples=2**23)}, "samples: the limit is 4,194,304"),
        ({"mistake_rate": 2}, "mistake rate"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(MoodgameError, match=message):
        best_reply("trigger", 0.1, **options)


def test_a_reply_among_some_behaviours_is_the_best_of_those():
    allowed, resident = ("Punish", "MaxCoop", "Generous"), "G[~G>1] P[C>0]"
    found = best_reply(resident, 0.1, 0.01, allowed=allowed)
    rivals = (f"{a}[|~G>1] {b}[|C>0]" for a in "CGP" for b in "CGP")
    assert found.best == pytest.approx(max(score(it, resident, 0.1, 0.01)[0] for it in rivals))
    assert found.best == pytest.approx(score(found.reply, resident, 0.1, 0.01)[0])
    assert found.best < best_reply(resident, 0.1, 0.01).best
    with pytest.raises(MoodgameError, match="all that the strategy plays"):
        best_reply("NashSeek", 0.1, allowed=allowed)

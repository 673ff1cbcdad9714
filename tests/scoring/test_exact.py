from collections import defaultdict
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from generators import random_strategy, strategies
from hypothesis import given
from hypothesis import strategies as st
from reference_scores import CASES

from moodgame.errors import MoodgameError
from moodgame.game.game import UNIFORM
from moodgame.game.spec import make_game
from moodgame.game.uniform import profiles
from moodgame.scoring.chain import joint_chain
from moodgame.scoring.elimination import stationary
from moodgame.scoring.exact import score, truncated_score
from moodgame.strategy.automaton import Rule, State, Strategy
from moodgame.strategy.reading import load_strategy


@pytest.mark.parametrize("method", [score, truncated_score])
@pytest.mark.parametrize("rates", CASES)
def test_reference_scores(method, rates):
    for a, b, *expected in CASES[rates]:
        assert method(a, b, *rates) == pytest.approx(expected, abs=1e-11), (a, b)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("tit-for-tat", 2.530062), ("win-stay-lose-shift", 2.951480), ("trigger", 1.699544)],
)
def test_repeated_prisoners_dilemma(name, expected):
    scores = score(name, name, 0.01, 0.01, make_game("3,0,5,1"))
    assert scores == pytest.approx((expected, expected), abs=5e-7)


def round_in_fractions(a, i, b, j, mistake_rate):
    """The moves and A's payoff from one pair of states, straight from the profile table."""
    table = profiles()
    wrong, right = mistake_rate.numerator, mistake_rate.denominator - mistake_rate.numerator
    moves, payoff = defaultdict(int), 0
    columns = (table.row.tolist(), table.column.tolist(), table.mass.tolist(), table.u.tolist())
    for row, column, mass, u in zip(*columns, strict=True):
        for x, y in product((0, 1), repeat=2):
            of_a = {name for k, name in enumerate(UNIFORM.names) if row >> k & 1 == x}
            of_b = {name for k, name in enumerate(UNIFORM.names) if column >> k & 1 == y}
            weight, after = 1, []
            for strategy, index, opponent, own in ((a, i, of_b, of_a), (b, j, of_a, of_b)):
                state = strategy.states[index]
                weight *= right if state.behaviour in own else wrong
                after.append(next((r.to for r in state.rules if r.holds(opponent, own)), index))
            moves[tuple(after)] += weight * mass
            payoff += weight * u[x][y]
    whole = table.denominator * mistake_rate.denominator**2
    return {pair: Fraction(n, whole) for pair, n in moves.items()}, Fraction(payoff, whole)


def solve_in_fractions(rounds, start, r):
    pairs = list(rounds)
    rows = [
        [(pair == other) - (1 - r) * moves.get(other, 0) for other in pairs] + [r * payoff]
        for pair, (moves, payoff) in rounds.items()
    ]
    for k in range(len(rows)):
        pivot = [value / rows[k][k] for value in rows[k]]
        rows = [[v - row[k] * p for v, p in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    return rows[pairs.index(start)][-1]


@pytest.mark.parametrize(
    ("a", "b", "mistake_rate"),
    [
        ("contrite", "trigger", Fraction(1, 10**6)),
        ("harsh-trigger", "tit-for-tat", Fraction(1, 10**12)),
        ("O[C~N~OS|~D>1] P[~CNG|CA>2] H", "N >D[*|~O>0]", Fraction(0)),
    ],
)
def test_against_exact_fractions(a, b, mistake_rate):
    a, b = load_strategy(a), load_strategy(b)
    pairs = product(range(len(a.states)), range(len(b.states)))
    rounds = {(i, j): round_in_fractions(a, i, b, j, mistake_rate) for i, j in pairs}
    for r in (Fraction(1), Fraction(1, 3), Fraction(1, 10**6), Fraction(1, 10**12)):
        expected = float(solve_in_fractions(rounds, (a.start, b.start), r))
        match = (a, b, float(r), float(mistake_rate))
        assert score(*match)[0] == pytest.approx(expected, abs=1e-13)
        assert truncated_score(*match)[0] == pytest.approx(expected, abs=2e-12)


@given(strategies(), strategies(), st.sampled_from([1, 0.1, 1e-6]), st.sampled_from([0, 0.01, 1]))
def test_seats_and_methods_agree(a, b, r, mistake_rate):
    expected = score(a, b, r, mistake_rate)
    assert score(b, a, r, mistake_rate)[::-1] == pytest.approx(expected, abs=1e-13)
    assert truncated_score(a, b, r, mistake_rate) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("rounds", [1, 2, 7, 100])
def test_a_truncated_sum_has_just_so_many_terms(rounds):
    expected = 3589 / 5040 * (1 - 0.9**rounds)
    assert truncated_score("C", "C", 0.1, rounds=rounds)[0] == pytest.approx(expected, abs=1e-14)


def test_only_reachable_states_are_visited():
    assert joint_chain("contrite", "trigger").pairs == [(0, 0)]


def clock(period):
    """Plays NashSeek in the first of every so many rounds, and MaxCoop in the others."""
    names = ["NashSeek"] + ["MaxCoop"] * (period - 1)
    return Strategy(State(name, [Rule((k + 1) % period)]) for k, name in enumerate(names))


@pytest.mark.heavy
def test_a_cycle_of_nearly_ten_thousand_joint_states():
    r, t = 1e-6, np.arange(9900)
    weights = np.exp(t * np.log1p(-r))
    payoffs = UNIFORM.payoffs()[(t % 100 == 0).astype(int), (t % 99 == 0).astype(int)]
    expected = np.average(payoffs, weights=weights)
    assert score(clock(100), clock(99), r)[0] == pytest.approx(expected, abs=1e-12)
    with pytest.raises(MoodgameError, match="Use the exact score"):
        truncated_score(clock(100), clock(99), r)


@pytest.mark.heavy
def test_a_large_tangled_chain():
    rng = np.random.default_rng(0)
    a, b = random_strategy(rng, 50, 4), random_strategy(rng, 50, 4)
    assert len(joint_chain(a, b, 0.01).pairs) > 1500
    expected = truncated_score(a, b, 0.05, 0.01)
    assert score(a, b, 0.05, 0.01) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("links", [2, 30])
def test_elimination_keeps_the_relative_accuracy_of_tiny_shares(links):
    # Metropolis moves have a known stationary distribution, however slowly they mix.
    rng = np.random.default_rng(1)
    size = 700
    shares = 10.0 ** rng.uniform(-30, 0, size)
    moves = [{} for _ in range(size)]
    for i in range(size):
        for j in [(i + 1) % size, *rng.integers(size, size=links - 1).tolist()]:
            flow = min(shares[i], shares[j]) / size
            moves[i][j], moves[j][i] = flow / shares[i], flow / shares[j]
    np.testing.assert_allclose(stationary(moves), shares / shares.sum(), rtol=1e-12)


@pytest.mark.parametrize("method", [score, truncated_score])
@pytest.mark.parametrize("bad", [-0.1, 1.5, float("nan"), float("inf"), "0.1", None, True])
def test_bad_rates(method, bad):
    with pytest.raises(MoodgameError, match="end probability"):
        method("C", "N", bad)
    with pytest.raises(MoodgameError, match="mistake rate"):
        method("C", "N", 0.1, bad)


def test_a_game_that_is_nearly_endless_is_refused():
    with pytest.raises(MoodgameError, match="from 1e-12 to 1"):
        score("C", "N", 1e-13)


def test_narrow_floats_lose_no_accuracy():
    r = np.float32(1e-4)
    for method in (score, truncated_score):
        assert method("N", "trigger", r, r) == method("N", "trigger", float(r), float(r))

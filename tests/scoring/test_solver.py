"""Both solvers on chains that are made by hand, against closed forms and exact fractions."""

from fractions import Fraction

import numpy as np
import pytest

from moodgame.compiled import new_struct
from moodgame.scoring import solver_kernel
from moodgame.scoring.solver import MarkovChain

RATES = [1, 0.5, 0.01, 1e-6, 1e-12, 0]


def compiled(chain, r):
    struct = new_struct(solver_kernel.ChainStruct, end_probability=r)
    solver_kernel.begin_chain(struct, *chain.rewards.shape)
    for state, chance in chain.start.items():
        solver_kernel.add_start(struct, state, float(chance))
    for state, row in enumerate(chain.moves):
        for target, chance in row.items():
            solver_kernel.add_transition(struct, state, target, float(chance))
    for (state, reward), amount in np.ndenumerate(chain.rewards):
        solver_kernel.add_reward(struct, state, reward, float(amount))
    solver_kernel.solve_chain(struct)
    return np.array([solver_kernel.mean_reward(struct, k) for k in range(chain.rewards.shape[1])])


@pytest.fixture(params=[MarkovChain.mean_rewards, compiled], ids=["reference", "compiled"])
def solve(request):
    return request.param


def counting(start, moves):
    """A chain with a reward for each state, which is then its share of the rounds."""
    return MarkovChain(start, moves, np.eye(len(moves)))


def assert_shares(found, expected):
    """Relative to each share, however small. A state that is left for good has none."""
    np.testing.assert_allclose(found, np.array(expected, float), rtol=1e-13, atol=1e-170)


@pytest.mark.parametrize("r", RATES)
def test_one_state_yields_exactly_its_rewards(solve, r):
    chain = MarkovChain({0: 1.0}, [{0: 1.0}], np.array([[0.1, -3.0, 0.0]]))
    assert solve(chain, r).tolist() == [0.1, -3.0, 0.0]


@pytest.mark.parametrize("r", RATES)
@pytest.mark.parametrize(("p", "q"), [(0.3, 0.1), (1e-20, 1e-15), (1.0, 1.0), (0.5, 0.0)])
def test_two_states(solve, r, p, q):
    chain = counting({0: 0.25, 1: 0.75}, [{0: 1 - p, 1: p}, {0: q, 1: 1 - q}])
    weights = np.array([0.25 * r + (1 - r) * q, 0.75 * r + (1 - r) * p])
    assert_shares(solve(chain, r), weights / weights.sum())


@pytest.mark.parametrize("r", RATES)
@pytest.mark.parametrize("period", [2, 7, 40])
def test_a_cycle(solve, r, period):
    chain = counting({1: 1.0}, [{(k + 1) % period: 1.0} for k in range(period)])
    weights = np.roll((1.0 - r) ** np.arange(period), 1)
    assert_shares(solve(chain, r), weights / weights.sum())


def test_an_endless_gamblers_ruin_ends_at_either_side(solve):
    moves = [{0: 1.0}, *({k - 1: 2 / 3, k + 1: 1 / 3} for k in range(1, 30)), {30: 1.0}]
    wins = (2**4 - 1) / (2**30 - 1)
    assert_shares(solve(counting({4: 1.0}, moves), 0), [1 - wins, *[0] * 29, wins])


def test_an_endless_game_weighs_closed_classes_by_the_chance_of_entering_them(solve):
    passing, cycle = [{0: 1 - 4e-30, 1: 1e-30, 3: 3e-30}], [{2: 1.0}, {1: 1.0}]
    mixing, never_reached = [{3: 0.5, 4: 0.5}, {3: 1.0}], [{5: 1.0}]
    chain = counting({0: 0.8, 2: 0.2}, passing + cycle + mixing + never_reached)
    assert_shares(solve(chain, 0), [0, 0.2, 0.2, 0.4, 0.2, 0])


def exact_shares(start, moves, r):
    """x = r x0 + (1 - r) x M, by Gauss and Jordan's elimination in fractions."""
    states = range(len(moves))
    rows = [
        [(i == j) - (1 - r) * moves[i].get(j, 0) for i in states] + [r * start.get(j, 0)]
        for j in states
    ]
    for k in states:
        pivot = [value / rows[k][k] for value in rows[k]]
        rows = [[a - row[k] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    return [row[-1] for row in rows]


@pytest.mark.parametrize("r", RATES)
@pytest.mark.parametrize("size", [3, 6, 13])
def test_sparse_random_chains_against_exact_fractions(solve, r, size):
    """So few transitions give cycles, closed classes and states that are never reached."""
    rng = np.random.default_rng(size)

    def distribution(most):
        states = rng.choice(size, rng.integers(1, most + 1), replace=False).tolist()
        weights = [int(weight) for weight in 10 ** rng.integers(4, size=len(states))]
        return {i: Fraction(w, sum(weights)) for i, w in zip(states, weights, strict=True)}

    def rounded(row):
        return {state: float(chance) for state, chance in row.items()}

    for _ in range(6):
        start, moves = distribution(3), [distribution(2) for _ in range(size)]
        rewards = rng.normal(size=(size, 3))
        shares = exact_shares(start, moves, Fraction(r) or Fraction(1, 10**60))
        chain = MarkovChain(rounded(start), [*map(rounded, moves)], rewards)
        assert solve(chain, r) == pytest.approx(np.array(shares, float) @ rewards, abs=1e-14)

"""Howard's policy iteration for a repeated game. Leading axes hold many problems.

The total payoff to come, W, is of the size 1 / r, and a choice turns on differences in W that may
be of the size 1. So those differences are what is kept, and they are refined until they are as
accurate as the payoffs, however small r is. For the endless game, where W is of the size
1 / ENDLESS, floats cannot do that, and the same steps are taken in decimals of many digits.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Context, Decimal, localcontext
from typing import Any, NamedTuple

import numpy as np

from moodgame.analysis.invasion import ROUNDING
from moodgame.scoring.solver import ENDLESS

# Each step improves the policy, and a few suffice. Only rounding can make it go round in circles.
MOST_STEPS = 500
_DIGITS = 240  # Those of 1 / ENDLESS, and 40 after the point.


class Values(NamedTuple):
    """What a policy is worth in each state."""

    scores: np.ndarray  # [state]: r W, the score of a game that starts there.
    ahead: np.ndarray  # [state, next state]: (1 − r) (W[next state] − W[state]).


def precise(values: Any, r: float) -> Any:
    """Floats as they are, or as decimals if the game is endless."""
    return values if r else np.frompyfunc(Decimal, 1, 1)(values)


@contextmanager
def many_digits() -> Iterator[None]:
    """The context for arithmetic on what `precise` gives."""
    with localcontext(Context(prec=_DIGITS)):
        yield


@many_digits()
def _evaluate_endless(moves: np.ndarray, payoffs: np.ndarray) -> Values:
    """`evaluate` for r = 0, by Gauss and Jordan's elimination without subtracting a chance."""
    r, payoffs = Decimal(str(ENDLESS)), payoffs[..., None]
    # A state's row holds the chance of each next state, that of the end, and its payoff.
    rows = precise(np.concatenate([moves, np.full(payoffs.shape, r), payoffs], axis=-1), 0)
    for state in range(moves.shape[-1]):
        left = rows[..., state + 1 :]
        row = left[..., [state], :]
        row /= row[..., :-1].sum(axis=-1, keepdims=True)
        left += rows[..., [state]] * row
        left[..., [state], :] = row
    totals = rows[..., -1]
    return Values((r * totals).astype(float), totals[..., None, :] - totals[..., :, None])


def evaluate(moves: np.ndarray, payoffs: np.ndarray, r: float) -> Values:
    """Solve W = payoffs + (1 − r) moves W. The diagonal of `moves` is never read."""
    if not r:
        return _evaluate_endless(moves, payoffs)
    same = np.eye(moves.shape[-1])
    away = (1 - r) * moves * (1 - same)
    inverse = np.linalg.inv(same * (r + away.sum(axis=-1))[..., None] - away)
    scores, gaps = np.zeros(payoffs.shape), np.zeros(moves.shape)
    # Each pass leaves a share of about 1e-15 / r of the error.
    for _ in range(math.ceil(math.log(1e-16 * r) / math.log(1e-15 / r))):
        residual = payoffs - scores + np.einsum("...st,...st->...s", away, gaps)
        change = np.einsum("...st,...t->...s", inverse, residual)
        scores += r * change
        gaps += change[..., None, :] - change[..., :, None]
    return Values(scores, (1 - r) * gaps)


def advantages(
    more_moves: np.ndarray, more_payoff: np.ndarray, ahead: np.ndarray, scale: float
) -> np.ndarray:
    """What each choice, [state, choice], adds to W if it is made once. Rounding counts as 0.

    The choices are given by how they differ from the policy's. `scale` is the largest payoff.
    """
    gains = more_payoff + np.einsum("...sct,...st->...sc", more_moves, ahead)
    size = scale
    if ahead.dtype == float:  # In decimals the sum adds no rounding of its own.
        size += np.einsum("...sct,...st->...sc", np.abs(more_moves), np.abs(ahead))
    gains = gains.astype(float)
    return np.where(np.abs(gains) > ROUNDING * size, gains, 0.0)


@many_digits()
def best_policies(
    moves: np.ndarray, payoffs: np.ndarray, first: np.ndarray, r: float, scale: float
) -> tuple[np.ndarray, np.ndarray]:
    """The best choice in each state, and each choice's regret: what it loses if it is made once.

    `moves` is [problem, state, choice, next state] and `payoffs` [problem, state, choice]. The
    policy `first`, [problem, state], is kept wherever nothing beats it.
    """
    moves, payoffs = precise(moves, r), precise(payoffs, r)
    policies, regrets = first.copy(), np.empty(payoffs.shape)
    unsolved, states = np.arange(len(first)), np.arange(first.shape[1])
    for _ in range(MOST_STEPS):
        chosen = unsolved[:, None], states, policies[unsolved]
        taken, earned = moves[chosen], payoffs[chosen]
        gains = advantages(
            moves[unsolved] - taken[:, :, None],
            payoffs[unsolved] - earned[:, :, None],
            evaluate(taken, earned, r).ahead,
            scale,
        )
        regrets[unsolved] = -gains
        best = gains.max(axis=-1, keepdims=True)
        # Of choices that tie, the first: MaxCoop and NashSeek are the most telling.
        choices = (gains >= best * (1 - 1e-9)).argmax(axis=-1)
        better = best[..., 0] > 0
        policies[unsolved] = np.where(better, choices, chosen[2])
        if not len(unsolved := unsolved[better.any(axis=1)]):
            break
    return policies, regrets

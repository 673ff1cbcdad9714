"""Eq. 1 for any Markov chain with rewards. It knows nothing of strategies or games.

This is the reference implementation of `solver_kernel.py`.
"""

from dataclasses import dataclass

import numpy as np

from moodgame.scoring.elimination import stationary

# The end probability that stands for 0. As elimination never subtracts, it gives the limit to
# within rounding for any chain that settles in under 1e180 rounds, also if it is periodic or has
# several closed classes.
ENDLESS = 1e-200
NEGLIGIBLE = 1e-100  # What the passing rounds of an endless game leave is below this, and is 0.


@dataclass(frozen=True)
class MarkovChain:
    """Where a repeated game starts, how it moves on, and what each round yields."""

    start: dict[int, float]  # The probability of each first state.
    moves: list[dict[int, float]]  # For each state, the probability of each next one.
    rewards: np.ndarray  # [state, reward]: a payoff, or any other mean of a round.

    def shares(self, end_probability: float) -> np.ndarray:
        """The share of all rounds that is played in each state: r (I − (1 − r) M)⁻¹ x₀.

        That is the stationary distribution if a new game starts whenever one ends. For r = 0 it is
        the limit: the long-run share from the start.
        """
        r = max(float(end_probability), ENDLESS)
        between_games = {state + 1: p for state, p in self.start.items()}  # An extra state 0.
        rounds = [{0: r} | {j + 1: (1 - r) * p for j, p in row.items()} for row in self.moves]
        shares = stationary([between_games, *rounds])[1:]
        shares /= shares.sum()
        return shares if end_probability else shares * (shares > NEGLIGIBLE)

    def mean_rewards(self, end_probability: float) -> np.ndarray:
        """Each reward per round: r times its expected total."""
        return self.shares(end_probability) @ self.rewards

"""The chain of a pair: two strategies and a game give a start, transitions and rewards.

This is the reference implementation of `chain_kernel.py` and `transitions_kernel.py`.
"""

from dataclasses import dataclass

import numpy as np

from moodgame.game.game import UNIFORM, Game
from moodgame.scoring.rates import check_mistake_rate, check_perception_error
from moodgame.scoring.solver import MarkovChain
from moodgame.strategy.reading import StrategyLike, load_strategy
from moodgame.strategy.transitions import behaviour_index, transition_table


@dataclass(frozen=True)
class Chain(MarkovChain):
    """A chain on the *joint states* that two automata can reach. State 0 is the start."""

    pairs: list[tuple[int, int]]  # For each joint state, the state of each automaton.

    @property
    def payoffs(self) -> np.ndarray:
        """The rewards, which are each player's expected payoff in a round."""
        return self.rewards


def joint_chain(
    a: StrategyLike,
    b: StrategyLike,
    mistake_rate: float = 0.0,
    game: Game = UNIFORM,
    *,
    perception_error: float = 0.0,
) -> Chain:
    """The moves between pairs of states, and the payoffs in each pair: M and p of Eq. 1."""
    check_mistake_rate(mistake_rate)
    check_perception_error(perception_error)
    a, b = load_strategy(a, game), load_strategy(b, game)
    outcomes, width = game.outcomes, len(b.states)
    # To misread an action is to see just the other behaviours match.
    p = float(perception_error)
    readings = [(flip, chance) for flip, chance in ((0, 1 - p), (~0, p)) if chance]
    next_a = [transition_table(a, outcomes.opponent ^ x, outcomes.own, game) for x, _ in readings]
    next_b = [transition_table(b, outcomes.own ^ x, outcomes.opponent, game) for x, _ in readings]
    codes_a = np.concatenate([table * width for table in next_a for _ in next_b], axis=1)
    codes_b = np.concatenate([table for _ in next_a for table in next_b], axis=1)
    read = np.array([[first * second] for _, first in readings for _, second in readings])

    def likelihood(masks: np.ndarray, behaviour: str) -> np.ndarray:
        as_meant = (masks >> behaviour_index(behaviour, game)) & 1
        return np.where(as_meant, 1.0 - float(mistake_rate), float(mistake_rate))

    weight_a = [outcomes.weight * likelihood(outcomes.own, s.behaviour) for s in a.states]
    weight_b = [likelihood(outcomes.opponent, s.behaviour) for s in b.states]
    outcome_payoffs = np.array([outcomes.payoff, outcomes.opponent_payoff])

    pairs = [(a.start, b.start)]
    numbers = {a.start * width + b.start: 0}
    moves, payoffs = [], []
    for i, j in pairs:
        probability = weight_a[i] * weight_b[j]
        totals = np.bincount(codes_a[i] + codes_b[j], (read * probability).ravel())
        codes = np.flatnonzero(totals).tolist()
        for code in codes:
            if code not in numbers:
                numbers[code] = len(pairs)
                pairs.append(divmod(code, width))
        moves.append({numbers[code]: float(totals[code]) for code in codes})
        payoffs.append(outcome_payoffs @ probability)
    return Chain({0: 1.0}, moves, np.array(payoffs), pairs)

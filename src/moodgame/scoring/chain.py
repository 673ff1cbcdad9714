"""The chain of a pair: two strategies and a game give a start, transitions and rewards.

This is the reference implementation of `chain_kernel.py` and `transitions_kernel.py`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from moodgame.game.game import UNIFORM, Game
from moodgame.game.outcomes import likelihoods
from moodgame.scoring.rates import check_mistake_rate, check_perception_error
from moodgame.scoring.solver import MarkovChain
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.reading import StrategyLike, load_strategy
from moodgame.strategy.transitions import moods_of, transition_table

type Pair = tuple[int, int]
# From each player's state to the chance of each next pair of states, and both expected payoffs.
type Step = Callable[[int, int], tuple[dict[Pair, float], np.ndarray]]


@dataclass(frozen=True)
class Chain(MarkovChain):
    """A chain on the *joint states* that two automata can reach. State 0 is the start."""

    pairs: list[Pair]  # For each joint state, the state of each automaton.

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
    rates = float(mistake_rate), float(mistake_rate)
    return explore([(a.start, b.start)], one_round(a, b, rates, game, float(perception_error)))


def one_round(
    a: Strategy, b: Strategy, mistake_rates: tuple[float, float], game: Game, misreading: float = 0
) -> Step:
    """What a round does in each pair of states, given each player's mistake rate."""
    outcomes, width = game.outcomes, len(b.states)
    # To misread an action is to see just the other behaviours match.
    readings = [
        (flip, chance) for flip, chance in ((0, 1 - misreading), (~0, misreading)) if chance
    ]
    next_a = [transition_table(a, outcomes.opponent ^ x, outcomes.own, game) for x, _ in readings]
    next_b = [transition_table(b, outcomes.own ^ x, outcomes.opponent, game) for x, _ in readings]
    codes_a = np.concatenate([table * width for table in next_a for _ in next_b], axis=1)
    codes_b = np.concatenate([table for _ in next_a for table in next_b], axis=1)
    read = np.array([[first * second] for _, first in readings for _, second in readings])
    acts_a = likelihoods(outcomes.own, mistake_rates[0], len(game.names))[moods_of(a, game)]
    acts_b = likelihoods(outcomes.opponent, mistake_rates[1], len(game.names))[moods_of(b, game)]
    payoffs = np.array([outcomes.payoff, outcomes.opponent_payoff])

    def step(i: int, j: int) -> tuple[dict[Pair, float], np.ndarray]:
        probability = outcomes.weight * acts_a[i] * acts_b[j]
        totals = np.bincount(codes_a[i] + codes_b[j], (read * probability).ravel())
        codes = np.flatnonzero(totals).tolist()
        return {divmod(code, width): float(totals[code]) for code in codes}, payoffs @ probability

    return step


def explore(first: list[Pair], step: Step) -> Chain:
    """The chain on these pairs of states and on all that they lead to."""
    pairs, moves, payoffs = list(first), [], []
    numbers = {pair: number for number, pair in enumerate(pairs)}
    for i, j in pairs:  # It grows meanwhile.
        targets, payoff = step(i, j)
        for pair in targets:
            if pair not in numbers:
                numbers[pair] = len(pairs)
                pairs.append(pair)
        moves.append({numbers[pair]: chance for pair, chance in targets.items()})
        payoffs.append(payoff)
    return Chain({0: 1.0}, moves, np.array(payoffs), pairs)

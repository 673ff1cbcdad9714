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
from moodgame.strategy.transitions import Moves, moods_of, moves

type Pair = tuple[int, ...]  # A state of each player. In a game with a state, the game follows.
# From each player's state to the chance of each next pair of states, and both expected payoffs.
type Step = Callable[..., tuple[dict[Pair, float], np.ndarray]]


@dataclass(frozen=True)
class Chain(MarkovChain):
    """A chain on the *joint states* that two automata can reach. The first ones are the start."""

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
    return explore(first_pairs(a, b, game), one_round(a, b, rates, game, float(perception_error)))


def first_pairs(a: Strategy, b: Strategy, game: Game = UNIFORM) -> dict[Pair, float]:
    """The chance of each pair of states in the first round."""
    present = (0,) * bool(game.signals)
    return {(i, j, *present): p * q for i, p in a.starts.items() for j, q in b.starts.items()}


def _moves(
    strategy: Strategy, theirs: np.ndarray, own: np.ndarray, game: Game, misreading: float
) -> list[Moves]:
    """Each state's moves on each outcome, whichever way it reads the opponent's action."""
    # To misread an action is to see just the other behaviours match.
    readings = [(flip, p) for flip, p in ((0, 1 - misreading), (~0, misreading)) if p]
    tables = []
    for index, state in enumerate(strategy.states):
        each = [(moves(state, index, theirs ^ flip, own, game), p) for flip, p in readings]
        targets = np.vstack([it.targets for it, _ in each])
        tables.append(Moves(targets, np.vstack([p * it.chances for it, p in each])))
    return tables


def one_round(
    a: Strategy, b: Strategy, mistake_rates: tuple[float, float], game: Game, misreading: float = 0
) -> Step:
    """What a round does in each pair of states, given each player's mistake rate."""
    outcomes = game.outcomes
    shape = (len(a.states), len(b.states), len(game.games))[: 3 if game.signals else 2]
    next_a = _moves(a, outcomes.opponent, outcomes.own, game, misreading)
    next_b = _moves(b, outcomes.own, outcomes.opponent, game, misreading)
    acts_a = likelihoods(outcomes.own, mistake_rates[0], len(game.names))[moods_of(a, game)]
    acts_b = likelihoods(outcomes.opponent, mistake_rates[1], len(game.names))[moods_of(b, game)]
    payoffs = np.array([outcomes.payoff, outcomes.opponent_payoff])

    def step(i: int, j: int, present: int = 0) -> tuple[dict[Pair, float], np.ndarray]:
        probability = outcomes.weight * acts_a[i] * acts_b[j] * (game.steps[0] == present)
        (to_a, chances_a), (to_b, chances_b) = next_a[i], next_b[j]
        chances = chances_a[:, None] * chances_b * probability
        codes = (to_a[:, None] * shape[1] + to_b) * len(game.games) + game.steps[1]
        totals = np.bincount(codes.ravel(), chances.ravel())
        reached = np.flatnonzero(totals)
        pairs = map(tuple, np.transpose(np.unravel_index(reached, shape)).tolist())
        return dict(zip(pairs, totals[reached].tolist(), strict=True)), payoffs @ probability

    return step


def explore(first: dict[Pair, float], step: Step) -> Chain:
    """The chain that starts in these pairs of states, by their chances."""
    pairs, rows, payoffs = list(first), [], []
    numbers = {pair: number for number, pair in enumerate(pairs)}
    for source in pairs:  # It grows meanwhile.
        targets, payoff = step(*source)
        for pair in targets:
            if pair not in numbers:
                numbers[pair] = len(pairs)
                pairs.append(pair)
        rows.append({numbers[pair]: chance for pair, chance in targets.items()})
        payoffs.append(payoff)
    return Chain(dict(enumerate(first.values())), rows, np.array(payoffs), pairs)

"""A strategy in the terms of one game: its behaviours as bits, its rules as tables."""

import numpy as np

from moodgame.game.game import Game, behaviour_index
from moodgame.strategy.automaton import Conditions, Rule, State, Strategy


def moods_of(strategy: Strategy, game: Game) -> np.ndarray:
    """The index of each state's behaviour."""
    return np.array([game.names.index(state.behaviour) for state in strategy.states])


def _meets(conditions: Conditions, masks: np.ndarray, game: Game) -> np.ndarray:
    """Whether each mask of matching behaviours meets all the conditions."""
    asked = wanted = 0
    for name, match in conditions:
        bit = 1 << behaviour_index(name, game)
        asked |= bit
        wanted |= bit * match
    return masks & asked == wanted


def holds(rule: Rule, opponent: np.ndarray, own: np.ndarray, game: Game) -> np.ndarray:
    """Whether the rule holds, for each pair of masks of matching behaviours."""
    return _meets(rule.opponent, opponent, game) & _meets(rule.own, own, game)


def targets(
    state: State, index: int, opponent: np.ndarray, own: np.ndarray, game: Game
) -> np.ndarray:
    """Where `state`, which is number `index`, goes on each pair of masks."""
    result = np.full(len(own), index)
    for rule in reversed(state.rules):
        result[holds(rule, opponent, own, game)] = rule.to
    return result


def transition_table(
    strategy: Strategy, opponent: np.ndarray, own: np.ndarray, game: Game
) -> np.ndarray:
    """The next state, by [state, pair of masks]."""
    return np.array(
        [targets(state, index, opponent, own, game) for index, state in enumerate(strategy.states)]
    )

"""A strategy in the terms of one game: its behaviours as bits, its rules as tables."""

from typing import NamedTuple

import numpy as np

from moodgame.errors import MoodgameError
from moodgame.game.game import Game, behaviour_index
from moodgame.strategy.automaton import Conditions, Rule, State, Strategy


def rules_of(strategy: Strategy) -> list[Rule]:
    """All its rules, state after state."""
    return [rule for state in strategy.states for rule in state.rules]


def asked_in(strategy: Strategy) -> set[str]:
    """The behaviours and the game's signals that its rules test for."""
    return {name for rule in rules_of(strategy) for name, _ in rule.opponent + rule.own}


def tests_in(strategy: Strategy) -> set[str]:
    """The behaviours that its rules test for."""
    return {name for name in asked_in(strategy) if not name.startswith("#")}


def behaviours_in(strategy: Strategy) -> set[str]:
    """Those that it plays or tests for."""
    return tests_in(strategy) | {state.behaviour for state in strategy.states}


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


class Moves(NamedTuple):
    """Where a state may go on each pair of masks: a row for each rule with a chance, and a last."""

    targets: np.ndarray  # [row, pair of masks]
    chances: np.ndarray  # The same. Each column adds up to 1.

    def by_target(self) -> dict[int, np.ndarray]:
        """For each state that can come next, its chance on each pair of masks."""
        possible = np.unique(self.targets[self.chances > 0]).tolist()
        return {to: (self.chances * (self.targets == to)).sum(axis=0) for to in possible}


def moves(state: State, index: int, opponent: np.ndarray, own: np.ndarray, game: Game) -> Moves:
    """The moves of `state`, which is number `index`."""
    sure, undecided, left = np.full(len(own), index), np.ones(len(own), bool), np.ones(len(own))
    rows, chances = [], []
    for rule in state.rules:
        held = undecided & holds(rule, opponent, own, game)
        if rule.chance == 1:
            sure[held], undecided = rule.to, undecided & ~held
        else:
            rows.append(np.full(len(own), rule.to))
            chances.append(np.where(held, left * rule.chance, 0.0))
            left = np.where(held, left * (1 - rule.chance), left)
    return Moves(np.array([*rows, sure]), np.array([*chances, left]))


def targets(
    state: State, index: int, opponent: np.ndarray, own: np.ndarray, game: Game
) -> np.ndarray:
    """Where a state without chances, which is number `index`, goes on each pair of masks."""
    if state.stochastic:
        raise MoodgameError("a rule has a chance, and this needs rules that are sure")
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

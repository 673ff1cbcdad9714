"""The smallest automaton that plays as a given one, by Moore's partition refinement.

Two states are equivalent if they have the same behaviour and go to equivalent states on every
outcome that a round of the game can have.
"""

from collections.abc import Hashable, Iterable

import numpy as np

from moodgame.game.game import UNIFORM, Game, behaviour_index
from moodgame.game.spec import as_game
from moodgame.strategy.automaton import Rule, State, Strategy
from moodgame.strategy.transitions import holds, targets


def minimise(strategy: Strategy, game: Game | str = UNIFORM, mistakes: bool = True) -> Strategy:
    """The strategy with the fewest states, and no rule or condition that it can do without.

    Strategies that play alike get the same states in the same order, with the start first. Their
    rules are their own, pruned, and so may say the same in different ways.

    Args:
        strategy: the automaton to reduce, by Moore's partition refinement.
        game: decides which outcomes a round can have.
        mistakes: with False, the result need only play alike while the player makes no mistake.

    Returns:
        The minimal automaton, with the same name.
    """
    game = as_game(game)
    tables = _tables(strategy, game, mistakes)
    numbers, members = _merge(strategy, tables, game)
    states = []
    for index, group in enumerate(members):
        pruned = (
            _pruned(strategy.states[member], index, numbers, game, mistakes) for member in group
        )
        states.append(min(pruned, key=_length))
    return Strategy(states, name=strategy.name)


def play_alike(a: Strategy, b: Strategy, game: Game | str = UNIFORM, mistakes: bool = True) -> bool:
    """Whether both are in a mood of the same behaviour after every possible history.

    Args:
        a, b: the two automata.
        game, mistakes: decide which histories are possible, as for `minimise`.
    """
    game = as_game(game)
    return _canonical(a, game, mistakes) == _canonical(b, game, mistakes)


def _canonical(strategy: Strategy, game: Game, mistakes: bool) -> list[tuple[int, bytes]]:
    tables = _tables(strategy, game, mistakes)
    numbers, members = _merge(strategy, tables, game)
    return [
        (behaviour_index(strategy.states[first].behaviour, game), numbers[tables[first]].tobytes())
        for first, *_ in members
    ]


def _possible(state: State, game: Game, mistakes: bool) -> tuple[np.ndarray, np.ndarray]:
    """The opponent's and the own masks that a round played in this state can give."""
    outcomes = game.outcomes
    meant = (outcomes.own >> behaviour_index(state.behaviour, game)) & 1 == 1
    return outcomes.opponent[meant | mistakes], outcomes.own[meant | mistakes]


def _tables(strategy: Strategy, game: Game, mistakes: bool) -> list[np.ndarray]:
    return [
        targets(state, index, *_possible(state, game, mistakes), game)
        for index, state in enumerate(strategy.states)
    ]


def _numbered(keys: Iterable[Hashable]) -> np.ndarray:
    seen: dict[Hashable, int] = {}
    return np.array([seen.setdefault(key, len(seen)) for key in keys])


def _merge(
    strategy: Strategy, tables: list[np.ndarray], game: Game
) -> tuple[np.ndarray, list[list[int]]]:
    """Each state's number in the minimal automaton (-1 if none), and each number's states."""
    blocks = _numbered(behaviour_index(state.behaviour, game) for state in strategy.states)
    while True:
        finer = _numbered((blocks[s], blocks[table].tobytes()) for s, table in enumerate(tables))
        if finer.max() == blocks.max():
            break
        blocks = finer
    # Breadth first in the order of the outcomes, which owes nothing to how the rules are written.
    order = [int(blocks[strategy.start])]
    numbers = np.full(len(tables), -1)
    members = []
    for number, block in enumerate(order):
        group = np.flatnonzero(blocks == block).tolist()
        numbers[group] = number
        members.append(group)
        reached = dict.fromkeys(blocks[tables[group[0]]].tolist())
        order.extend([other for other in reached if other not in order])
    return numbers, members


def _length(state: State) -> tuple[int, int]:
    return len(state.rules), sum(len(rule.opponent) + len(rule.own) for rule in state.rules)


def _pruned(state: State, index: int, numbers: np.ndarray, game: Game, mistakes: bool) -> State:
    """The state as number `index`, less each rule and condition whose loss changes no target."""
    opponent, own = _possible(state, game, mistakes)
    rules = [Rule(int(numbers[rule.to]), rule.opponent, rule.own) for rule in state.rules]
    goal = targets(State(state.behaviour, rules), index, opponent, own, game)
    while True:
        # From the last rule up: `later` is where the rules kept so far lead, and `taken[k]`
        # marks the outcomes that never get as far as rule k.
        taken = [np.zeros(len(goal), bool)]
        for rule in rules[:-1]:
            taken.append(taken[-1] | holds(rule, opponent, own, game))
        later = np.full(len(goal), index)
        kept: list[Rule] = []
        for k, rule in reversed(list(enumerate(rules))):
            if (taken[k] | (later == goal)).all():
                continue
            barred = ~taken[k] & (goal != rule.to)
            kept.insert(0, _widened(rule, opponent[barred], own[barred], game))
            later[holds(kept[0], opponent, own, game)] = rule.to
        if kept == rules:
            return State(state.behaviour, rules)
        rules = kept


def _widened(rule: Rule, opponent: np.ndarray, own: np.ndarray, game: Game) -> Rule:
    """The rule less each condition that it does not need in order to fail on the given masks."""
    sides = {"own": dict(rule.own), "opponent": dict(rule.opponent)}
    # The game's first behaviours, MaxCoop and NashSeek, are the most telling, so they go last.
    for side in sides.values():
        for name in sorted(side, key=lambda name: -behaviour_index(name, game)):
            match = side.pop(name)
            if holds(Rule(rule.to, **sides), opponent, own, game).any():
                side[name] = match
    return Rule(rule.to, **sides)

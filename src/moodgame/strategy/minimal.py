"""The smallest automaton that plays as a given one, by Moore's partition refinement.

Two states are equivalent if they have the same behaviour and go to equivalent states on every
outcome that a round of the game can have, with the same chances if they have any.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from moodgame.game.game import UNIFORM, Game, behaviour_index
from moodgame.game.spec import as_game
from moodgame.strategy.automaton import Rule, State, Strategy
from moodgame.strategy.transitions import Moves, holds, moves, targets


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
    numbers, members = _merge(strategy, _tables(strategy, game, mistakes), game)
    states = []
    for index, group in enumerate(members):
        pruned = (
            _pruned(strategy.states[member], index, numbers, game, mistakes) for member in group
        )
        states.append(min(pruned, key=_length))
    return Strategy(states, _start(strategy, numbers), strategy.name)


def play_alike(a: Strategy, b: Strategy, game: Game | str = UNIFORM, mistakes: bool = True) -> bool:
    """Whether both are in a mood of the same behaviour after every possible history.

    With chances, their minimal automata must agree to 12 digits.

    Args:
        a, b: the two automata.
        game, mistakes: decide which histories are possible, as for `minimise`.
    """
    game = as_game(game)
    return _canonical(a, game, mistakes) == _canonical(b, game, mistakes)


def _canonical(strategy: Strategy, game: Game, mistakes: bool) -> list[Any]:
    tables = _tables(strategy, game, mistakes)
    numbers, members = _merge(strategy, tables, game)
    states = [
        (
            behaviour_index(strategy.states[first].behaviour, game),
            _signature(tables[first], numbers),
        )
        for first, *_ in members
    ]
    return [_rounded(np.array(_start(strategy, numbers))), *states]


def _start(strategy: Strategy, numbers: np.ndarray) -> list[float]:
    """The chance that each minimal state is the first."""
    firsts, chances = zip(*strategy.starts.items(), strict=True)
    return np.bincount(numbers[[*firsts]], chances, numbers.max() + 1).clip(max=1).tolist()


def _rounded(chances: np.ndarray) -> bytes:
    """To 12 digits, so that 1 − 0.7 is 0.3."""
    fractions, exponents = np.frexp(chances)
    return np.ldexp(fractions.round(12), exponents).tobytes()


def _signature(table: Moves, blocks: np.ndarray | None = None) -> tuple[bytes, ...]:
    """The same for all states that move alike, among these blocks of states."""
    table = table if blocks is None else table._replace(targets=blocks[table.targets])
    if len(table.targets) == 1:
        return (table.targets.tobytes(),)
    goals, chances = map(np.array, zip(*table.by_target().items(), strict=True))
    if ((chances > 0).sum(axis=0) == 1).all():  # Its chances make no difference.
        return (goals[chances.argmax(axis=0)].tobytes(),)
    return goals.tobytes(), _rounded(chances)


def _possible(state: State, game: Game, mistakes: bool) -> tuple[np.ndarray, np.ndarray]:
    """The opponent's and the own masks that a round played in this state can give."""
    outcomes = game.outcomes
    meant = (outcomes.own >> behaviour_index(state.behaviour, game)) & 1 == 1
    return outcomes.opponent[meant | mistakes], outcomes.own[meant | mistakes]


def _tables(strategy: Strategy, game: Game, mistakes: bool) -> list[Moves]:
    return [
        moves(state, index, *_possible(state, game, mistakes), game)
        for index, state in enumerate(strategy.states)
    ]


def _ranked(keys: list[Any]) -> np.ndarray:
    ranks = {key: rank for rank, key in enumerate(sorted({*keys}))}
    return np.array([ranks[key] for key in keys])


def _merge(
    strategy: Strategy, tables: list[Moves], game: Game
) -> tuple[np.ndarray, list[list[int]]]:
    """Each state's number in the minimal automaton (-1 if none), and each number's states."""
    blocks = _ranked([behaviour_index(state.behaviour, game) for state in strategy.states])
    while True:
        finer = _ranked([(blocks[s], _signature(table, blocks)) for s, table in enumerate(tables)])
        if finer.max() == blocks.max():
            break
        blocks = finer
    # Breadth first in the order of the outcomes and then of the blocks, neither of which owes
    # anything to how the rules are written.
    order = sorted({int(blocks[state]) for state in strategy.starts})
    numbers = np.full(len(tables), -1)
    members = []
    for number, block in enumerate(order):
        group = np.flatnonzero(blocks == block).tolist()
        numbers[group] = number
        members.append(group)
        goals, chances = tables[group[0]]
        reached = np.sort(np.where(chances > 0, blocks[goals], -1), axis=0).T.ravel().tolist()
        order.extend([other for other in dict.fromkeys(reached) if other not in (-1, *order)])
    return numbers, members


def _length(state: State) -> tuple[int, ...]:
    conditions = sum(len(rule.opponent) + len(rule.own) for rule in state.rules)
    return state.stochastic, len(state.rules), conditions


def _pruned(state: State, index: int, numbers: np.ndarray, game: Game, mistakes: bool) -> State:
    """The state as number `index`, less each rule and condition whose loss changes no target."""
    opponent, own = _possible(state, game, mistakes)
    rules = [rule.replace(to=int(numbers[rule.to])) for rule in state.rules]
    if state.stochastic:
        return _pruned_by_trial(State(state.behaviour, rules), index, opponent, own, game)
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


def _pruned_by_trial(
    state: State, index: int, opponent: np.ndarray, own: np.ndarray, game: Game
) -> State:
    """The same for a state with chances: each simpler state is tried, until none moves alike."""

    def signature(rules: list[Rule]) -> Any:
        return _signature(moves(State(state.behaviour, rules), index, opponent, own, game))

    def simpler(rules: list[Rule]) -> Iterable[list[Rule]]:
        for k, rule in reversed([*enumerate(rules)]):
            plainer = [[], [rule.replace(chance=1)]] if rule.chance < 1 else [[]]
            for side in ("own", "opponent"):
                asked = getattr(rule, side)
                plainer += ([rule.replace(**{side: {*asked} - {it}})] for it in asked)
            yield from ([*rules[:k], *instead, *rules[k + 1 :]] for instead in plainer)

    rules, goal = [*state.rules], signature([*state.rules])
    while (found := next((it for it in simpler(rules) if signature(it) == goal), None)) is not None:
        rules = found
    return State(state.behaviour, rules)


def _widened(rule: Rule, opponent: np.ndarray, own: np.ndarray, game: Game) -> Rule:
    """The rule less each condition that it does not need in order to fail on the given masks."""
    sides: dict[str, Any] = {"own": dict(rule.own), "opponent": dict(rule.opponent)}
    # The game's first behaviours, MaxCoop and NashSeek, are the most telling, so they go last.
    for side in sides.values():
        for name in sorted(side, key=lambda name: -behaviour_index(name, game)):
            match = side.pop(name)
            if holds(Rule(rule.to, **sides), opponent, own, game).any():
                side[name] = match
    return Rule(rule.to, **sides)

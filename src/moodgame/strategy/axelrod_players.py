"""The Axelrod library's finite-state players, in and out. Axelrod is imported only when needed.

Its machines name an action on each transition (Mealy), and ours one in each state (Moore).
"""

from types import ModuleType
from typing import Any

from moodgame import limits
from moodgame.errors import MoodgameError, missing_extra, option, quoted
from moodgame.files import naming
from moodgame.game.game import Game
from moodgame.game.spec import as_game, make_game
from moodgame.strategy.automaton import Rule, State, Strategy
from moodgame.strategy.dilemma import Dilemma
from moodgame.strategy.jsonformat import printable
from moodgame.strategy.minimal import minimise
from moodgame.strategy.reading import StrategyLike, label, load_strategy

_DILEMMA = make_game("prisoners-dilemma")  # 3, 0, 5, 1, as in Axelrod's own matches.


def _axelrod() -> ModuleType:
    try:
        import axelrod
    except ModuleNotFoundError:
        raise missing_extra("axelrod", "Exchanging players with Axelrod") from None
    return axelrod


def from_axelrod(player: Any, game: Game | str = _DILEMMA) -> Strategy:
    """An Axelrod `FSMPlayer` as a strategy that plays the same, also with mistakes (its noise).

    Args:
        player: an `axelrod.FSMPlayer`, or a class of them such as `axelrod.Fortress3`.
        game: a fixed dilemma; by default the Prisoner's Dilemma. Give the same `game` when you
            score the strategy, since in the paper's game it plays otherwise.

    Returns:
        A `Strategy` with the player's name, and a state for each pair of the machine's state and
        its action that can be reached.
    """
    game = as_game(game)
    axelrod, dilemma = _axelrod(), Dilemma(game)
    if isinstance(player, type) and issubclass(player, axelrod.FSMPlayer):
        player = player()
    if not isinstance(player, axelrod.FSMPlayer):
        raise MoodgameError(f"{quoted(player)} is not an FSMPlayer, so it has no automaton to read")
    if type(player).strategy is not axelrod.FSMPlayer.strategy:
        raise MoodgameError(f"{quoted(player)} plays by code of its own, not by its automaton")
    table, cooperate = player.fsm.state_transitions, axelrod.Action.C
    pairs, states = [(player.initial_state, player.initial_action)], []
    for index, (state, action) in enumerate(pairs):
        following = [table[state, seen] for seen in (cooperate, axelrod.Action.D)]
        pairs += [pair for pair in dict.fromkeys(following) if pair not in pairs]
        if len(pairs) > limits.STATES:
            raise MoodgameError(
                f"{quoted(player)} needs more than the limit of {limits.STATES} states"
            )
        kind, harsh = map(pairs.index, following)
        rules = [Rule(kind, {dilemma.cooperate: True}), Rule(harsh, {dilemma.cooperate: False})]
        states.append(
            State(
                dilemma.cooperate if action == cooperate else dilemma.defect,
                (x for x in ([Rule(kind)] if kind == harsh else rules) if x.to != index),
            )
        )
    return Strategy(states, name=printable(player.name))


def to_axelrod(
    strategy: StrategyLike, game: Game | str = _DILEMMA, *, mistakes: bool = True
) -> Any:
    """A strategy as an Axelrod `FSMPlayer` that plays the same.

    Args:
        strategy: a `Strategy`, a built-in name, the notation or a file.
        game: a fixed dilemma; by default the Prisoner's Dilemma.
        mistakes: an `FSMPlayer` never sees its own action, so a strategy that reacts to its own
            mistakes is refused. With False it is taken, and plays the same only without noise.

    Returns:
        An `axelrod.FSMPlayer` with the strategy's name.
    """
    game = as_game(game)
    dilemma, given = Dilemma(game), load_strategy(strategy, game)
    name, smallest = label(given, game), minimise(given, game, mistakes)
    cooperates = [state.behaviour in dilemma.matches[True] for state in smallest.states]
    with naming(f"{quoted(name)} cannot be an FSMPlayer"):
        table = [_targets(smallest, k, dilemma, mistakes) for k in range(len(cooperates))]
    axelrod = _axelrod()
    actions = {True: axelrod.Action.C, False: axelrod.Action.D}
    transitions = tuple(
        (index, actions[seen], target, actions[cooperates[target]])
        for index, targets in enumerate(table)
        for seen, target in targets.items()
    )
    player = axelrod.FSMPlayer(transitions, initial_state=0, initial_action=actions[cooperates[0]])
    player.name = name
    return player


def _targets(strategy: Strategy, index: int, dilemma: Dilemma, mistakes: bool) -> dict[bool, int]:
    """The next state, by whether the opponent cooperated."""
    state = strategy.states[index]
    used = {state.behaviour} | {x for rule in state.rules for x, _ in rule.opponent + rule.own}
    if varying := sorted(used & dilemma.varying):
        raise MoodgameError(
            f"in this game {varying[0]} neither always cooperates nor always defects"
        )

    def after(own: bool) -> dict[bool, int]:
        rules = {
            x: state.first_rule(seen, dilemma.matches[own]) for x, seen in dilemma.matches.items()
        }
        return {x: index if rule is None else state.rules[rule].to for x, rule in rules.items()}

    meant = state.behaviour in dilemma.matches[True]
    if mistakes and after(meant) != after(not meant):
        raise MoodgameError(
            "it reacts to its own mistakes, which an FSMPlayer cannot see. For matches without "
            f"noise, give {option('mistakes', False)}"
        )
    return after(meant)

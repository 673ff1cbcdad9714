"""The Axelrod library's players, in and out. Axelrod is imported only when needed."""

from types import ModuleType
from typing import Any

from moodgame.errors import MoodgameError, missing_extra, option, quoted
from moodgame.files import naming
from moodgame.game.game import Game
from moodgame.game.spec import as_game, make_game
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.axelrod_machines import Draw, Machine, Position, explored, finite_state
from moodgame.strategy.axelrod_recall import by_running, recall_of
from moodgame.strategy.dilemma import Dilemma
from moodgame.strategy.jsonformat import printable
from moodgame.strategy.memory import CALLS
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
    """An Axelrod player as a strategy that plays the same, also with mistakes (its noise).

    Args:
        player: a player, or a class such as `axelrod.TitForTat`. It may be a finite-state,
            memory-one, memory-two or hidden Markov player, a lookup table, a gambler, a cycler, or
            one of the classic players of short memory. Any other is refused, and so is one
            that overrides `strategy` or needs more than 100 states. A player that reads the
            payoffs gets those of `game`, but `GTFT` keeps its generosity for 3, 0, 5, 1, as it does
            in Axelrod's matches.
        game: a fixed dilemma; by default the Prisoner's Dilemma. Give the same `game` when you
            score the strategy, since in the paper's game it plays otherwise.

    Returns:
        A `Strategy` with the player's name. That of an `FSMPlayer` has a state for each pair of
        the machine's state and its action that can be reached.
    """
    game = as_game(game)
    axelrod, dilemma = _axelrod(), Dilemma(game)
    if isinstance(player, type) and issubclass(player, axelrod.Player):
        try:
            player = player()
        except TypeError:
            raise MoodgameError(f"{player.__name__} needs arguments: give a player") from None
    if not isinstance(player, axelrod.Player):
        raise MoodgameError(f"{quoted(player)} is not an Axelrod player, such as axelrod.Grudger()")
    with naming(f"{quoted(player.name)} cannot cross from Axelrod"):
        machine = _machine(player, game, axelrod)
        return machine.automaton(dilemma.cooperate, dilemma.defect, printable(player.name))


def _machine(player: Any, game: Game, axelrod: ModuleType) -> Machine:
    code, cooperate = type(player).strategy, axelrod.Action.C
    if code is axelrod.FSMPlayer.strategy:
        table = {
            (state, seen == cooperate): (to, action == cooperate)
            for (state, seen), (to, action) in player.fsm.state_transitions.items()
        }
        return finite_state(table, (player.initial_state, player.initial_action == cooperate))
    if code is axelrod.HMMPlayer.strategy:
        return _hidden_markov(player.clone(), cooperate)
    if code is axelrod.Cycler.strategy:
        cycle = [(k, letter == "C") for k, letter in enumerate(player.cycle)]
        return explored({cycle[0]: 1}, lambda at, *_: {cycle[(at[0] + 1) % len(cycle)]: 1})
    if (recall := recall_of(player, axelrod)) is not None:
        return by_running(_ready(player, game, axelrod), recall, axelrod)
    if "length" in axelrod.Classifiers["makes_use_of"](player):
        raise MoodgameError("it uses the length of the match, which no automaton knows")
    raise MoodgameError("it plays by code of its own, which is not known to have a short memory")


def _hidden_markov(player: Any, cooperate: Any) -> Machine:
    model = player.hmm

    def step(position: Position, own: bool, opponent: bool) -> Draw[Position]:
        row = (model.transitions_C if opponent else model.transitions_D)[position[0]]
        return {
            (to, cooperates): row[to] * (kind if cooperates else 1 - kind)
            for to, kind in enumerate(model.emission_probabilities)
            for cooperates in (True, False)
        }

    return explored({(player.initial_state, player.initial_action == cooperate): 1}, step)


def _ready(player: Any, game: Game, axelrod: ModuleType) -> Any:
    """A copy of the player as a match begins. Some, such as the extortioners, read the payoffs."""
    fresh = player.clone()
    if type(player).receive_match_attributes is not axelrod.Player.receive_match_attributes:
        first, *others = game.source.games  # type: ignore[attr-defined]
        if others or not game.symmetric:
            raise MoodgameError("it reads R, S, T and P, so it needs a single symmetric game")
        payoffs = first[:4] if first[0] >= first[3] else first[3::-1]
        try:
            fresh.set_match_attributes(game=axelrod.Game(**dict(zip("rstp", payoffs, strict=True))))
        except (ValueError, ZeroDivisionError):
            raise MoodgameError("Axelrod finds no chances for it with these payoffs") from None
    return fresh


def to_axelrod(
    strategy: StrategyLike, game: Game | str = _DILEMMA, *, mistakes: bool = True
) -> Any:
    """A strategy as an Axelrod player that plays the same.

    Args:
        strategy: a `Strategy`, a built-in name, the notation or a file. If it has chances, it must
            play as a memory-one strategy.
        game: a fixed dilemma; by default the Prisoner's Dilemma.
        mistakes: an `FSMPlayer` never sees its own action, so a strategy that reacts to its own
            mistakes must be memory-one too. With False it need not, and plays the same only
            without noise.

    Returns:
        An `FSMPlayer` if one can play so, else a `MemoryOnePlayer`, or a `Gambler` if the first
        action is drawn too. It has the strategy's name.
    """
    game = as_game(game)
    dilemma, given = Dilemma(game), load_strategy(strategy, game)
    name, smallest = label(given, game), minimise(given, game, mistakes)
    with naming(f"{quoted(name)} cannot cross to Axelrod"):
        for state in smallest.states:
            used = {state.behaviour} | {x for it in state.rules for x, _ in it.opponent + it.own}
            if varying := sorted(used & dilemma.varying):
                raise MoodgameError(
                    f"in this game {varying[0]} neither always cooperates nor always defects"
                )
        player = _finite_state_player(smallest, dilemma, mistakes)
        if player is None:
            player = _memory_one_player(smallest, game, dilemma, mistakes)
    player.name = name
    return player


def _finite_state_player(strategy: Strategy, dilemma: Dilemma, mistakes: bool) -> Any:
    """None if the strategy has chances, or reacts to its own mistakes."""
    if strategy.stochastic:
        return None

    def after(index: int, own: bool, opponent: bool) -> int:
        state = strategy.states[index]
        rule = state.first_rule(dilemma.matches[opponent], dilemma.matches[own])
        return index if rule is None else state.rules[rule].to

    cooperates = [state.behaviour in dilemma.matches[True] for state in strategy.states]
    table = {(k, x): after(k, own, x) for k, own in enumerate(cooperates) for x in (True, False)}
    if mistakes and any(to != after(k, not cooperates[k], x) for (k, x), to in table.items()):
        return None
    axelrod = _axelrod()
    actions = {True: axelrod.Action.C, False: axelrod.Action.D}
    rows = tuple((k, actions[x], to, actions[cooperates[to]]) for (k, x), to in table.items())
    return axelrod.FSMPlayer(rows, initial_state=0, initial_action=actions[cooperates[0]])


def _memory_one_player(strategy: Strategy, game: Game, dilemma: Dilemma, mistakes: bool) -> Any:
    cooperate, defect = game.cooperate_and_defect  # What the chances are chances of.
    plain = cooperate in dilemma.matches[True] and defect in dilemma.matches[False]
    chances = CALLS["memory-one"].chances(strategy, game, mistakes) if plain else None
    if chances is None:
        raise MoodgameError(
            "it has chances, and is not memory-one"
            if strategy.stochastic
            else "it is not memory-one, and reacts to its own mistakes, which an FSMPlayer cannot "
            f"see. For matches without noise, give {option('mistakes', False)}"
        )
    axelrod, four, first = _axelrod(), chances[:4], chances[4]
    if first in (0, 1):
        return axelrod.MemoryOnePlayer(four, axelrod.Action.C if first else axelrod.Action.D)
    return axelrod.Gambler(pattern=four, parameters=(1, 1, 0), initial_actions=(first,))

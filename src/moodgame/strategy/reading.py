"""A strategy from whatever a user gives: a name, the notation, JSON or a file."""

import os
import re
from pathlib import Path

from moodgame import limits
from moodgame.errors import MoodgameError, choose, folded, quoted, suggestion
from moodgame.files import naming, read_text
from moodgame.game.game import UNIFORM, Game, behaviour_index
from moodgame.game.spec import as_game
from moodgame.strategy.automaton import Conditions, State, Strategy, to_text
from moodgame.strategy.axelrod_text import from_printed
from moodgame.strategy.dilemma import NAMES, Dilemma
from moodgame.strategy.jsonformat import from_json, printable
from moodgame.strategy.library import LIBRARY
from moodgame.strategy.memory import from_call
from moodgame.strategy.notation import from_text
from moodgame.strategy.transitions import rules_of

type StrategyLike = Strategy | str | Path

_BY_NAME = {folded(name): strategy for name, strategy in LIBRARY.items()}
_NAME_BY_SHAPE = {strategy: name for name, strategy in LIBRARY.items()}


def parse_strategy(text: str, game: Game = UNIFORM) -> Strategy:
    """A strategy from a built-in name, the notation or JSON. Never touches a file."""
    if len(text) > limits.SMALL_FILE_BYTES:
        limit = limits.SMALL_FILE_BYTES // 2**20
        raise MoodgameError(f"the strategy is longer than the limit of {limit} MB")
    # Text copied from a chat or a README comes in a Markdown fence.
    text = re.sub(r"^```\w*$", "", text.removeprefix("\ufeff"), count=2, flags=re.MULTILINE)
    bare = text.strip()
    if not bare:
        raise MoodgameError("the strategy is empty")
    if "{" in bare:
        return from_json(text, game)
    if (strategy := from_call(bare, game) or from_printed(bare, game)) is not None:
        return strategy
    if not re.fullmatch(r"[\w -]{1,100}", bare):
        return from_text(bare, game)
    if folded(bare) in _BY_NAME:
        return _for_game(_BY_NAME[folded(bare)], game)
    try:
        return from_text(bare, game)
    except MoodgameError:
        for name in NAMES:
            if folded(name) == folded(bare):
                with naming(name):
                    return Dilemma(game).named(name)
        hint = suggestion(bare, [*LIBRARY, *game.names, *(NAMES if game.fixed else ())])
        raise MoodgameError(f"unknown strategy {quoted(bare)}. {hint}".rstrip()) from None


def load_strategy(spec: StrategyLike, game: Game | str = UNIFORM) -> Strategy:
    """A strategy from any of its forms.

    Args:
        spec: a `Strategy`, a built-in name, the notation, JSON, or a file that holds one of the
            last two. A name or valid notation wins over a file: write `./trigger` for the file.
        game: gives the behaviours' names and letters, and the meaning of ALLC, ALLD and grim.

    Returns:
        The `Strategy`. A file lends its name to one that has none.
    """
    game = as_game(game)
    if isinstance(spec, Strategy):
        return _for_game(spec, game)
    if isinstance(spec, str):
        try:
            return parse_strategy(spec, game)
        except MoodgameError:
            if not (os.path.exists(spec) or _looks_like_path(spec)):
                raise
    elif not isinstance(spec, os.PathLike):
        raise MoodgameError(
            f"a strategy is a Strategy, a name, the notation or a file, not {quoted(spec)}"
        )
    path = Path(os.path.expanduser(spec))
    text = read_text(path)
    with naming(path):
        strategy = parse_strategy(text, game)
    return Strategy(strategy.states, strategy.start, strategy.name or printable(path.stem))


def _looks_like_path(spec: str) -> bool:
    text = any(c in spec for c in "{>\n") or spec.rstrip().endswith(")")
    return any(c in spec for c in "./\\") and not text


def _for_game(strategy: Strategy, game: Game) -> Strategy:
    """The strategy with its behaviours spelt as the game spells them, if the game has them all."""
    named = {state.behaviour for state in strategy.states}
    asked = [condition for rule in rules_of(strategy) for condition in rule.opponent + rule.own]
    if named <= set(game.names) and all(
        n in game.names + game.signals and type(m) is bool for n, m in asked
    ):
        return strategy

    def spelt(name: str) -> str:
        return (game.names + game.signals)[behaviour_index(name, game)]

    def side(conditions: Conditions) -> dict[str, bool]:
        return {spelt(name): bool(match) for name, match in conditions}

    states = []
    for index, state in enumerate(strategy.states):
        with naming(f"state {index} of {strategy.name or 'the strategy'}"):
            rules = [it.replace(opponent=side(it.opponent), own=side(it.own)) for it in state.rules]
            states.append(State(choose(state.behaviour, game.names, "behaviour"), rules))
    return Strategy(states, strategy.start, strategy.name)


def label(strategy: Strategy, game: Game = UNIFORM) -> str:
    """Its name, else the built-in name of the same shape, else its notation."""
    if name := strategy.name or _NAME_BY_SHAPE.get(strategy):
        return name
    first, *others = strategy.states
    return to_text(strategy, game) if others or first.rules else first.behaviour

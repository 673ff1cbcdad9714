"""Flags that the small commands share."""

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from moodgame import defaults
from moodgame.errors import MoodgameError, quoted
from moodgame.files import naming
from moodgame.scoring.rates import check_end_probability

if TYPE_CHECKING:
    from moodgame.game.game import Game
    from moodgame.strategy.automaton import Strategy


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{quoted(text)} is not a number") from None


def whole_number(text: str) -> int:
    """An argument type for counts, which people also write as 1e6 and 1_000_000."""
    try:
        return int(text)
    except ValueError:
        number = _number(text)
    if not number.is_integer():
        raise argparse.ArgumentTypeError(f"{quoted(text)} is not a whole number")
    return int(number)


def _probability(text: str) -> float:
    if not 0 <= (number := _number(text)) <= 1:
        raise argparse.ArgumentTypeError(f"must be from 0 to 1, not {quoted(text)}")
    return number


def _end_probability(text: str) -> float:
    try:
        check_end_probability(number := _probability(text))
    except MoodgameError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return number


def add_game_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the game")
    group.add_argument(
        "--game",
        default=defaults.GAME,
        help="uniform (the default), prisoners-dilemma, stag-hunt, chicken, donation(B,C), "
        "R,S,T,P, eight payoffs, a list such as '3*chicken + stag-hunt', or a distribution of "
        "scipy.stats such as 'beta(2,5)'; A|B is a game with a state",
    )
    group.add_argument(
        "--transitions",
        metavar="P,P,P,P,P,P",
        help="the chance that A comes next: after A with 2, 1 and 0 cooperators, and then after B",
    )
    group.add_argument(
        "--correlation",
        type=_number,
        default=0.0,
        metavar="RHO",
        help="between the two players' random payoffs in a cell, from -1 to 1 (default: 0)",
    )
    group.add_argument(
        "--noise",
        type=_number,
        default=0.0,
        metavar="SD",
        help="standard deviation of normal noise on a fixed game's payoffs (default: 0)",
    )
    group.add_argument(
        "--samples",
        type=whole_number,
        default=defaults.SAMPLES,
        metavar="N",
        help="rounds from which a game without an exact table is estimated (default: %(default)d)",
    )


def game_from(args: argparse.Namespace) -> "Game":
    from moodgame.game.spec import make_game

    return make_game(args.game, args.correlation, args.noise, args.samples, args.transitions)


def game_words(args: argparse.Namespace) -> str:
    """The game as it was given, for a title."""
    added = [f", {name} {x:g}" for name in ("noise", "correlation") if (x := getattr(args, name))]
    added += [f", transitions {args.transitions}"] if args.transitions else []
    return args.game + "".join(added)


def strategies_from(specs: Sequence[str], game: "Game", marks: str = "") -> list["Strategy"]:
    """An error names the strategy by its letter in `marks`, or else by its number."""
    from moodgame.strategy.reading import load_strategy

    strategies = []
    for index, spec in enumerate(specs):
        with naming(f"strategy {marks[index] if marks else index + 1}"):
            strategies.append(load_strategy(spec, game))
    return strategies


def add_rate_options(parser: argparse.ArgumentParser, ending: bool = True) -> None:
    if ending:
        parser.add_argument(
            "--end-probability",
            type=_end_probability,
            default=defaults.END_PROBABILITY,
            metavar="R",
            help="the chance that the game ends after a round; 0 is endless (default: %(default)g)",
        )
    for flag, letter, what in (
        ("--mistake-rate", "E", "playing the opposite of what was meant"),
        ("--perception-error", "P", "taking the opponent's action for the opposite one"),
    ):
        words = f"the chance of {what} (default: 0)"
        parser.add_argument(flag, type=_probability, default=0.0, metavar=letter, help=words)


def rate_words(args: argparse.Namespace) -> str:
    r, slip = f"end probability {args.end_probability:g}", f"mistake rate {args.mistake_rate:g}"
    if args.perception_error:
        return f"{r}, {slip} and perception error {args.perception_error:g}"
    return f"{r} and {slip}"


def add_model_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("a model of your own")
    group.add_argument(
        "--model", metavar="FILE.py:CLASS", help="a subclass of MoodModel; the file is run"
    )
    group.add_argument(
        "--param",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME=VALUE",
        help="a parameter of that class",
    )


def model_from(args: argparse.Namespace) -> dict[str, Any]:
    """`model_class` and its parameters, as `resume` takes them. Nothing without --model."""
    if args.model is None:
        if args.param:
            raise MoodgameError("--param: it needs the --model that has this parameter")
        return {}
    from moodgame.spec.loading import load_model_class
    from moodgame.spec.parameters import parse_parameter

    given: dict[str, Any] = {"model_class": load_model_class(args.model)}
    with naming("--param"):
        for text in args.param:
            typed, sign, value = text.partition("=")
            if not sign:
                raise MoodgameError(f"write NAME=VALUE, not {quoted(text)}")
            name, value = parse_parameter(given["model_class"], typed.strip(), value)
            if name in given:
                raise MoodgameError(f"{name} is given twice")
            given[name] = value
    return given


def conditions(args: argparse.Namespace, game: "Game") -> dict[str, Any]:
    """What a result in JSON was computed for."""
    names: tuple[str, ...] = ("end_probability", "mistake_rate", "perception_error", "game")
    names += ("transitions",) * bool(game.signals)
    return {name: getattr(args, name) for name in names} | {"game_error": game.error}

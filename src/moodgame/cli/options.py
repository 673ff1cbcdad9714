"""Flags that the small commands share."""

import argparse
from typing import TYPE_CHECKING

from moodgame.errors import quoted

if TYPE_CHECKING:
    from moodgame.game.game import Game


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
    if not 0 < (number := _number(text)) <= 1:
        raise argparse.ArgumentTypeError(f"must be above 0 and at most 1, not {quoted(text)}")
    return number


def add_game_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the game")
    group.add_argument(
        "--game",
        default="uniform",
        help="uniform (the default), prisoners-dilemma, stag-hunt, chicken, donation(B,C), "
        "R,S,T,P, eight payoffs, a list such as '3*chicken + stag-hunt', or a distribution of "
        "scipy.stats such as 'beta(2,5)'",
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
        metavar="N",
        help="rounds from which a game without an exact table is estimated (default: 2^20)",
    )


def game_from(args: argparse.Namespace) -> "Game":
    from moodgame.game.game import DEFAULT_SAMPLES
    from moodgame.game.spec import make_game

    samples = DEFAULT_SAMPLES if args.samples is None else args.samples
    return make_game(args.game, args.correlation, args.noise, samples)


def add_rate_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--end-probability",
        type=_end_probability,
        default=1e-4,
        metavar="R",
        help="the chance that the game ends after a round (default: 0.0001)",
    )
    parser.add_argument(
        "--mistake-rate",
        type=_probability,
        default=0.0,
        metavar="E",
        help="the chance of playing the opposite of what was meant (default: 0)",
    )

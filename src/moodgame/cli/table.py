"""`moodgame table`: the expected payoff of each behaviour against each."""

import argparse
import json
import math
import sys

from moodgame.cli.options import add_game_options, game_from
from moodgame.game.exact_table import exact_payoffs
from moodgame.game.game import Game


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--json",
        action="store_true",
        help="row against column, as fractions (as numbers if the game is sampled)",
    )
    add_game_options(parser)


def execute(args: argparse.Namespace) -> None:
    game = game_from(args)
    game.refuse_states("the table of one round's payoffs")
    if not args.json:
        print(_grid(game), "", _scale(game), _accuracy(game), sep="\n")
        return
    print(json.dumps(_entries(game), indent=1))
    if not game.exact:
        print(_accuracy(game), file=sys.stderr)


def _entries(game: Game) -> dict[str, dict]:
    if game.exact:
        rows = [[str(payoff) for payoff in row] for row in exact_payoffs(game)]
    else:
        rows = game.payoffs().tolist()
    return {
        name: dict(zip(game.names, row, strict=True))
        for name, row in zip(game.names, rows, strict=True)
    }


def _written(payoff: float, game: Game) -> str:
    """Four decimals, or more in a game whose payoffs are all small."""
    largest = game.outcomes.largest_payoff or 1
    decimals = max(4, 3 - math.floor(math.log10(largest)))
    return f"{payoff:z.{decimals}f}" if decimals < 10 else f"{payoff:z.3e}"


def _grid(game: Game) -> str:
    cells = [[_written(payoff, game) for payoff in row] for row in game.payoffs()]
    width = max(len(cell) for row in cells for cell in row)
    letters = [behaviour.letter for behaviour in game.behaviours]
    labels = ["", *(f"{letter} {name}" for letter, name in zip(letters, game.names, strict=True))]
    margin = max(map(len, labels))
    lines = [
        " ".join([label.ljust(margin), *(cell.rjust(width) for cell in row)])
        for label, row in zip(labels, [letters, *cells], strict=True)
    ]
    return "\n".join(["Expected payoff of the row against the column, in one round", "", *lines])


def _scale(game: Game) -> str:
    low, high = game.scale()
    if math.isnan(game.cooperation(high)):
        return "Cooperation has no scale here: two MaxCoop players earn no more than two NashSeek."
    return (
        f"Cooperation runs from 0 at {_written(low, game)} (N against N) "
        f"to 1 at {_written(high, game)} (C against C)."
    )


def _accuracy(game: Game) -> str:
    if game.exact:
        return "The table is exact; --json gives the fractions."
    return f"The table is sampled, with a standard error of at most {game.error:.2g}."

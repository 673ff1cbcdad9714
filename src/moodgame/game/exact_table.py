"""The table of payoffs in fractions, for the games that are known exactly."""

from fractions import Fraction

import numpy as np

from moodgame.errors import MoodgameError
from moodgame.game import uniform
from moodgame.game.game import Game
from moodgame.game.rounds import ORDERS, transposed
from moodgame.game.sources import FixedGames, as_written


def exact_payoffs(game: Game) -> list[list[Fraction]]:
    """The expected payoff of each behaviour (row) against each (column), without mistakes."""
    if not game.exact:
        raise MoodgameError("a sampled game has no exact table")
    if isinstance(game.source, FixedGames):
        return _enumerated(game.source, game)
    return [[uniform.exact_payoff(row, column) for column in game.names] for row in game.names]


def _enumerated(source: FixedGames, game: Game) -> list[list[Fraction]]:
    rounds = source.every_round(game.behaviours)
    bits = np.arange(len(game.names))
    # As [game, side of the coin, behaviour, action]: 1 for the action that is played.
    row, column = (
        np.eye(2, dtype=int)[masks.reshape(-1, len(ORDERS), 1) >> bits & 1]
        for masks in (rounds.row, rounds.column)
    )
    fractions = np.vectorize(as_written, otypes=[object])
    weights = fractions(source.weights)
    total = np.zeros((len(bits), len(bits)), dtype=object)
    for mine, theirs, payoffs in ((row, column, rounds.u), (column, row, transposed(rounds.v))):
        visits = np.einsum("gcia,gcjb->ijgab", mine, theirs).astype(object)
        total += np.tensordot(
            visits, fractions(payoffs[:: len(ORDERS)]) * weights[:, None, None], 3
        )
    return (total / (2 * len(ORDERS) * weights.sum())).tolist()

"""Rounds with real payoffs, and what every behaviour would play in them."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from moodgame.errors import MoodgameError
from moodgame.game.behaviours import Behaviour

# The sides of the shared coin: every ranking of the four cells.
ORDERS = np.array(list(permutations(range(4))), dtype=np.int8).reshape(-1, 2, 2)
_BLOCK = 4096  # Rounds whose working arrays fit in the processor's cache.


class Rounds(NamedTuple):
    """Some rounds of a game, with the action of every behaviour in each.

    `u` and `v` are the row and the column player's payoffs, as [round, row, column].

    Bit i of `row` and of `column` is the action that behaviour i plays in that seat.
    """

    u: np.ndarray
    v: np.ndarray
    row: np.ndarray
    column: np.ndarray


def transposed(cells: np.ndarray) -> np.ndarray:
    """Cells as the other player sees them."""
    return cells.swapaxes(1, 2)


def decide(
    behaviours: Sequence[Behaviour], u: np.ndarray, v: np.ndarray, coin: np.ndarray
) -> Rounds:
    """Let every behaviour choose in both seats. `coin` indexes ORDERS."""
    row, column = np.zeros((2, len(u)), dtype=np.int64)
    for start in range(0, len(u), _BLOCK):
        block = slice(start, start + _BLOCK)
        order = ORDERS[coin[block]]
        seats = (
            _both_seats(u[block], v[block]),
            _both_seats(v[block], u[block]),
            _both_seats(order, order),
        )
        masks = np.zeros(len(seats[0]), dtype=np.int64)
        for bit, behaviour in enumerate(behaviours):
            masks |= _actions(behaviour, *seats) << bit
        row[block], column[block] = np.split(masks, 2)
    return Rounds(u, v, row, column)


def _both_seats(as_row: np.ndarray, as_column: np.ndarray) -> np.ndarray:
    # Each cell lies contiguous over the rounds, which is what makes numpy quick here.
    cells = np.empty((2 * len(as_row), 2, 2), dtype=as_row.dtype, order="F")
    np.concatenate((as_row, transposed(as_column)), out=cells)
    cells.flags.writeable = False
    return cells


def _actions(behaviour: Behaviour, u: np.ndarray, v: np.ndarray, order: np.ndarray) -> np.ndarray:
    actions = np.asarray(behaviour.choose(u, v, order))
    binary = actions.dtype == bool or np.isin(actions, (0, 1)).all()
    if actions.shape != (len(u),) or not binary:
        raise MoodgameError(f"{behaviour.name} must choose one action, 0 or 1, for each round")
    return actions.astype(np.int64)

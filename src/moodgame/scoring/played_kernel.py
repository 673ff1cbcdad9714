"""Many games played out at once, on rounds that were dealt in advance."""

import numpy as np

from moodgame.compiled import Stream, inline, kernel, uniform
from moodgame.strategy.pool_kernel import (
    BEHAVIOUR,
    CARE,
    CHANCE,
    FIRST,
    HEADER,
    OWN_SHIFT,
    RULE,
    RULES,
    SIZE,
    START,
    STATE,
    SURE,
    TARGET,
    WANT,
    PoolStruct,
    as_float,
)


@inline
def _find(arena: np.ndarray, handle: int, state: int) -> int:
    """Where a handle's inherited state with this number is in the arena."""
    at = handle + HEADER
    for _ in range(state):
        at += STATE + RULE * arena[at + RULES]
    return at


@inline
def _begin(arena: np.ndarray, handle: int, rng: Stream) -> int:
    """Where the state is in which a handle begins a game."""
    first = _find(arena, handle, arena[handle + START])
    if arena[first + FIRST]:
        draw, at = uniform(rng), handle + HEADER
        for _ in range(arena[handle + SIZE]):
            if arena[at + FIRST] and draw >= 0:
                first, draw = at, draw - as_float(arena[at + FIRST])
            at += STATE + RULE * arena[at + RULES]
    return first


@inline
def _react(arena: np.ndarray, handle: int, state: int, outcome: int, rng: Stream) -> int:
    """Where the state is that follows an outcome. `state` too is a place in the arena."""
    for rule in range(arena[state + RULES]):
        at = state + STATE + RULE * rule
        if outcome & arena[at + CARE] != arena[at + WANT]:
            continue
        if not arena[at + CHANCE] or uniform(rng) < as_float(arena[at + CHANCE] ^ SURE):
            return _find(arena, handle, arena[at + TARGET])
    return state


@kernel
def play_rounds(
    pool: PoolStruct,
    players: np.ndarray,
    lengths: np.ndarray,
    place: np.ndarray,
    dealt: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    mistake_rate: float,
    perception_error: float,
    totals: np.ndarray,
    rng: Stream,
) -> None:
    """Use up the dealt rounds on the games of `players`, adding the payoffs to `totals`.

    `place` carries the game, its rounds so far and both states over to the next deal.
    """
    arena, low = pool.arena, (1 << OWN_SHIFT) - 1
    u, v, rows, columns = dealt
    game, played, first, second = place[0], place[1], place[2], place[3]
    for n in range(len(rows)):
        a, b = players[game, 0], players[game, 1]
        if played == 0:
            first, second = _begin(arena, a, rng), _begin(arena, b, rng)
        row, column = (
            rows[n] >> arena[first + BEHAVIOUR] & 1,
            columns[n] >> arena[second + BEHAVIOUR] & 1,
        )
        if mistake_rate > 0:
            row ^= uniform(rng) < mistake_rate
            column ^= uniform(rng) < mistake_rate
        totals[game, 0] += u[n, row, column]
        totals[game, 1] += v[n, row, column]
        # The behaviours that would have played each action, and what the opponent takes them for.
        like_row, like_column = (rows[n] ^ (row - 1)) & low, (columns[n] ^ (column - 1)) & low
        seen_row, seen_column = like_row, like_column
        if perception_error > 0:
            seen_column ^= low * (uniform(rng) < perception_error)
            seen_row ^= low * (uniform(rng) < perception_error)
        first = _react(arena, a, first, seen_column | like_row << OWN_SHIFT, rng)
        second = _react(arena, b, second, seen_row | like_column << OWN_SHIFT, rng)
        played += 1
        if played == lengths[game]:
            game, played = game + 1, 0
    place[0], place[1], place[2], place[3] = game, played, first, second

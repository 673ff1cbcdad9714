"""A generation's games played out on real payoffs, in compiled code."""

import numpy as np

from moodgame.scoring.played_kernel import play_rounds
from moodgame.strategy.pool import Pool

_DEAL = 2**15


def play_games(
    pool: Pool,
    players: np.ndarray,
    end_probability: float,
    mistake_rate: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """r × the total payoffs of one game for each row of two genotypes."""
    lengths = rng.geometric(end_probability, len(players))
    totals, place, rounds = np.zeros((len(players), 2)), np.zeros(4, np.int64), int(lengths.sum())
    for done in range(0, rounds, _DEAL):
        dealt = tuple(map(np.ascontiguousarray, pool.game.deal(rng, min(_DEAL, rounds - done))))
        play_rounds(pool.struct, players, lengths, place, dealt, mistake_rate, totals, rng)
    return end_probability * totals

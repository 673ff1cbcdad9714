"""Compiled and cached scores, for callers that need many of them."""

from functools import lru_cache

import numpy as np

from moodgame import limits
from moodgame.game.game import UNIFORM, Game
from moodgame.scoring import chain_kernel
from moodgame.scoring.rates import check_end_probability, check_mistake_rate
from moodgame.strategy.pool import Pool, seen_outcomes
from moodgame.strategy.pool_kernel import tidy
from moodgame.strategy.reading import StrategyLike, load_strategy

_FIRST_MATRIX = 104  # Enough for ten states a side; a power of two would crowd the CPU's cache.


@lru_cache(maxsize=16)
def _chances(game: Game, mistake_rate: float) -> np.ndarray:
    outcomes, bits = game.outcomes, np.arange(len(game.names))[:, None]
    own, opponent = (
        np.where(masks >> bits & 1, 1.0 - mistake_rate, mistake_rate)
        for masks in (outcomes.own, outcomes.opponent)
    )
    return np.array([own * outcomes.weight, opponent])


class Scorer:
    """Eq. 1 in one game at one pair of rates. It remembers about `capacity` pairs of scores."""

    def __init__(
        self,
        end_probability: float,
        mistake_rate: float = 0.0,
        game: Game = UNIFORM,
        capacity: int = 2**16,
    ) -> None:
        check_end_probability(end_probability)
        check_mistake_rate(mistake_rate)
        self.pool = Pool(game, mistakes=mistake_rate > 0)
        slots = 1 << max(1, int(capacity) - 1).bit_length()
        self.struct = chain_kernel.new_scorer(
            self.pool.struct,
            float(end_probability),
            np.ascontiguousarray(game.payoffs(mistake_rate)),
            _chances(game, float(mistake_rate)),
            np.zeros(slots, chain_kernel.ENTRY),
            np.zeros((slots, 2), np.int64),
            np.empty(8 * slots + (limits.RULES + 2) ** 2),
            seen_outcomes(game).astype(np.uint32),
            np.empty(chain_kernel.LANES * (limits.RULES + 1) ** 2),
            np.empty((3, limits.STATES**2), np.int64),
            np.empty((3, limits.STATES**2)),
            np.zeros((_FIRST_MATRIX, _FIRST_MATRIX)),
        )

    def score(self, a: StrategyLike, b: StrategyLike) -> tuple[float, float]:
        """The scores of two strategies against each other."""
        return chain_kernel.score_pair(self.struct, *self._add([a, b]))

    def tournament(
        self, rows: list[StrategyLike], columns: list[StrategyLike]
    ) -> tuple[np.ndarray, np.ndarray]:
        """What the row's strategy scores in each game, and what the column's does."""
        members = self._add([*rows, *columns])
        seats = np.indices((len(rows), len(columns))).transpose(1, 2, 0).copy()
        seats[..., 1] += len(rows)
        scores = np.empty(seats.shape)
        chain_kernel.score_games(self.struct, members, seats.ravel(), scores.reshape(-1))
        return scores[..., 0], scores[..., 1]

    def _add(self, strategies: list[StrategyLike]) -> np.ndarray:
        tidy(self.pool.struct, np.empty(0, np.int64))
        self.pool.names.clear()
        added = [self.pool.add(load_strategy(spec, self.pool.game)) for spec in strategies]
        return np.array(added, np.int64)

"""The class and the way of playing of many strategies, exactly as a run's census finds them."""

import numpy as np

from moodgame.game.game import Game
from moodgame.scoring.census_kernel import tally
from moodgame.scoring.classes import bars
from moodgame.scoring.scorer import Scorer
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.pool import Pool
from moodgame.strategy.pool_kernel import CLASS, FORM_KEY, GENOME_KEY, tidy


class Judge:
    """Has pools of its own, so that the run that it is asked about is not touched."""

    def __init__(self, end_probability: float, mistakes: bool, game: Game) -> None:
        self._pool, self._bars = Pool(game, mistakes), np.array(bars(game))
        self._scorer = Scorer(end_probability, 0.0, game, capacity=2**12)

    def __call__(self, strategy: Strategy) -> list[int]:
        """An index into CLASSES, a key that all who play alike share, and the automaton's key."""
        pool = self._pool
        tidy(pool.struct, np.empty(0, np.int64))
        genotype = pool.add(strategy)
        tally(pool.struct, np.array([genotype]), np.ones(1), self._scorer.struct, self._bars)
        return [int(pool.field(genotype, field)) for field in (CLASS, FORM_KEY, GENOME_KEY)]

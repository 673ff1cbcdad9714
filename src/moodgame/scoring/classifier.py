"""The classes of many strategies, in compiled code. The plain twin is `classes.py`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from moodgame.compiled import FLOATS, INTEGERS, bound
from moodgame.game.game import Game
from moodgame.scoring.census_kernel import tally
from moodgame.scoring.classes import bars
from moodgame.scoring.scorer import Scorer
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.pool import Pool


class Tally(NamedTuple):
    """The share of each of `CLASSES`, the mean sizes, and the number of ways of playing."""

    reciprocators: float
    cooperators: float
    exploiters: float
    nashseek: float
    others: float
    mean_states: float
    inherited_states: float
    strategies: float


class Identity(NamedTuple):
    kind: int  # An index into `CLASSES`.
    minimal_key: int
    genome_key: int


class Classifier:
    """Has a scorer of its own, since classes go by play without mistakes."""

    def __init__(self, end_probability: float, game: Game) -> None:
        self._scorer = Scorer(end_probability, 0.0, game, capacity=2**12)
        self._bars = np.array(bars(game))

    def counter(self, pool: Pool) -> Callable[[np.ndarray, np.ndarray], Tally]:
        """A function of a pool's handles and of their weights."""
        totals = np.zeros(len(Tally._fields))
        given = pool.struct, self._scorer.struct, self._bars, totals
        count = bound(tally, *given, INTEGERS, FLOATS)

        def counted(members: np.ndarray, weights: np.ndarray) -> Tally:
            count(members, weights)
            return Tally._make(totals.tolist())

        return counted

    def classes(self, pool: Pool, members: np.ndarray) -> np.ndarray:
        """Indices into `CLASSES`."""
        self.counter(pool)(members, np.ones(len(members)))
        return pool.classes(members)

    def identify(self, pool: Pool, strategy: Strategy) -> Identity:
        """Its class and its keys, by way of a pool that holds nothing else of value."""
        pool.compact()
        handle = pool.add(strategy)
        kind = self.classes(pool, np.array([handle]))[0]
        return Identity(int(kind), int(pool.minimal_keys(handle)), int(pool.genome_keys(handle)))

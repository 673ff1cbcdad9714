"""The classes of many strategies, in compiled code. The reference is `classes.py`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from moodgame.compiled import FLOATS, INTEGERS, bound
from moodgame.game.game import Game
from moodgame.scoring.census_kernel import tally
from moodgame.scoring.classes import thresholds
from moodgame.scoring.scorer import Scorer
from moodgame.strategy.records import Records


class Tally(NamedTuple):
    """The share of each of `CLASSES`, the mean sizes, and the number of minimal automata."""

    reciprocators: float
    cooperators: float
    exploiters: float
    nashseek: float
    others: float
    mean_states: float
    inherited_states: float
    strategies: float


class Classifier:
    """Sorts strategies into classes. It has its own scorer, as they go by play without mistakes."""

    def __init__(self, end_probability: float, game: Game) -> None:
        self._scorer = Scorer(end_probability, 0.0, game, capacity=2**12)
        self._thresholds = np.array(thresholds(game, end_probability))

    def counter(self, pool: Records) -> Callable[[np.ndarray, np.ndarray], Tally]:
        """A function that tallies handles of `pool`, given them and their weights.

        It finds the classes of automata. Any other records must have theirs already.
        """
        totals = np.zeros(len(Tally._fields))
        given = pool.struct, self._scorer.struct, self._thresholds, totals
        count = bound(tally, *given, INTEGERS, FLOATS)

        def counted(members: np.ndarray, weights: np.ndarray) -> Tally:
            count(members, weights)
            return Tally._make(totals.tolist())

        return counted

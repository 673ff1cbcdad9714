"""The outcomes of a game that has no exact table, from a sample that is always the same.

It has 16 independently scrambled batches of Sobol points, whose spread gives the standard error.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from moodgame.game.behaviours import Behaviour
from moodgame.game.outcomes import Outcomes, mean_payoffs, merge, tabulate
from moodgame.game.rounds import ORDERS, Rounds, decide
from moodgame.game.sources import CubeSource, Source, checked

# Sobol points are not independent, so the error comes from the spread of whole batches.
BATCHES = 16
_SEED = 0


def sample(source: Source, behaviours: Sequence[Behaviour], samples: int) -> tuple[Outcomes, float]:
    """The outcomes, and the largest standard error in the table of payoffs that they give."""
    batches = [
        tabulate(rounds, np.ones(len(rounds.u)), len(behaviours))
        for rounds in sampled_rounds(source, behaviours, samples)
    ]
    tables = [mean_payoffs(batch, len(behaviours)) for batch in batches]
    error = np.std(tables, axis=0, ddof=1).max() / np.sqrt(BATCHES)
    return merge(batches, len(behaviours)), float(error)


def sampled_rounds(
    source: Source, behaviours: Sequence[Behaviour], samples: int
) -> Iterator[Rounds]:
    """The sample, in independent batches of equal size."""
    size = 1 << (-(-samples // BATCHES) - 1).bit_length()  # Sobol points balance in powers of 2.
    for rng in np.random.default_rng(_SEED).spawn(BATCHES):
        if isinstance(source, CubeSource):
            from scipy.stats import qmc  # Slow to import, and exact games do without.

            points = qmc.Sobol(source.dimensions + 1, bits=52, rng=rng).random(size)
            payoffs, coin = source.payoffs(points[:, :-1]), points[:, -1]
        else:
            payoffs, coin = source(rng, size), rng.random(size)
        yield decide(behaviours, *checked(payoffs, size), (coin * len(ORDERS)).astype(int))

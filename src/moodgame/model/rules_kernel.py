"""The settings of evolution, in the form that kernels take."""

from typing import NamedTuple

import numba
import numpy as np

from moodgame.compiled import kernel
from moodgame.strategy.mutation_kernel import Mutations

PROPORTIONAL, BIRTH_DEATH, DEATH_BIRTH, FERMI, COPY_BEST = range(5)


class Rules(NamedTuple):
    mutations: Mutations = Mutations((1.0,) * 8, 1, 1, 1, 1)
    mutation_rate: float = 0.0
    replacement: float = 1.0
    selection: float = 1.0
    exponential: bool = False
    update: int = PROPORTIONAL
    one_at_a_time: bool = False
    even: bool = False
    summed: bool = False
    self_play: bool = False
    all_play_all: bool = False
    entry_share: float = 0.0
    from_parent: bool = False
    threshold: float = 0.0


RULES = numba.typeof(Rules())


@kernel
def fitness(payoff: float, top: float, selection: float, exponential: bool) -> float:
    """1 - w + w π, or exp(w π) relative to the rival with the `top` payoff, so never infinite."""
    if exponential:
        return np.exp(selection * (payoff - top))
    return max(0.0, 1.0 - selection + selection * payoff)

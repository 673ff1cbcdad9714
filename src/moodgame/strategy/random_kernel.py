"""Random numbers for kernels, from a run's own generator."""

import numpy as np

from moodgame.compiled import Stream, kernel, uniform


@kernel
def below(rng: Stream, count: int) -> int:
    """A random whole number from 0 up to, but not including, `count`."""
    return int(uniform(rng) * count)


@kernel
def another(rng: Stream, count: int, taken: int) -> int:
    """A random number below `count`, other than `taken`."""
    drawn = below(rng, count - 1)
    return drawn + (drawn >= taken)


@kernel
def gap(rng: Stream, rate: float) -> float:
    """How many trials fail before the next succeeds."""
    return np.floor(np.log1p(-uniform(rng)) / np.log1p(-rate)) if rate > 0 else np.inf

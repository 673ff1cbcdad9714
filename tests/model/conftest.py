import pytest

from moodgame import load_strategy
from moodgame.strategy.pool_kernel import GENOME_KEY


@pytest.fixture
def fixations():
    """Count the trials in which a strategy takes over, each from the model's first generation."""

    def count(model, strategy, trials, burst=20):
        crowd, first = model.population, model.population.members.copy()
        key = crowd.pool.field(crowd.pool.add(load_strategy(strategy)), GENOME_KEY)
        wanted, fixed = first[crowd.pool.field(first, GENOME_KEY) == key][0], 0
        for _ in range(trials):
            crowd.members[:] = first
            while crowd.members.min() != crowd.members.max():
                crowd.evolve(burst, False, model.rng)
            fixed += crowd.members[0] == wanted
        return int(fixed)

    return count

import pytest

from moodgame import load_strategy


@pytest.fixture
def fixations():
    """Count the trials in which a strategy takes over, each from the model's first generation."""

    def count(model, strategy, trials, burst=20):
        finite, first = model.population, model.population.members.copy()
        key = finite.pool.genome_keys(finite.pool.add(load_strategy(strategy)))
        wanted, fixed = first[finite.pool.genome_keys(first) == key][0], 0
        for _ in range(trials):
            finite.members[:] = first
            while finite.members.min() != finite.members.max():
                finite.evolve(burst, False)
            fixed += finite.members[0] == wanted
        return int(fixed)

    return count

"""The paper's central result, over many seeds that the study does not use."""

import pytest

from moodgame import MoodModel
from moodgame.estimates.intervals import proportion
from moodgame.history.outcome import Outcome


def outcome_of(population, seed, generations):
    model = MoodModel(population=population, seed=seed, record_every=100, keep_history=False)
    outcome = Outcome()

    def observe(model):
        outcome.add(model.census())
        model.running = outcome.emerged_at is None

    model.observers.append(observe)
    model.run(generations)
    return outcome


@pytest.mark.slow
@pytest.mark.parametrize(
    ("population", "generations"), [("replicator", 2_000_000), ("agents", 5_000_000)]
)
def test_nashseek_takes_over_and_then_cooperation_emerges(population, generations):
    outcomes = [outcome_of(population, seed, generations) for seed in range(20)]
    assert all(outcome.nashseek_at <= 1_000 for outcome in outcomes)
    emerged = sum(outcome.emerged_at is not None for outcome in outcomes)
    assert proportion(emerged, len(outcomes)).low > 0.5

"""One seed gives one run, however it is driven."""

import pickle

import numpy as np
import pytest

from moodgame import MoodModel, score
from moodgame.settings.kinds import UPDATES

pytestmark = pytest.mark.filterwarnings("ignore:.*has no effect")

LIVELY = {"mutation_rate": 0.05, "end_probability": 0.05, "mistake_rate": 0.01, "seed": 7}
VARIED = {"assortment": 0.3, "state_cost": 0.002, "perception_error": 0.02, "behaviours": "C,N,P"}
KINDS = [
    {"agents": 40},
    {"agents": 41, "offspring": "lottery", "replacement": 0.3, "partners": 3, "self_play": True},
    {"agents": 30, "partners": "all", "payoff": "sum", "fitness": "exponential", "selection": 5},
    {"agents": 30, "partners": "all", "update": "fermi", "updating": "asynchronous"},
    {"agents": 21, "update": "death-birth", "updating": "asynchronous"},
    {"agents": 20, "inject": ["10:trigger=0.3", "25:contrite=0.5"]},
    {"population": "replicator", "inject": "13:trigger=0.2"},
    {"population": "replicator", "entry_from": "parent", "replacement": 0.5},
    {"population": "replicator", **VARIED},
    {"population": "rare-mutation", "agents": 4, "inject": "13:trigger=0.75"},
    {"population": "rare-mutation", "agents": 3, "update": "fermi", **VARIED},
    {"agents": 21, "partners": 2, "self_play": True, "updating": "asynchronous", **VARIED},
    {"agents": 12, "partners": "all", "payoff": "sum", **VARIED},
    {"network": "scale-free:n=30", "update": "fermi", "updating": "asynchronous", **VARIED},
    {"grid": "6x5", "reproduction_network": "mixed"},
    {"agents": 24, "reproduction_network": "ring"},
    *({"grid": "6x6", "neighbourhood": "hexagonal", "update": rule} for rule in UPDATES),
    *({"network": "scale-free:n=30", "update": r, "updating": "asynchronous"} for r in UPDATES),
]
every_kind = pytest.mark.parametrize("kind", KINDS, ids=str)


def state(model):
    members = [model.strategy_of(i) for i in range(len(model.scores))]
    return (
        members,
        model.scores.tolist(),
        model.census(),
        model.rng.random(),
        model.steps,
        model.time,
    )


@every_kind
def test_stepping_and_the_compiled_run_agree(kind):
    stepped, compiled = (MoodModel(**LIVELY, **kind, record_every=17) for _ in range(2))
    for _ in range(60):
        stepped.step()
    assert compiled.compiled
    compiled.run(23)
    compiled.step()
    compiled.run(36)
    assert stepped.history.equals(compiled.history)
    assert state(stepped) == state(compiled)
    assert stepped.history["mean_score"].nunique() > 1


@pytest.mark.heavy
@every_kind
def test_looking_and_saving_change_nothing(kind):
    unseen, watched = (MoodModel(**LIVELY, **kind, record_every=k) for k in (1000, 1))
    unseen.run(40)
    for _ in range(4):
        watched.run(5)
        watched.leaders(1), watched.moods()
        saved, watched = watched.snapshot(), MoodModel(watched.settings)
        watched.restore(saved)
        watched.run(5)
        watched = pickle.loads(pickle.dumps(watched))
    assert state(unseen) == state(watched)


@every_kind
def test_scores_are_the_weighted_mean_of_the_plain_scores(kind):
    model = MoodModel(**LIVELY, **kind)
    model.run(30)
    found, (players, weights) = model.scores.copy(), model.population.games()
    totals, counts, known = np.zeros(len(found)), np.zeros(len(found)), {}
    for game, weight in zip(players, weights, strict=True):
        pair = tuple(map(model.strategy_of, game))
        misreading = model.settings.perception_error
        known[pair] = known.get(pair) or score(*pair, 0.05, 0.01, perception_error=misreading)
        np.add.at(totals, game, weight * known[pair])
        np.add.at(counts, game, weight)
    assert found == pytest.approx(totals / counts, abs=1e-12)


@pytest.mark.heavy
@pytest.mark.parametrize("population", ["agents", "replicator"])
def test_compacting_the_pool_loses_nobody_and_bounds_its_size(population):
    settings = {"population": population, "agents": 50, "mutation_rate": 0.1, "seed": 1}
    settings |= {"record_every": 10**6, "threshold": 0.05, "entry_share": 0.1}
    whole, parts = MoodModel(**settings), MoodModel(**settings)
    whole.run(8000)
    for _ in range(40):  # A restored model has a new pool, which is never full.
        parts.run(200)
        saved, parts = parts.snapshot(), MoodModel(parts.settings)
        parts.restore(saved)
    assert state(whole) == state(parts)
    pool = whole.population.pool
    stored = pool.serials(whole.population.members).max()
    assert stored > 3000
    assert whole.population.members.max() < min(100_000, 30 * stored)


def test_seeds_differ_and_a_fresh_one_is_kept():
    first, second = MoodModel(agents=30), MoodModel(agents=30)
    assert first.settings.seed != second.settings.seed
    again = MoodModel(first.settings)
    for model in (first, second, again):
        model.run(20)
    assert first.history.equals(again.history)
    assert not first.history.equals(second.history)


def test_the_default_record_thins_out():
    model = MoodModel(agents=2, seed=1)
    model.run(10_250)
    expected = [*range(1000), *range(1000, 10_000, 10), 10_000, 10_100, 10_200]
    assert model.history["generation"].tolist() == expected

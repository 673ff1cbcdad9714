"""Memory-n and reactive-n strategies as families that evolve."""

import copy

import numpy as np
import pytest
from scipy import stats

from moodgame import (
    CLASSES,
    MoodgameError,
    MoodModel,
    classify,
    load_run,
    make_game,
    minimise,
    play,
    resume,
    run,
    score,
)
from moodgame.settings.kinds import FAMILIES

pytestmark = pytest.mark.filterwarnings("ignore:.*(has no effect|chance alone|are one in this)")
PD = {"game": "prisoners-dilemma", "seed": 1}
NAMES = [name for name in FAMILIES if name != "automata"]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("game", "r", "mistakes", "misreading"),
    [("prisoners-dilemma", 0, 0, 0), ("3,2,9,0", 0.1, 0.02, 0.05), ("uniform", 0.01, 0.01, 0)],
)
def test_members_score_and_are_classed_as_their_automata(name, game, r, mistakes, misreading):
    rates = {"end_probability": r, "mistake_rate": mistakes, "perception_error": misreading}
    model = MoodModel(strategies=name, game=game, agents=4, mutation_rate=1, seed=2, **rates)
    model.run(1)
    members = model.agents.get("strategy")
    for a, b in model.pairs:
        expected = score(members[a], members[b], game=game, **rates)
        assert model.scores[[a, b]] == pytest.approx(expected, abs=1e-11)
    assert [CLASSES[k] for k in model.classes()] == [classify(it, r, game) for it in members]
    sizes = [len(minimise(it, game, mistakes > 0).states) for it in members]
    assert model.census().mean_states == np.mean(sizes)


def fresh_mutants(count, parent="ALLD", **settings):
    model = MoodModel(agents=count, mutation_rate=1, start=parent, **PD, **settings)
    model.run(1)
    family = model.population.family
    return np.array([family.means(model.population.members[[i]], np.ones(1)) for i in range(count)])


@pytest.mark.parametrize(("draw", "law"), [("uniform", stats.uniform), ("u-shaped", stats.arcsine)])
def test_fresh_mutants_follow_their_law(draw, law):
    chances = fresh_mutants(500, strategies="memory-1", mutant_chances=draw)
    assert stats.kstest(chances.ravel(), law.cdf).pvalue > 1e-3
    assert np.abs(np.corrcoef(chances.T) - np.eye(5)).max() < 0.2


def test_small_steps_stay_near_the_parent_and_a_pure_one_flips_one_chance():
    steps = {"mutant_chances": "small-steps"}
    near = fresh_mutants(
        300, "reactive(1,0.5,0)", strategies="reactive-1", mutant_step=0.1, **steps
    )
    assert near.min(axis=0) == pytest.approx([0.9, 0.4, 0], abs=0.01)
    assert near.max(axis=0) == pytest.approx([1, 0.6, 0.1], abs=0.01)
    flipped = fresh_mutants(100, strategies="pure-memory-1", **steps)
    assert (flipped[:, :4].sum(axis=1) == 1).all()
    assert (flipped[:, 4] == flipped[:, 0]).all()
    assert len(np.unique(fresh_mutants(300, strategies="pure-memory-1"), axis=0)) == 16


@pytest.mark.parametrize(
    "space",
    [
        {"agents": 20},
        {"population": "replicator"},
        {"population": "rare-mutation", "agents": 10},
        {"grid": "4x4", "update": "fermi", "updating": "asynchronous"},
        {"network": "ring:n=12", "scoring": "played", "end_probability": 0.5},
    ],
)
@pytest.mark.usefixtures("no_pictures")
def test_a_run_steps_copies_and_resumes_alike(space, tmp_path):
    settings = (
        {"strategies": "reactive-2", "mutation_rate": 0.1, "inject": "9:ALLC=0.3"} | PD | space
    )
    whole, stepped = MoodModel(**settings), MoodModel(**settings)
    whole.run(30)
    for _ in range(15):
        stepped.step()
    (stepped := copy.deepcopy(stepped)).run(15)
    assert stepped.history.equals(whole.history)
    run(MoodModel(generations=13, **settings), tmp_path / "out")
    resume(tmp_path / "out", 30)
    stored = load_run(tmp_path / "out")
    assert [*stored][-6:] == [
        "cooperation_rate",
        *(f"chance_{h}" for h in ("C_C", "C_D", "D_C", "D_D", "first")),
    ]
    np.testing.assert_allclose(stored, whole.history, rtol=1e-10, atol=1e-12)


def test_a_strategy_outside_the_family_is_refused():
    for name, start in ("reactive-1", "win-stay-lose-shift"), ("pure-memory-1", "reactive(1,0.5)"):
        with pytest.raises(MoodgameError, match="does not play as any member"):
            MoodModel(strategies=name, start=start, **PD)


@pytest.mark.parametrize(
    "space",
    [{"agents": 2}, {"grid": "3x3"}, {"population": "replicator"}, {"population": "rare-mutation"}],
)
@pytest.mark.parametrize("name", ["automata", "memory-1"])
def test_the_cooperation_rate_is_that_of_a_game_played_out(space, name):
    start, game = "memory-one(0.9,0.2,0.6,0.4)", make_game("stag-hunt")
    rates = {"mistake_rate": 0.1, "end_probability": 0}
    only = {"behaviours": ",".join(game.cooperate_and_defect)} if name == "automata" else {}
    model = MoodModel(strategies=name, start=start, game="stag-hunt", **rates, **only, **space)
    stags = [1 - turn.a.action for turn in play(start, start, 8000, 0.1, game, rng=1)]
    assert model.census().cooperation_rate == pytest.approx(np.mean(stags), abs=0.03)


def test_the_cooperation_rate_counts_the_cooperators():
    start = {"ALLC": 0.28, "ALLD": 0.72}
    model = MoodModel(
        grid="10x10", start=start, game="1,0,1.9,0", end_probability=1, mutation_rate=0
    )
    assert model.history["cooperation_rate"][0] == pytest.approx(0.28)
    assert "cooperation_rate" not in MoodModel().history

"""The rare-mutation population, held to `analysis.fixation`."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from moodgame import LIBRARY, MoodAgent, MoodgameError, MoodModel, load_run, resume, run
from moodgame.analysis.fixation import log_fixation, log_stationary
from moodgame.analysis.invasion import tournament
from moodgame.evolution.rare_mutation_kernel import takes_over
from moodgame.lineage.replay import trace_lineage
from moodgame.strategy.kinds import KINDS

RARE = {"population": "rare-mutation", "seed": 1}
ONE_STATE = {"mutation_weights": {kind: int(kind == "change-behaviour") for kind in KINDS}}


@given(
    table=st.tuples(*[st.integers(0, 5).map(float)] * 4),
    agents=st.sampled_from([2, 3, 10, 1000]),
    selection=st.sampled_from([0.0, 0.01, 0.5, 1.0]),
    linear=st.booleans(),
)
def test_the_kernel_has_the_fixation_probability_of_its_twin(table, agents, selection, linear):
    process = "moran" if linear else "fermi"
    chance = math.exp(log_fixation(np.reshape(table, (2, 2)), agents, selection, process)[0, 1])
    assert not takes_over(table, 1, agents, selection, linear, max(chance * (1 + 1e-8), 1e-30))
    assert chance < 1e-30 or takes_over(table, 1, agents, selection, linear, chance * (1 - 1e-8))


@pytest.mark.parametrize("count", [1, 4, 19, 20])
def test_several_mutants_of_constant_fitness_have_morans_closed_form(count):
    chance = (1 - 1.1**-count) / (1 - 1.1**-20)
    for lot in (chance * (1 - 1e-9), min(1.0, chance * (1 + 1e-9))):
        assert takes_over((1.1, 1.1, 1.0, 1.0), count, 20, 1.0, True, lot) == (lot <= chance)


@pytest.mark.heavy
@pytest.mark.parametrize(
    ("given", "process"),
    [
        ({}, "moran"),
        ({"update": "birth-death", "assortment": 0.4, "selection": 0.8}, "moran"),
        ({"update": "fermi", "selection": 2}, "fermi"),
        ({"fitness": "exponential", "selection": 2}, "fermi"),
    ],
    ids=str,
)
def test_shares_of_time_are_the_stationary_distribution(given, process):
    model = MoodModel(agents=8, keep_history=False, **RARE, **ONE_STATE, **given)
    s, names = model.settings, model.game.names
    scores = tournament(names, s.end_probability)
    scores += s.assortment * (scores.diagonal()[:, None] - scores)
    expected = np.exp(log_stationary(log_fixation(scores, 8, s.selection, process)))
    residents = []
    for _ in range(6000):  # So far apart that they are as good as independent.
        model.population.evolve(60, False)
        residents.append(model.strategy_of(0).states[0].behaviour)
    for name, share in zip(names, expected, strict=True):
        assert binomtest(residents.count(name), 6000, share).pvalue > 1e-4
    assert expected.max() > 2 * expected.min()


@pytest.mark.heavy
def test_a_charge_is_paid_by_the_mutant_too_as_the_state_cost_is():
    class Costly(MoodModel):
        def interact(self):
            super().interact()
            self.charge(lambda strategy: len(strategy.states) / 64)

    shared = {"agents": 10, "update": "fermi", "selection": 8, "record_every": 10, **RARE}
    models = Costly(**shared), MoodModel(state_cost=1 / 64, **shared), MoodModel(**shared)
    for model in models:
        model.run(1500)
    charged, built_in, free = (model.history for model in models)
    assert charged.equals(built_in)
    assert not charged.equals(free)


def test_the_default_start_leaves_cooperation_to_emerge():
    assert MoodModel(**RARE).shares() == {LIBRARY["NashSeek"]: 1}
    assert MoodModel(behaviours="S,P", **RARE).shares() == {LIBRARY["Punish"]: 1}


def test_an_override_of_mutant_gives_the_rival():
    class Tempted(MoodModel):
        def mutant(self, strategy):
            return "NashSeek"

    model = Tempted(start="MaxCoop", **RARE)
    model.run(300)
    assert model.shares() == {LIBRARY["NashSeek"]: 1}


def test_an_injected_share_takes_over_or_dies_out():
    shared = {"population": "rare-mutation", "agents": 1000, "start": "NashSeek"}
    for strategy, holder in (("trigger", "trigger"), ("MaxCoop", "NashSeek")):
        model = MoodModel(inject=f"0:{strategy}=0.5", **shared, seed=1)
        assert model.shares() == {LIBRARY[holder]: 1}


@pytest.mark.heavy
def test_a_folder_resumes_and_gives_a_lineage(tmp_path, request):
    whole, part = (MoodModel(agents=5, generations=g, **RARE) for g in (400, 150))
    run(whole, tmp_path / "whole")
    request.getfixturevalue("no_pictures")  # They have been drawn once.
    run(part, tmp_path / "part")
    resume(tmp_path / "part", generations=400)
    assert load_run(tmp_path / "part").equals(load_run(tmp_path / "whole"))
    steps = trace_lineage(tmp_path / "part", at="end").lines[0].steps
    assert steps[0].mutation == "founder"
    assert len(steps) > 5
    assert steps[-1].strategy == whole.strategy_of(0)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"update": "death-birth"}, "takes one of proportional, birth-death, fermi"),
        ({"update": "copy-best"}, "takes one of"),
        ({"start": ["trigger", "NashSeek"]}, "one strategy holds the population"),
        ({"grid": "3x3"}, "needs individuals"),
        ({"scoring": "played"}, "needs individuals"),
        ({"payoff": "sum"}, "needs individuals"),
        ({"game": "1,-1,2,0", "behaviours": "C,N"}, "negative fitness"),
        ({"agent_class": type("Own", (MoodAgent,), {})}, "has no agents"),
    ],
    ids=str,
)
def test_what_has_no_meaning_is_refused(given, message):
    with pytest.raises(MoodgameError, match=message):
        MoodModel(**RARE, **given)


@pytest.mark.parametrize("name", ["mutation_rate", "replacement", "threshold", "entry_share"])
def test_what_has_no_effect_gets_a_warning(name):
    with pytest.warns(UserWarning, match=f"{name} has no effect"):
        MoodModel(**RARE, **{name: 0.5})


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda model: model.scores.fill(0.3), "scores that were written"),
        (lambda model: model.charge([0.1]), "a function of the strategy"),
        (lambda model: model.charge(lambda s: 5 * (len(s.states) - 1)), "negative fitness"),
    ],
)
def test_an_override_that_selection_cannot_follow_gets_a_message(edit, message):
    model = MoodModel(keep_history=False, **RARE)
    model.interact = lambda: (MoodModel.interact(model), edit(model))
    with pytest.raises(MoodgameError, match=message):
        model.run(200)


def test_selection_is_not_silently_kept_by_an_override_that_drops_it():
    class Neutral(MoodModel):
        def reproduce(self):
            if self.generation < 3:
                super().reproduce()

    model = Neutral(**RARE)
    with pytest.raises(MoodgameError, match="selection=0"):
        model.run(9)
    assert model.generation == 3

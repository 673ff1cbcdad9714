"""Assortment, the state cost, perception errors and a subset of the behaviours."""

import warnings

import numpy as np
import pytest

from moodgame import LIBRARY, Game, MoodgameError, MoodModel, Settings, run, score
from moodgame.game.behaviours import BASIC, Behaviour, generous
from moodgame.plots.overview import title
from moodgame.strategy.transitions import behaviours_in
from moodgame.strategy.transitions import tests_in as conditions_in

STILL = {"mutation_rate": 0, "seed": 1}
FORMS = [
    {"population": "replicator"},
    {"agents": 200},
    {"agents": 60, "partners": "all"},
    {"agents": 60, "partners": "all", "update": "fermi", "updating": "asynchronous"},
]


@pytest.mark.parametrize("form", FORMS, ids=str)
@pytest.mark.parametrize(("assortment", "winner"), [(0.25, "NashSeek"), (0.75, "MaxCoop")])
def test_hamiltons_rule(form, assortment, winner):
    game = {"game": "3,1,4,2", "end_probability": 1, "behaviours": "C,N"}
    model = MoodModel(assortment=assortment, **game, **STILL, **form)
    model.run(300)
    assert model.shares() == {LIBRARY[winner]: 1}


@pytest.mark.parametrize("assortment", [0.49, 0.5, 0.51])
def test_assortment_enters_eq_2(assortment):
    game = {"game": "3,1,4,2", "end_probability": 1, "behaviours": "C,N"}
    model = MoodModel(population="replicator", assortment=assortment, **game, **STILL)
    cooperator, defector = 2 + assortment, 3 - assortment
    model.step()
    assert model.shares()[LIBRARY["MaxCoop"]] == pytest.approx(cooperator / (cooperator + defector))


@pytest.mark.filterwarnings("ignore:.*chance alone")
@pytest.mark.parametrize(
    "form",
    [{"agents": 9}, {"agents": 6, "partners": "all", "self_play": True}, {"grid": "3x3"}],
    ids=str,
)
@pytest.mark.parametrize("scoring", ["played", "agents"])
def test_games_that_are_played_out_honour_assortment(form, scoring):
    # One round of a fixed game leaves nothing to chance.
    shared = {"game": "3,1,4,2", "end_probability": 1, "behaviours": "C,N", "payoff": "sum"}
    shared |= {"assortment": 0.3, **STILL, **form}
    played, exact = MoodModel(scoring=scoring, **shared), MoodModel(**shared)
    assert played.payoffs() == pytest.approx(exact.payoffs())


@pytest.mark.parametrize("form", FORMS[:3], ids=str)
def test_moods_honour_assortment(form):
    # Among its own kind trigger never leaves MaxCoop.
    model = MoodModel(start=["trigger", "NashSeek"], assortment=1, **STILL, **form)
    assert model.moods()["MaxCoop"] == pytest.approx(0.5)


@pytest.mark.parametrize("form", FORMS[:3], ids=str)
def test_a_state_cost_lets_maxcoop_displace_trigger_and_leaves_cooperation_alone(form):
    model = MoodModel(start=["trigger", "MaxCoop"], state_cost=0.02, **STILL, **form)
    sizes = np.array([len(model.strategy_of(i).states) for i in range(len(model.scores))])
    assert model.payoffs() == pytest.approx(model.scores - 0.02 * sizes)
    model.run(600)
    assert model.shares() == {LIBRARY["MaxCoop"]: 1}
    assert model.history["cooperation"].to_numpy() == pytest.approx(1)


def test_a_state_cost_that_could_make_fitness_negative_is_refused():
    with pytest.raises(MoodgameError, match="after the state_cost, which gives a negative"):
        MoodModel(state_cost=0.05)  # At ten states.
    with pytest.raises(MoodgameError, match="negative fitness"):
        MoodModel(state_cost=0.2, start="trigger", **STILL)
    MoodModel(state_cost=0.2, **STILL).step()
    MoodModel(state_cost=5, fitness="exponential").step()


@pytest.mark.parametrize("population", ["agents", "replicator", "rare-mutation"])
def test_perception_errors_give_the_reference_score(population):
    rates = {"end_probability": 0.01, "perception_error": 0.01}
    model = MoodModel(population=population, start="contrite", **rates)
    assert model.mean_score == pytest.approx(0.688703882474, abs=1e-11)


@pytest.mark.filterwarnings("ignore:.*chance alone")
@pytest.mark.parametrize("scoring", ["played", "agents"])
def test_games_that_are_played_out_honour_perception_errors(scoring):
    shared = {"game": "3,0,5,1", "end_probability": 0.2, "start": "tit-for-tat", **STILL}
    model = MoodModel(agents=6000, perception_error=0.2, scoring=scoring, **shared)
    exact = score("tit-for-tat", "tit-for-tat", 0.2, game=model.game, perception_error=0.2)[0]
    error = model.scores.std() / 3000**0.5
    assert abs(model.mean_score - exact) < 4 * error < (3 - exact) / 2


@pytest.mark.parametrize("population", ["agents", "replicator", "rare-mutation"])
@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_only_the_allowed_behaviours_ever_arise(population):
    lively = {"mutation_rate": 0.2, "mistake_rate": 0.01, "selection": 0, "agents": 5, "seed": 1}
    model = MoodModel(population=population, behaviours="punish, g", **lively)
    seen = set()
    for _ in range(100):
        seen.update(*map(behaviours_in, model.shares()))
        model.run(10)
    assert seen == {"Punish", "Generous"}
    assert model.cooperation == pytest.approx(model.game.cooperation(model.mean_score, 0.01))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"start": "harsh-trigger"}, "^start: .*Punish"),
        ({"inject": "5:C[G>1] N=0.1"}, "^inject: .*Generous"),
        ({"grid": "3x3", "place": "Sorry@0,0"}, "^place: .*Sorry"),
        ({"behaviours": "C,X"}, "^behaviours: "),
        ({"behaviours": ""}, "^behaviours: give at least one"),
        ({"population": "replicator", "threshold": 0.6, "entry_share": 0.7}, "start at 1/2"),
    ],
    ids=str,
)
def test_what_a_subset_of_behaviours_refuses(given, message):
    with pytest.raises(MoodgameError, match=message):
        MoodModel(**{"behaviours": ["C", "N"]} | given)


def test_a_subset_may_name_a_games_own_behaviours():
    game = Game(behaviours=[*BASIC[:3], Behaviour("Kind", "K", generous)], samples=1024)
    model = MoodModel(game=game, behaviours="K,N")
    assert {s.states[0].behaviour for s in model.shares()} == {"Kind", "NashSeek"}


def test_behaviours_that_are_one_in_the_game_get_a_warning():
    with pytest.warns(UserWarning, match="NashSeek = Punish = .*behaviours=.C,N."):
        MoodModel(game="prisoners-dilemma")
    with pytest.warns(UserWarning, match="behaviours=.C,P."):
        MoodModel(game="prisoners-dilemma", start="harsh-trigger")
    with warnings.catch_warnings(action="error"):
        MoodModel()
        MoodModel(game="prisoners-dilemma", start="trigger", **STILL)
        model = MoodModel(game="prisoners-dilemma", behaviours="C,N", end_probability=1, **STILL)
    model.run(100)
    assert model.census().strategies == 1


def test_a_run_names_its_variations(tmp_path):
    varied = {"assortment": 0.1, "state_cost": 1e-3, "perception_error": 0.01, "behaviours": "n c"}
    model = MoodModel(generations=3, seed=1, **varied)
    run(model, tmp_path)
    assert "α = 0.1, state cost 0.001, misreading 0.01, only C/N, seed 1" in title(
        model.settings, model.game
    )


def test_a_record_from_before_the_variations_names_no_setting():
    stored = Settings().model_dump(exclude={"assortment", "state_cost", "perception_error"})
    assert Settings(**stored).named == set()


@pytest.mark.parametrize("population", ["agents", "replicator", "rare-mutation"])
def test_a_subset_of_behaviours_binds_an_own_mutant(population):
    class Own(MoodModel):
        def mutant(self, strategy):
            return self.child

    rate = {} if population == "rare-mutation" else {"mutation_rate": 1}
    model = Own(behaviours="C,N", population=population, seed=1, **rate)
    model.child = "trigger"
    model.run(3)
    model.child = "C[~P>1] N"
    with pytest.raises(MoodgameError, match="tests for Punish, which behaviours="):
        model.run(3)
    assert model.generation == 3


def test_a_subset_of_behaviours_binds_set_strategy():
    model = MoodModel(behaviours="C,N", start="NashSeek")
    model.set_strategy(0, "trigger")
    with pytest.raises(MoodgameError, match="leaves out"):
        model.set_strategy(0, "Sorry")
    assert model.strategy_of(0).name == "trigger"


@pytest.mark.parametrize(
    ("tests", "expected"), [("N,P", {"NashSeek", "Punish"}), ("nothing", set())]
)
def test_rules_test_only_for_the_tests_and_states_play_only_the_behaviours(tests, expected):
    model = MoodModel(behaviours="C,N", tests=tests, mutation_rate=1, selection=0, seed=1)
    model.run(20)
    assert set().union(*map(conditions_in, model.shares())) == expected
    assert {s.behaviour for it in model.shares() for s in it.states} == {"MaxCoop", "NashSeek"}
    with pytest.raises(MoodgameError, match="tests for MaxCoop, which tests="):
        MoodModel(tests=tests, start="trigger")


@pytest.mark.parametrize("form", [*FORMS, {"population": "rare-mutation", "agents": 5}])
def test_the_test_cost_is_a_charge_for_each_condition(form):
    class Charged(MoodModel):
        def interact(self):
            super().interact()
            rules = lambda strategy: (rule for state in strategy.states for rule in state.rules)  # noqa: E731
            self.charge(lambda it: 2**-6 * sum(len(r.opponent + r.own) for r in rules(it)))

    settings = {"start": "contrite", "mistake_rate": 0.01, "seed": 1} | form
    models = MoodModel(test_cost=2**-6, **settings), Charged(**settings)
    assert models[0].scores - models[0].payoffs() == pytest.approx(6 / 64)
    for model in models:
        model.run(40)
    np.testing.assert_allclose(models[0].history, models[1].history, atol=1e-12)

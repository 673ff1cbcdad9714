"""Score, payoff and fitness are three things."""

import numpy as np
import pytest
from scipy.stats import chisquare

from moodgame import LIBRARY, MoodAgent, MoodgameError, MoodModel, run

FORMS = [
    {"agents": 40},
    {"population": "replicator"},
    {"grid": "5x4", "updating": "asynchronous", "update": "fermi", "selection": 500},
]


class Costly(MoodModel):
    def interact(self):
        super().interact()
        self.charge(lambda strategy: 0.01 * len(strategy.states))


@pytest.mark.heavy
@pytest.mark.parametrize("form", FORMS, ids=str)
def test_a_cost_leaves_cooperation_alone_and_acts_through_selection(form):
    model = Costly(start=["trigger", "MaxCoop"], mutation_rate=0, seed=1, **form)
    sizes = [len(model.strategy_of(i).states) for i in range(len(model.scores))]
    assert model.payoffs() == pytest.approx(model.scores - 0.01 * np.array(sizes))
    model.run(600 if "grid" not in form else 30)
    assert model.shares() == {LIBRARY["MaxCoop"]: 1}
    assert model.history["cooperation"].to_numpy() == pytest.approx(1)


def test_a_cost_enters_eq_2():
    model = Costly(population="replicator", start=["trigger", "MaxCoop"], mutation_rate=0)
    reward = model.mean_score
    model.step()
    assert model.shares()[LIBRARY["trigger"]] == pytest.approx(
        (reward - 0.02) / (2 * reward - 0.03)
    )


def test_a_cost_comes_off_the_summed_payoff_once():
    class Flat(MoodModel):
        def interact(self):
            super().interact()
            self.charge(1)
            self.charge(np.arange(9))

    model = Flat(grid="3x3", payoff="sum", start="MaxCoop", game="3,0,5,1")
    assert model.payoffs() == pytest.approx(8 * 3 - 1 - np.arange(9))
    with pytest.raises(MoodgameError, match=r"in interact\(\)"):
        model.charge(1)


@pytest.mark.parametrize(
    ("cost", "message"), [(np.inf, "finite"), (5, "negative fitness"), ([1, 2], "each of 4")]
)
def test_a_bad_cost_gets_a_message(cost, message):
    model = MoodModel(agents=4, keep_history=False)
    model.interact = lambda: (MoodModel.interact(model), model.charge(cost))
    with pytest.raises(MoodgameError, match=message):
        model.step()


def test_agents_that_play_their_own_way_have_no_class(tmp_path):
    class Selfish(MoodAgent):
        def act(self, view):
            return view.own_choices["NashSeek"]

    model = MoodModel(
        agent_class=Selfish, start="trigger", agents=4, end_probability=0.5, generations=2
    )
    assert np.isnan([model.census().reciprocators, *model.moods().values()]).all()
    run(model, tmp_path)
    assert "reciprocators" not in (tmp_path / "population.csv").read_text()
    assert ",," in (tmp_path / "history.csv").read_text()


@pytest.mark.parametrize("rule", ["birth-death", "death-birth"])
def test_ties_are_fair_however_strong_selection_is(rule):
    kind = {"game": "1e12,1e12,1e12,1e12", "fitness": "exponential", "selection": 1e6}
    start = ["MaxCoop", "NashSeek", "Punish", "Generous", "Sorry"]
    model = MoodModel(agents=5, start=start, update=rule, mutation_rate=0, seed=1, **kind)
    finite, first, heirs = model.population, model.population.members.copy(), np.zeros(5)
    finite.scores[:] = 1e12
    for _ in range(2000):
        finite.members[:] = first
        finite._update(finite.struct, 1, False, True)
        heirs += (finite.members[:, None] == first).sum(axis=0) == 2
    assert chisquare(heirs).pvalue > 1e-3


@pytest.mark.parametrize("space", [{"network": "complete"}, {"partners": "all"}], ids=str)
def test_copy_best_keeps_a_tie_at_zero(space):
    # Among four cooperators and a defector, a cooperator earns 3 × 0.1 - 0.3: 0 but for rounding.
    start = {"MaxCoop": 0.8, "NashSeek": 0.2}
    kind = {"game": "0.1,-0.3,0.4,0", "update": "copy-best", "end_probability": 1}

    class Tied(MoodModel):
        def interact(self):
            super().interact()
            self.scores[self.scores > 0.3] = 0.0

    model = Tied(agents=5, start=start, mutation_rate=0, seed=1, **kind, **space)
    assert 0 < np.abs(model.scores).max() < 1e-15
    before = model.shares()
    model.step()
    assert model.shares() == before


def test_small_things_that_once_failed():
    model = MoodModel(inject="3:trigger=0.005", mutation_rate=0, replacement=0, seed=1)
    model.run(3)
    assert model.shares()[LIBRARY["trigger"]] == 0.01
    assert model.mutant("trigger").states
    with pytest.raises(MoodgameError, match=r"^agents: must be"):
        MoodModel(agents=1)
    for index in (-1, 100, 0.5):
        with pytest.raises(MoodgameError, match="there is no agent"):
            model.neighbours(index)
    with pytest.raises(MoodgameError, match="limit"):
        MoodModel(population="replicator", scoring="played", end_probability=1e-9)
    with pytest.raises(MoodgameError, match="needs individuals"):
        MoodModel(population="replicator", scoring="agents")
    with pytest.raises(MoodgameError, match="has come already"):
        model.settings = model.settings.replace(inject="2:trigger=0.5")

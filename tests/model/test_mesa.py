"""The model as a Mesa user expects it, and as a subclass can change it."""

import mesa
import numpy as np
import pytest

from moodgame import LIBRARY, MoodAgent, MoodgameError, MoodModel, score


def test_agent_sets_and_data_collectors():
    model = MoodModel(agents=18, mutation_rate=0, seed=1)
    collector = mesa.DataCollector({"level": "cooperation"}, {"mood": "mood", "score": "score"})
    model.observers.append(collector.collect)
    assert len(model.agents.select(lambda agent: agent.mood == "Punish")) == 2
    model.run(3)
    model.run_for(2)
    agents = collector.get_agent_vars_dataframe()
    assert agents.groupby("Step")["score"].mean().tolist() == pytest.approx(
        model.datacollector.get_model_vars_dataframe()["mean_score"].tolist()
    )
    assert (
        collector.get_model_vars_dataframe()["level"].tolist()
        == model.history["cooperation"].tolist()
    )
    model.agents.set("strategy", "trigger")
    assert model.cooperation == pytest.approx(1)
    assert model.agents.get("strategy") == [LIBRARY["trigger"]] * 18


def test_batch_run():
    rows = mesa.batch_run(
        MoodModel, {"agents": [10, 20]}, rng=[1, 1], max_steps=4, display_progress=False
    )
    scores = {(row["agents"], row["mean_score"]) for row in rows}
    assert len(rows) == 4
    assert len(scores) == 2


def test_agents_stand_on_a_mesa_grid():
    model = MoodModel(
        grid="5x4", neighbourhood="von-neumann", start="MaxCoop", place="Sorry@1,2;4,3"
    )
    assert isinstance(model.grid, mesa.discrete_space.OrthogonalVonNeumannGrid)
    assert {a.cell.coordinate for a in model.agents if a.mood == "Sorry"} == {(1, 2), (4, 3)}
    for agent in model.agents:
        around = sorted(other.index for other in agent.cell.neighborhood.agents)
        assert around == model.neighbours(agent.index).tolist()


@pytest.mark.parametrize("name", ["step", "pair", "interact", "reproduce", "mutate"])
@pytest.mark.parametrize("population", ["agents", "replicator"])
def test_an_override_is_called_once_a_generation_and_changes_nothing_else(name, population):
    def override(self):
        self.calls.append(self.generation)
        getattr(MoodModel, name)(self)

    settings = {"population": population, "agents": 20, "mutation_rate": 0.05, "seed": 1}
    own, plain = type("Own", (MoodModel,), {name: override})(**settings), MoodModel(**settings)
    own.calls = []
    own.run(30)
    plain.run(30)
    assert own.calls == list(range(30))
    assert own.history.equals(plain.history)


def test_an_override_on_an_instance_and_a_scheduled_event_are_not_skipped():
    model, calls = MoodModel(agents=10, record_every=100), []

    def event():
        calls.append(model.generation)

    model.schedule_event(event, at=7)
    model.run(20)
    model.mutate = event
    model.run(2)
    assert calls == [7, 20, 21]


def test_own_pairs_scores_parents_and_mutants():
    class Own(MoodModel):
        def pair(self):
            self.pairs = [(0, 1), (0, 2)]

        def interact(self):
            super().interact()
            self.scores[3] = 9

        def reproduce(self):
            self.inherit(np.full(4, self.scores.argmax()))

        def mutant(self, strategy):
            return "trigger"

    model = Own(agents=4, start=["MaxCoop", "Sorry", "Punish", "Hurting"], mutation_rate=0, seed=1)
    a, b, c, d = model.agents.get("strategy")
    mean = (score(a, b, 1e-4)[0] + score(a, c, 1e-4)[0]) / 2
    assert model.scores == pytest.approx([mean, score(b, a, 1e-4)[0], score(c, a, 1e-4)[0], 9])
    model.run(1)
    assert model.shares() == {d: 1}
    mutating = Own(agents=4, mutation_rate=1)
    mutating.run(1)
    assert mutating.shares() == {LIBRARY["trigger"]: 1}


@pytest.mark.heavy
def test_agents_that_play_through_their_own_methods_earn_the_exact_score():
    class Same(MoodAgent):
        def act(self, view):
            return super().act(view)

    class Contrary(MoodAgent):
        def act(self, view):
            return 1 - super().act(view)

    kind = {"agents": 8000, "end_probability": 0.2, "seed": 1}
    same = MoodModel(agent_class=Same, start="harsh-trigger", mistake_rate=0.2, **kind)
    expected = score("harsh-trigger", "harsh-trigger", 0.2, 0.2)[0]
    assert same.mean_score == pytest.approx(expected, abs=0.03)
    assert abs(expected - score("MaxCoop", "MaxCoop", 0.2, 0.2)[0]) > 0.06
    contrary = MoodModel(agent_class=Contrary, start="Generous", **kind)  # That is, Punish.
    assert contrary.mean_score == pytest.approx(2 / 5, abs=0.03)


def test_one_at_a_time_an_own_interact_follows_every_change():
    class Counting(MoodModel):
        calls = 0

        def interact(self):
            self.calls += 1
            super().interact()

    model = Counting(grid="5x5", update="death-birth", updating="asynchronous", seed=1)
    model.run(1)
    assert model.calls > 10


@pytest.mark.parametrize(("bad", "message"), [(np.nan, "not a finite"), (-1, "negative fitness")])
def test_a_bad_score_gets_a_message_and_the_model_goes_on(bad, message):
    class Faulty(MoodModel):
        broken = True

        def interact(self):
            super().interact()
            if self.broken:
                self.scores[0] = bad

    model = Faulty(agents=10)
    with pytest.raises(MoodgameError, match=message):
        model.step()
    model.broken = False
    model.run(3)
    assert (model.generation, model.steps) == (3, 3)


def test_indices_out_of_range_never_reach_compiled_code():
    model = MoodModel(agents=4)
    for parents in ([0, 1, 2, 4], [0, 1, 2, -1], [0.5] * 4, [0]):
        with pytest.raises(MoodgameError):
            model.inherit(parents)
    with pytest.raises(MoodgameError, match="from 0 to 3"):
        model.pairs = [(0, 4)]

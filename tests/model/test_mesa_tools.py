"""Mesa's own tools give what they give for any model."""

import multiprocessing
import re
from pathlib import Path

import mesa
import numpy as np
import pytest
from mesa.experimental.scenarios import Scenario
from mesa.time import Schedule

import moodgame
from moodgame import MoodgameError, MoodgameWarning, MoodModel, score


def batch(model_class=MoodModel, parameters=(), **options):
    parameters = {"agents": 20, **dict(parameters)}
    return mesa.batch_run(model_class, parameters, rng=[1], display_progress=False, **options)


@pytest.mark.heavy
@pytest.mark.parametrize(
    ("steps", "period", "expected"),
    [(3000, 500, range(0, 3001, 500)), (3, 1, range(4)), (1234, -1, [1234])],
)
def test_batch_run_at_any_period(steps, period, expected):
    rows = batch(max_steps=steps, data_collection_period=period)
    assert [row["generation"] for row in rows] == [row["Step"] for row in rows] == [*expected]
    model = MoodModel(agents=20, seed=1)
    model.run(steps)
    assert rows[-1]["mean_score"] == model.mean_score


@pytest.mark.heavy
def test_batch_run_on_two_processes(monkeypatch):
    monkeypatch.setattr(multiprocessing, "set_start_method", lambda *_, **__: None)
    monkeypatch.setattr("mesa.batchrunner.Pool", multiprocessing.get_context("spawn").Pool)
    options = {"parameters": {"agents": [10, 20]}, "max_steps": 30}
    rows = sorted(batch(number_processes=2, **options), key=lambda row: row["RunId"])
    assert rows == batch(**options)


@pytest.mark.parametrize("collects_itself", [False, True])
def test_agent_reporters_in_a_collector_of_ones_own(collects_itself):
    class Reporting(MoodModel):
        def __init__(self, **settings):
            super().__init__(**settings)
            self.datacollector = mesa.DataCollector({"mean": "mean_score"}, {"score": "score"})
            if collects_itself:
                self.datacollector.collect(self)

        def step(self):
            super().step()
            if collects_itself:
                self.datacollector.collect(self)

    rows = batch(Reporting, max_steps=4, data_collection_period=2)
    assert [row["Step"] for row in rows] == [0] * 20 + [2] * 20 + [4] * 20
    assert np.mean([row["score"] for row in rows[20:40]]) == pytest.approx(rows[20]["mean"])


@pytest.mark.parametrize("own", [False, True])
@pytest.mark.parametrize("first", [False, True])
def test_a_step_that_collects_doubles_no_row(own, first):
    class Collecting(MoodModel):
        def step(self):
            actions = [lambda: self.datacollector.collect(self), super().step]
            for action in actions if first else actions[::-1]:
                action()

    model = Collecting(agents=4)
    if own:
        model.datacollector = mesa.DataCollector({"generation": "generation"})
    model.run_for(2)
    model.run(2)
    assert model.history["generation"].tolist() == [0, 1, 2, 3, 4]


def test_a_look_adds_no_row_to_a_table():
    model = MoodModel(agents=4)
    model.datacollector = mesa.DataCollector({"level": "cooperation"}, tables={"log": ["at"]})
    model.interact = lambda: model.datacollector.add_table_row("log", {"at": model.generation})
    model.run(3)
    assert model.datacollector.tables["log"]["at"] == [0, 1, 2]
    with pytest.raises(MoodgameError, match="datacollector"):
        model.plot()


def test_a_subclass_that_injects_is_repeated_by_its_settings():
    class Injecting(MoodModel):
        def step(self):
            if self.generation == 3:
                self.inject("trigger", 0.3)
            super().step()

    first = Injecting(agents=20)
    first.run(9)
    again = Injecting(first.settings)
    again.run(9)
    assert again.history.equals(first.history)
    assert again.settings.inject == ("4:trigger=0.3",)


def test_stepping_collects_every_step_and_keeps_the_history_of_run():
    stepped, compiled = (MoodModel(agents=4, seed=1, generations=1025) for _ in range(2))
    stepped.run_model()
    compiled.run()
    assert stepped.generation == stepped.steps == 1025
    assert not stepped.running
    assert len(stepped.datacollector.get_model_vars_dataframe()) == 1026
    assert stepped.history.equals(compiled.history)
    stepped.run(5)
    assert stepped.generation == 1030


def test_events_keep_their_times_among_steps_of_any_kind():
    model, seen = MoodModel(agents=4), []

    def note():
        seen.append((model.time, model.generation))

    model.run(2)
    model.schedule_event(note, at=3.5)
    model.schedule_recurring(note, Schedule(interval=10, count=2))
    model.run_for(0.5)
    model.run_until(4)
    model.run(30)
    model.step()
    assert seen == [(3.5, 3), (12, 12), (22, 22)]
    assert (model.time, model.steps, model.generation) == (35, 35, 35)


def test_an_event_that_a_snapshot_cannot_hold_gets_a_warning():
    model = MoodModel(agents=4, seed=1)
    model.schedule_event(model.census, at=9)
    with pytest.warns(MoodgameWarning, match="Events are not saved"):
        MoodModel(model.settings).restore(model.snapshot())


def test_a_scenario():
    scenario = Scenario(rng=3, agents=10)
    model = MoodModel(scenario=scenario)
    assert (len(model.agents), model.settings.seed, model.scenario) == (10, 3, scenario)
    assert MoodModel(scenario=scenario).census() == model.census()
    with pytest.raises(MoodgameError, match="given twice"):
        MoodModel(scenario=scenario, agents=20)
    with pytest.warns(MoodgameWarning, match="agnets has no effect"):
        MoodModel(scenario=Scenario(agnets=10))


def test_a_generator_as_rng():
    generator = np.random.default_rng(1)
    first, second = MoodModel(rng=generator), MoodModel(rng=generator)
    assert first.settings.seed == 1 != second.settings.seed
    assert MoodModel(second.settings).census() == second.census()
    other = MoodModel(rng=np.random.Generator(np.random.MT19937(1)))
    assert other.settings == MoodModel(rng=np.random.Generator(np.random.MT19937(1))).settings
    first.reset_rng(7)
    second.reset_rng(7)
    assert first.pairs.tolist() == second.pairs.tolist()


@pytest.mark.heavy
@pytest.mark.parametrize("space", [{"agents": 6000}, {"grid": "40x40", "self_play": True}], ids=str)
def test_scoring_by_agents_calls_them_and_agrees_with_eq_1(space, monkeypatch):
    calls, act = [], moodgame.MoodAgent.act
    monkeypatch.setattr(moodgame.MoodAgent, "act", lambda *a: calls.append(1) or act(*a))
    rates = {"end_probability": 0.2, "mistake_rate": 0.2}
    model = MoodModel(scoring="agents", start="harsh-trigger", **space, **rates, seed=1)
    expected = score("harsh-trigger", "harsh-trigger", **rates)[0]
    assert model.mean_score == pytest.approx(expected, abs=0.03)
    assert abs(expected - score("MaxCoop", "MaxCoop", **rates)[0]) > 0.06
    assert len(calls) == pytest.approx(2 * len(model.pairs) / 0.2, rel=0.1)
    assert model.census().reciprocators == 1


def test_only_the_adapter_uses_mesas_private_names():
    model = mesa.Model()
    things = [model, mesa.Agent(model), model.agents, mesa.DataCollector(), model._event_list]
    things += [model._default_schedule, mesa.discrete_space.Cell((0,))]
    private = {name for thing in things for name in dir(thing) if re.match("_[a-z]", name)}
    for path in Path(moodgame.__file__).parent.rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        if path.name != "mesa_adapter.py" and re.search("mesa|MoodModel|Driver", source):
            # Names of our own on other objects may be spelt the same.
            used = set(re.findall(r"(?:model|agents?|cell|collector|grid)\.(_\w+)", source))
            if path.parent.name == "model" and path.name in ("model.py", "agent.py"):
                used |= set(re.findall(r"self\.(_\w+)", source))
            assert not used & private, path.name

"""A run with steps or edits of one's own is decided by its seed, like any other."""

import pytest

from moodgame import LIBRARY, MoodAgent, MoodModel


def test_own_draws_and_edits_do_not_depend_on_what_is_recorded():
    class Drawing(MoodModel):
        def step(self):
            self.rng.random()
            super().step()

    def end(model_class, every):
        model = model_class(seed=1, record_every=every)
        model.run(3)
        model.set_strategy(0, "trigger")
        model.run(3)
        return model.census()

    assert end(MoodModel, 1) == end(MoodModel, 100)
    assert end(Drawing, 1) == end(Drawing, 100)


@pytest.mark.heavy
@pytest.mark.filterwarnings("ignore:.*so few games")
def test_played_games_one_at_a_time_survive_a_resume():
    settings = {"agents": 12, "scoring": "played", "updating": "asynchronous"}
    for seed in range(4):
        whole = MoodModel(**settings, end_probability=0.5, mutation_rate=0.3, seed=seed)
        for _ in range(15):
            part = MoodModel(whole.settings)
            part.restore(whole.snapshot())
            whole.run(2)
            part.run(2)
            assert part.census() == whole.census()


@pytest.mark.parametrize("kind", [{"agents": 45}, {"partners": "all"}, {"grid": "6x6"}], ids=str)
def test_an_interact_that_only_writes_scores(kind):
    class Own(MoodModel):
        def interact(self):
            self.scores = [float(agent.mood == "Sorry") for agent in self.agents]

    model = Own(**kind, payoff="sum", mutation_rate=0, seed=1)
    assert model.mean_score == pytest.approx(1 / 9, abs=0.01)
    model.run(6)
    assert model.shares() == {LIBRARY["Sorry"]: 1}


def test_an_own_mood_is_played():
    class Hurt(MoodAgent):
        mood = "Sorry"

    model = MoodModel(agent_class=Hurt, start="MaxCoop", agents=2000, end_probability=1, seed=1)
    assert model.mean_score == pytest.approx(0.4, abs=0.03)

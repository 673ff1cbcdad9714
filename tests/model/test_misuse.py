"""Input that cannot have its effect gets a warning or an error, never silence."""

import warnings

import numpy as np
import pytest

from moodgame import Game, MoodAgent, MoodgameError, MoodModel, Settings
from moodgame.errors import spelling
from moodgame.history.outcome import Outcome
from moodgame.reports.closing import describe
from moodgame.settings.design import Design
from moodgame.sweeps.plan import make_plan


def warned(make):
    with warnings.catch_warnings(record=True) as caught, spelling("flag"):
        warnings.simplefilter("always")
        make()
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    ("given", "flags"),
    [
        ({}, []),
        ({"neighbourhood": "hexagonal", "torus": False}, ["--neighbourhood", "--no-torus"]),
        ({"grid": "4x4", "neighbourhood": "hexagonal", "torus": False}, []),
        ({"population": "replicator", "agents": 9, "threshold": 0.001}, ["--agents"]),
        ({"population": "replicator", "offspring": "lottery"}, ["--offspring"]),
        ({"threshold": 0.001, "entry_share": 0.1}, ["--entry-share", "--threshold"]),
        ({"network": "ring", "weighted": True, "directed": True}, ["--weighted", "--directed"]),
        ({"update": "fermi", "fitness": "exponential", "selection": 5}, ["--fitness"]),
        ({"update": "copy-best", "selection": 0}, ["--selection"]),
        ({"samples": 2**15}, ["--samples"]),
        ({"game": Game(), "noise": 0.1}, ["--noise"]),
        ({"generations": 9, "inject": "10:trigger=0.1"}, ["--inject"]),
        ({"generations": 10, "inject": "10:trigger=0.1"}, []),
        ({"offspring": "even", "grid": "4x4"}, ["--offspring"]),
        ({"offspring": "even", "updating": "asynchronous"}, ["--offspring"]),
        ({"offspring": "even", "grid": "4x4", "reproduction_network": "mixed"}, []),
        ({"offspring": "lottery", "grid": "4x4"}, []),
    ],
    ids=lambda value: "-".join(value),
)
def test_a_setting_without_effect_gets_a_warning(given, flags):
    assert [text.split()[0] for text in warned(lambda: MoodModel(**given))] == flags


def test_even_offspring_counts_as_asked_for_in_flags_but_not_in_a_full_record():
    asked = Settings(grid="4x4", offspring="even")
    assert len(warned(lambda: MoodModel(asked))) == 1
    assert not warned(lambda: MoodModel(Settings(**asked.model_dump())))


def test_a_sweep_warns_once_and_only_of_what_no_cell_uses():
    axes = {"population": ["agents", "replicator"]}
    shared = {"agents": 20, "threshold": 0.001, "torus": False}
    found = warned(lambda: make_plan(Design(axes), 3, lambda cell: Settings(**shared, **cell)))
    assert found == ["--no-torus has no effect without --grid"]


@pytest.mark.parametrize(("agents", "partners", "noisy"), [(100, 1, True), (100, 500, False)])
def test_played_scores_warn_where_noise_would_pass_for_emergence(agents, partners, noisy):
    settings = {"agents": agents, "partners": partners, "start": "NashSeek", "mutation_rate": 0}
    models = []
    found = warned(
        lambda: models.append(MoodModel(**settings, scoring="played", end_probability=0.9, seed=1))
    )
    models[0].run(20)
    assert bool(found) == (models[0].history["cooperation"].std() > 0.15) == noisy
    assert ("chance alone" in describe(models[0], Outcome())) == noisy


@pytest.mark.parametrize(
    "given",
    [
        {"agents": 40_000, "partners": "all", "end_probability": 1},
        {"grid": "100x100", "updating": "asynchronous", "end_probability": 0.01},
    ],
)
def test_too_much_to_play_out_is_refused(given):
    with pytest.raises(MoodgameError, match=r"^scoring.*limit"):
        MoodModel(scoring="played", **given)


def test_too_many_games_are_not_listed():
    with pytest.raises(MoodgameError, match="limit"):
        len(MoodModel(agents=6_400, partners="all").pairs)


def test_changes_that_a_model_would_ignore_are_refused():
    model = MoodModel(agents=4, keep_history=False)
    with pytest.raises(MoodgameError, match=r"^mutation_rate"):
        model.settings = model.settings.replace(mutation_rate=1)
    with pytest.raises(MoodgameError, match=r"in pair\(\)"):
        model.pairs = [(0, 1)]
    with pytest.raises(MoodgameError, match="fixed size"):
        MoodAgent(model, 2)
    with pytest.raises(MoodgameError, match="keep_history"):
        len(model.history)
    with pytest.raises(MoodgameError, match="by name"):
        MoodModel({"agents": 4})
    assert len(model.agents) == 4


def test_scores_changed_in_reproduce_are_checked():
    class Taxed(MoodModel):
        def reproduce(self):
            self.scores -= 5
            super().reproduce()

    with pytest.raises(MoodgameError, match="negative fitness"):
        Taxed().step()


def test_a_census_taken_before_the_games_is_not_the_one_recorded():
    class Curious(MoodModel):
        def pair(self):
            self.census()
            super().pair()

    assert Curious(seed=1).history.equals(MoodModel(seed=1).history)


def test_ctrl_c_during_a_census_leaves_the_run_as_it_was():
    signals = [KeyboardInterrupt]

    class Stopped(MoodModel):
        def interact(self):
            if self.generation == 3 and signals:
                raise signals.pop()
            super().interact()

    stopped, whole = Stopped(seed=1, record_every=100), MoodModel(seed=1)
    stopped.run(3)
    with pytest.raises(KeyboardInterrupt):
        stopped.census()
    stopped.run(3)
    whole.run(6)
    assert np.array_equal(stopped.scores, whole.scores)

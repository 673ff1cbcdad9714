"""`MoodAgent.born`."""

import numpy as np
import pytest

from moodgame import MoodAgent, MoodModel
from moodgame.settings.kinds import UPDATES

pytestmark = pytest.mark.filterwarnings("ignore:.*has no effect")
START = {"start": ["trigger", "NashSeek", "MaxCoop"], "mutation_rate": 0, "seed": 1}


class Heir(MoodAgent):
    """It keeps a copy of its strategy, which only `born` passes on."""

    def __init__(self, model, index):
        super().__init__(model, index)
        self.kept, self.births = [self.strategy], 0

    def born(self, parent):
        self.kept.clear()  # It may be another's parent, or its own.
        self.kept += parent.kept
        self.births += 1
        assert parent.strategy == parent.kept[0]


@pytest.mark.parametrize("update", UPDATES)
@pytest.mark.parametrize("updating", ["synchronous", "asynchronous"])
def test_what_is_inherited_follows_the_strategy_and_the_run_stays_the_same(update, updating):
    settings = START | {"grid": "4x4", "update": update, "updating": updating}
    model, plain = MoodModel(agent_class=Heir, **settings), MoodModel(**settings)
    for each in (model, plain):
        each.run(3)
    assert model.history.equals(plain.history)
    assert all(agent.kept == [agent.strategy] for agent in model.agents)
    births = sum(model.agents.get("births"))
    assert 0 < births < 48 if update in ("fermi", "copy-best") else births == 48


def test_a_mixed_population_and_a_rule_of_ones_own_have_births_too():
    class Shifting(MoodModel):
        def reproduce(self):
            self.inherit([0, *range(11)])

    for kind, births in (MoodModel, [2] * 12), (Shifting, [0] + [2] * 11):
        model = kind(agent_class=Heir, agents=12, **START)
        model.run(2)
        assert all(agent.kept == [agent.strategy] for agent in model.agents)
        assert model.agents.get("births") == births


def test_a_parent_shows_the_score_that_it_had():
    class Noting(MoodAgent):
        def born(self, parent):
            self.seen = parent.index, parent.score

    model = MoodModel(agent_class=Noting, grid="4x4", updating="asynchronous", **START)
    before = model.scores.copy()
    model.step()
    parents, scores = zip(*(a.seen for a in model.agents if hasattr(a, "seen")), strict=True)
    np.testing.assert_array_equal(before[[*parents]], scores)

"""The contract for a subclass, as docs/extending.md states it."""

import copy
import dataclasses
import gc
import json
import pickle
import shlex
import sys
import weakref
from collections import Counter
from pathlib import Path

import mesa
import numpy as np
import pandas as pd
import pytest

from moodgame import (
    MoodgameError,
    MoodgameWarning,
    MoodModel,
    load_run,
    make_game,
    resume,
    run,
    sweep,
)
from moodgame.evolution import engine

pytestmark = [
    pytest.mark.usefixtures("no_pictures"),
    pytest.mark.filterwarnings("error::moodgame.MoodgameWarning"),
]
SMALL = {"seed": 1, "mutation_rate": 0.1, "start": ["trigger", "NashSeek", "MaxCoop"]}
CALLS = Counter()  # Outside the model, so that it also counts the calls on copies.


@pytest.fixture(autouse=True)
def _in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CALLS.clear()


# An override is called once for each time that its stage happens.


class Counting(MoodModel):
    def pair(self):
        CALLS["pair"] += 1
        super().pair()

    def interact(self):
        CALLS["interact"] += 1
        super().interact()

    def reproduce(self):
        CALLS["reproduce"] += 1
        super().reproduce()


@pytest.mark.parametrize("every", [1, 7])
@pytest.mark.parametrize(
    ("drive", "last_row"),
    [
        (lambda **it: Counting(**it).run(), 0),
        (lambda **it: Counting(**it).run_for(30), 0),
        (lambda **it: run(Counting(**it, checkpoint_every=4), "out"), 1),
        (lambda **it: sweep({}, "out", model_class=Counting, replicates=1, burn_in=9, **it), 1),
    ],
)
def test_each_stage_is_called_once_and_the_games_once_more_for_the_last_row(drive, last_row, every):
    drive(agents=6, generations=30, record_every=every, **SMALL)
    assert {"pair": 30 + last_row, "interact": 30 + last_row, "reproduce": 30} == CALLS


def test_a_run_copies_nothing_that_the_subclass_keeps():
    """So a log that grows costs linear time."""

    class Entry:
        def __reduce_ex__(self, protocol):
            CALLS["copied"] += 1
            return super().__reduce_ex__(protocol)

    class Logging(MoodModel):
        def interact(self):
            super().interact()
            self.log.append(Entry())

    model = Logging(agents=6, record_every=1, **SMALL)
    model.log = []
    model.run(50)
    assert (len(model.log), CALLS["copied"]) == (50, 0)


class Sorting(MoodModel):
    def pair(self):
        self.pairs = self.scores.argsort().reshape(-1, 2)


class Smoothing(MoodModel):
    def interact(self):
        old = self.scores
        super().interact()
        self.scores = (old + self.scores) / 2

    def reproduce(self):
        self.last = self.scores
        super().reproduce()


def test_before_the_games_scores_are_the_last_generations_and_a_kept_array_stays():
    seen = []

    class Watching(Smoothing):
        def pair(self):
            seen.append(self.scores.tolist())
            super().pair()

    model = Watching(agents=6, **SMALL)
    model.run(3)
    last, values = model.last, model.last.tolist()
    model.run(1)
    assert seen[3] == last.tolist() == values != model.last.tolist()


@pytest.mark.parametrize("update", ["proportional", "death-birth", "birth-death", "fermi"])
@pytest.mark.parametrize("seed", range(3))
def test_an_override_that_only_passes_on_gives_the_history_of_the_base_class(update, seed):
    settings = SMALL | {"grid": "6x6", "updating": "asynchronous", "update": update, "seed": seed}
    models = MoodModel(**settings), Counting(**settings)
    for model in models:
        model.run(8)
    np.testing.assert_allclose(models[0].history, models[1].history, atol=1e-12)


# Whatever a subclass keeps survives a copy, a pickle and a resume.


class Grazing(MoodModel):
    def __init__(self, **settings):
        super().__init__(grid="3x4", **settings)
        self.grid.create_property_layer("grass", 0, int)

    def interact(self):
        super().interact()
        self.grid.grass.data += 1
        visits = self.cells[self.generation % 12].properties
        visits["visits"] = visits.get("visits", 0) + 1
        self.scores += self.grid.grass.data.ravel() * [
            c.properties.get("visits", 0) for c in self.cells
        ]


class Remembering(MoodModel):
    def __init__(self, **settings):
        super().__init__(network="ring:n=8", **settings)

    def interact(self):
        super().interact()
        graph = self.grid.G
        for node, score in enumerate(self.scores):
            graph.nodes[node]["total"] = graph.nodes[node].get("total", 0) + score
        graph.edges[0, 1]["uses"] = uses = graph.edges[0, 1].get("uses", 0) + 1
        self.scores += [total / uses for _, total in graph.nodes(data="total")]


@dataclasses.dataclass
class Tax:
    rate: float


class Clubs(MoodModel):
    def __init__(self, **settings):
        super().__init__(agents=8, **settings)
        self.clubs, dice = [{"fund": 0.0}, {"fund": 0.0, "tax": Tax(0.1)}], np.random.default_rng(1)
        for agent in self.agents:
            agent.club, agent.dice = self.clubs[agent.index % 2], dice

    def interact(self):
        super().interact()
        for agent in self.agents:
            agent.club["fund"] += agent.score * agent.dice.random()
        self.clubs[1]["tax"].rate *= 1.01
        self.scores += np.tile([club["fund"] * self.clubs[1]["tax"].rate for club in self.clubs], 4)


@pytest.mark.parametrize("kind", [Sorting, Smoothing, Grazing, Remembering, Clubs])
def test_recording_copying_and_resuming_all_give_one_run(kind):
    whole = kind(record_every=1, **SMALL)
    whole.run(30)
    rows = whole.history
    for copied in (lambda it: it, copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))):
        model = kind(record_every=10, **SMALL)
        model.run(13)
        (model := copied(model)).run(17)
        np.testing.assert_array_equal(model.history, rows[::10])
    run(kind(record_every=1, generations=13, **SMALL), "out")
    resume("out", 30, model_class=kind)
    np.testing.assert_allclose(load_run("out"), rows, rtol=1e-10)


def test_a_property_layer_counts_the_generations():
    model = Grazing(**SMALL)
    model.run(30)
    assert len(model.history) == 31
    assert (model.grid.grass.data == 30).all()


class Government(mesa.Agent):
    takings = 0.0


class Governed(MoodModel):
    def __init__(self, **settings):
        super().__init__(agents=6, **settings)
        self.government, self.tax = Government(self), 0.0
        self.schedule_event(self.raise_tax, at=3.5)

    def raise_tax(self):
        self.tax = 0.5

    def interact(self):
        super().interact()
        self.government.takings += self.tax
        self.scores *= 1 - self.tax
        self.charge(pd.Series(np.zeros(6)))


def test_a_preview_has_other_agents_and_the_events_before_the_next_step():
    model = Governed(**SMALL)
    model.run(3)
    rows = model.history
    model.run(1)
    assert model.history[:4].equals(rows)
    assert model.government.takings == 0.5
    with pytest.warns(MoodgameWarning, match="attribute government"):
        run(Governed(generations=5, **SMALL), "out")


def test_what_a_checkpoint_cannot_hold_is_named():
    class Streaming(MoodModel):
        def mutate(self):
            self.ticks = (tick for tick in range(9))

    with pytest.warns(MoodgameWarning, match="attribute ticks"):
        run(Streaming(generations=2, **SMALL), "out")


def test_a_resume_names_an_override_that_was_assigned_to_one_model():
    model = MoodModel(generations=2, **SMALL)
    model.mutant = lambda strategy: "trigger"
    run(model, "out")
    with pytest.warns(MoodgameWarning, match="had the attribute mutant"):
        resume("out", 4)


# Every public member takes effect, or says that it will not.


@pytest.mark.parametrize(
    ("name", "instead"),
    [*((n, "reproduce") for n in ("payoffs", "inherit", "neighbours")), ("charge", "interact")],
)
def test_an_override_that_nothing_calls_names_what_to_override(name, instead):
    kind = type("Mine", (MoodModel,), {name: lambda self: None})
    with pytest.warns(MoodgameWarning, match=rf"your {name}.*override {instead}\(\)"):
        kind()
    with pytest.warns(MoodgameWarning, match=f"your {name}"):
        setattr(MoodModel(), name, print)
    with pytest.warns(MoodgameWarning, match=f"your {name}"):
        sweep({}, "out", model_class=kind, replicates=1, generations=1)


def test_the_game_and_an_edges_weight_cannot_be_replaced():
    model = MoodModel(network="ring:n=6")
    with pytest.raises(MoodgameError, match="game cannot change"):
        model.game = make_game("prisoners-dilemma")
    for change in (lambda data: data.__setitem__("weight", 2), lambda data: data.update(weight=2)):
        with pytest.raises(MoodgameError, match="weight cannot change"):
            change(model.grid.G.edges[0, 1])


class Best(MoodModel):
    def reproduce(self):
        self.inherit(np.full(len(self.agents), self.payoffs().argmax()))


def test_a_rule_without_fitness_takes_negative_payoffs():
    settings = {"game": "-1,-3,0,-2", "start": ["MaxCoop", "NashSeek"], "mutation_rate": 0}
    model = Best(partners="all", **settings)
    model.run(2)
    assert model.mean_score == pytest.approx(-2)
    with pytest.raises(MoodgameError, match="negative fitness"):
        Counting(**settings).run(1)


def test_agents_that_have_nobody_to_play_score_nothing():
    with pytest.warns(MoodgameWarning, match="chance alone"):
        model = MoodModel(grid="30x30", agents=3, end_probability=0.5, scoring="agents", seed=2)
    model.run(2)
    assert model.scores.tolist() == [0, 0, 0]


# A run or a sweep never goes on silently with other code or other values.


class Taxed(MoodModel):
    def __init__(self, tax=None, **settings):
        self.tax = tax
        super().__init__(**settings)


def flat(score):
    return score


def steep(score):
    return score**2


@pytest.mark.parametrize(
    ("first", "same", "other"),
    [(Tax(0.0), Tax(0.0), Tax(0.2)), (flat, flat, steep), ([Tax(1)], [Tax(1)], [Tax(2)])],
)
def test_another_object_as_a_parameter_is_refused(first, same, other):
    short = {"model_class": Taxed, "generations": 2, "agents": 4}
    sweep({}, "sweep", replicates=1, tax=first, **short)
    assert len(sweep({}, "sweep", replicates=2, tax=same, **short)) == 2
    with pytest.raises(MoodgameError, match="another tax"):
        sweep({}, "sweep", replicates=2, tax=other, **short)
    run(Taxed(first, generations=2), "run")
    resume("run", 3, model_class=Taxed, tax=same)
    with pytest.raises(MoodgameError, match="another tax"):
        resume("run", 4, model_class=Taxed, tax=other)


class Stocked(MoodModel):
    def __init__(self, stock=None, **settings):
        self.stock, self.cost = stock, settings.pop("cost", 0)
        super().__init__(**settings)

    def mutate(self):
        self.stock.rate[0] += 1


def test_each_run_of_a_sweep_has_its_own_parameters_and_other_ones_are_refused():
    short = {"model_class": Stocked, "generations": 5, "replicates": 3}
    short["measures"] = {"stock": lambda model: model.stock.rate[0]}
    assert sweep({}, "sweep", stock=Tax([0]), **short)["stock"].tolist() == [5, 5, 5]
    with pytest.raises(MoodgameError, match="another stock"):
        sweep({}, "sweep", stock=Tax([1]), **short)
    run(Stocked(Tax([0]), generations=2), "run")
    with pytest.raises(MoodgameError, match="made with no cost"):
        resume("run", 3, model_class=Stocked, stock=Tax([0]), cost=1)


def test_the_recorded_command_names_a_default_that_the_class_would_not_choose(cli):
    Path("mine.py").write_text(
        "from moodgame import MoodModel\n"
        "class Mine(MoodModel):\n"
        "    def __init__(self, rates=(1, 2), **settings):\n"
        '        super().__init__(**{"mutation_rate": 0.5} | settings)\n'
    )
    model = "--model", "mine.py:Mine", "--quiet"
    cli(
        "run",
        *model,
        "--param",
        "rates=[3, 4]",
        "--mutation-rate",
        0.001,
        "--generations",
        2,
        "--out",
        "a",
    )
    cli("resume", "a", *model, "--generations", 9)
    _, *words = shlex.split(json.loads(Path("a/run.json").read_text())["command"])
    assert "rates=[3, 4]" in words
    assert cli(*words, "--out", "b").status == 0
    assert load_run("b").equals(load_run("a"))


@pytest.mark.parametrize(
    ("top", "inside", "call"),
    [
        ("import helpers", "pass", "helpers.cost"),
        ("from helpers import cost", "pass", "cost"),
        ("import helpers", "config = helpers", "config.cost"),
        ("", "import helpers", "helpers.cost"),
        ("", "from helpers import cost as price", "price"),
    ],
)
def test_an_edit_to_a_helper_is_refused(cli, monkeypatch, top, inside, call):
    Path("mine.py").write_text(
        f"from moodgame import MoodModel\n{top}\n"
        "class Mine(MoodModel):\n"
        "    def interact(self):\n"
        f"        {inside}\n"
        "        super().interact()\n"
        f"        self.charge({call}())\n"
    )
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def command(helpers, *words):
        Path("helpers.py").write_text(helpers)
        try:
            return cli(*words, "--model", "mine.py:Mine", "--quiet")
        finally:
            sys.modules.pop("helpers", None)

    first = "RATE = 0.01\ndef cost():\n    return RATE\n"
    assert command(first, "run", "--generations", 2, "--out", "out").status == 0
    assert command(f"{first}_UNUSED = 1", "resume", "out", "--generations", 3).status == 0
    refused = command(first.replace("0.01", "0.002"), "resume", "out", "--generations", 4)
    assert "other code in Mine" in refused.err


# Costs that must stay level.


@pytest.mark.parametrize("settings", [{}, {"grid": "4x4"}, {"population": "replicator"}])
def test_a_discarded_model_frees_its_engine_at_once(settings):
    model = Counting(**settings)
    model.run(2)
    model.census(), model.grid
    held = [weakref.ref(part) for part in (model.population.family, model.population.pool)]
    collections = [it["collections"] for it in gc.get_stats()]
    model.discard()
    assert [ref() for ref in held] == [None, None]
    assert gc.get_stats()[2]["collections"] == collections[2]


def test_an_injection_does_not_read_the_earlier_ones_again(monkeypatch):
    model, parse = MoodModel(), engine.parse_injection
    monkeypatch.setattr(engine, "parse_injection", lambda it: CALLS.update(["read"]) or parse(it))
    for _ in range(40):
        model.inject("trigger", 0.01)
        model.step()
    assert (len(model.settings.inject), CALLS["read"]) == (40, 40)

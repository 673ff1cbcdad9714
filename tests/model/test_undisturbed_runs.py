"""What a run does never depends on being read, recorded, copied, interrupted or resumed."""

import copy
import gc
import json
import pickle
import signal
import threading

import mesa
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from moodgame import MoodAgent, MoodgameError, MoodgameWarning, MoodModel
from moodgame.scoring.scorer import Scorer

pytestmark = pytest.mark.filterwarnings("ignore:.*(has no effect|chance alone)")


class Restless(MoodModel):
    """Every stage has side effects, on which later generations depend."""

    def __init__(self, **settings):
        self.tax, self.takings, self.dice = 0.01, [], np.random.default_rng(5)
        super().__init__(**settings)
        self.schedule_recurring(self.raise_tax, mesa.time.Schedule(interval=7))

    def raise_tax(self):
        self.tax *= 1.1

    def step(self):
        self.rng.random()
        super().step()

    def pair(self):
        self.agents.shuffle(inplace=True)
        self.pairs = np.reshape(self.agents.get("index"), (-1, 2))

    def interact(self):
        super().interact()
        for agent in self.agents:
            agent.wealth = getattr(agent, "wealth", 0.0) + agent.score
        self.takings.append(self.tax * self.dice.random())
        self.scores += [0.01 * (agent.wealth % 1) for agent in self.agents]
        self.charge(lambda strategy: np.mean(self.takings) * len(strategy.states))


class Taxed(MoodModel):
    tax, calls = 0.0, 0

    def interact(self):
        super().interact()
        self.calls += 1
        self.scores *= 1 - self.tax * (np.arange(len(self.scores)) + self.calls) % 0.5


class Grudging(MoodAgent):
    def __init__(self, model, index):
        super().__init__(model, index)
        self.grudges = {"count": 0}

    def interpret(self, view, own_action, opponent_action):
        self.grudges["count"] += opponent_action
        if self.grudges["count"] % 3 or self.random.random() < 0.5:
            super().interpret(view, own_action, opponent_action)


class Wandering(MoodModel):
    """It changes the space before the games, which a preview plays too, and after them."""

    def pair(self):
        agent = self.random.choice(self.agents.to_list())
        if self.settings.grid:
            agent.cell = self.grid.select_random_empty_cell()
        if around := [*agent.cell.connections.values()]:
            self.grid.remove_connection(agent.cell, self.random.choice(around))

    def mutate(self):
        super().mutate()
        self.grid.add_connection(*self.random.sample(self.cells, 2))


SHARED = {"mutation_rate": 0.1, "end_probability": 0.3, "seed": 3, "inject": "9:trigger=0.3"}


class Faithful(MoodModel):
    """Partners stay together for some generations."""

    def pair(self):
        if self.generation % 6 == 1:
            super().pair()
        elif self.generation % 6 == 4:
            self.pairs = self.rng.integers(len(self.agents), size=(5, 2))


class Homing(MoodModel):
    def __init__(self, **settings):
        super().__init__(**settings)
        for agent in self.agents:
            agent.home = agent.cell

    def interact(self):
        super().interact()
        self.charge([0.01 * (agent.cell is not agent.home) for agent in self.agents])


class Meddling(MoodModel):
    """It changes a strategy between the games and the births."""

    def reproduce(self):
        self.set_strategy(self.generation % 12, ("trigger", "Punish", "Sorry")[self.generation % 3])
        super().reproduce()


MODELS = {
    "agents": (MoodModel, {"agents": 11}),
    "replicator": (MoodModel, {"population": "replicator"}),
    "grid": (MoodModel, {"grid": "4x3", "update": "fermi", "updating": "asynchronous"}),
    "rare mutation": (MoodModel, {"population": "rare-mutation", "agents": 3}),
    "varied": (
        MoodModel,
        {"agents": 4, "scoring": "agents", "assortment": 0.2, "perception_error": 0.1},
    ),
    "played": (MoodModel, {"agents": 6, "scoring": "played"}),
    "restless": (Restless, {"agents": 8}),
    "rewiring": (Wandering, {"network": "small-world:n=12"}),
    "moving": (Wandering, {"grid": "4x4", "agents": 9}),
    "taxed": (Taxed, {"agents": 8}),
    "taxed replicator": (Taxed, {"population": "replicator"}),
    "faithful": (Faithful, {"agents": 8}),
    "own agents": (MoodModel, {"agents": 4, "agent_class": Grudging}),
}


def make(name, **changes):
    model_class, own = MODELS[name]
    return model_class(**SHARED | own | changes)


def resumed(name, model):
    saved = model.snapshot()
    again = make(name, record_every=model.settings.record_every)
    again.restore(saved._replace(model=json.loads(json.dumps(saved.model))))
    return again


def stepped_copy(name, model):
    copy.copy(model).step()
    return model


READS = [
    *(lambda m, name=name: getattr(m, name) for name in ("cooperation", "scores", "history")),
    *(lambda m: m.pairs, MoodModel.moods, MoodModel.payoffs, MoodModel.leaders),
    *(MoodModel.snapshot, lambda m: m.agents.get(["score", "mood", "state"]), lambda m: m.grid),
]
SWAPS = [
    *(resumed, stepped_copy, lambda _, m: copy.copy(m), lambda _, m: copy.deepcopy(m)),
    lambda _, m: pickle.loads(pickle.dumps(m)),
]
DRIVES = [
    MoodModel.run,
    MoodModel.run_for,
    lambda model, generations: [model.step() for _ in range(generations)],
]


def state(model):
    own = {name: getattr(model, name, None) for name in ("tax", "takings", "calls")}
    agents = [(a.index, getattr(a, "wealth", 0), getattr(a, "grudges", 0)) for a in model.agents]
    if model.graph:
        agents += [
            (a.label, [cell.coordinate for cell in a.cell.neighborhood]) for a in model.agents
        ]
    strategies = [model.strategy_of(index) for index in range(len(model.scores))]
    numbers = model.payoffs().tolist(), model.rng.random(), model.random.random()
    return own, agents, strategies, numbers, model.generation, model.steps, model.time


def edit(model, step):
    """A user's change between two steps, which both runs get."""
    if step == 1:
        model.tax = 0.07
    elif step == 2 and model.agents:
        model.set_strategy(0, "contrite")
    elif step == 3:
        model.rng.random()


@pytest.mark.heavy
@pytest.mark.parametrize("name", MODELS)
@settings(max_examples=8, phases=[Phase.generate])
@given(
    every=st.sampled_from([None, 1, 4]),
    actions=st.lists(
        st.tuples(
            st.lists(st.sampled_from(READS), max_size=3),
            st.sampled_from([None, *SWAPS]),
            st.integers(0, 3),
            st.sampled_from(DRIVES),
            st.integers(1, 5),
        ),
        min_size=2,
        max_size=6,
    ),
)
def test_no_sequence_of_reads_copies_and_resumes_changes_a_run(name, every, actions):
    unseen, watched = make(name, record_every=10**6), make(name, record_every=every)
    for reads, swap, change, drive, generations in actions:
        for read in reads:
            read(watched)
        watched = swap(name, watched) if swap else watched
        for model in (unseen, watched):
            edit(model, change)
        for read in reads:
            read(watched)
        drive(watched, generations)
        unseen.run(generations)
    assert state(watched) == state(unseen)


@pytest.mark.parametrize("name", [name for name in MODELS if name != "restless"])
def test_a_preview_shows_the_row_that_the_next_step_records(name):
    model, previews = make(name, record_every=1), []
    for _ in range(6):
        previews.append(model.census())
        model.step()
    np.testing.assert_array_equal(model.history[:6], previews)


@pytest.fixture
def alarm():
    """Interrupt after so much processor time, as Ctrl-C would."""
    if (
        not hasattr(signal, "setitimer")
        or threading.current_thread() is not threading.main_thread()
    ):
        pytest.skip("it needs a timer's signal")
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    # Python drops a signal that comes in a finaliser, or in Hypothesis's timer of collections.
    gc.collect()
    callbacks, gc.callbacks[:] = gc.callbacks[:], []
    yield lambda seconds: signal.setitimer(signal.ITIMER_REAL, seconds)
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGALRM, before)
    gc.callbacks[:] = callbacks


@pytest.mark.heavy
@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("drive", DRIVES[:2])
def test_hundreds_of_interrupts_lose_no_signal_and_no_row(alarm, name, drive):
    model, whole, seen = make(name, record_every=3), make(name, record_every=3), []
    model.observers.append(lambda model: seen.append(model.generation))
    model.run(10)
    for delay in np.random.default_rng(1).uniform(1e-5, 2e-3, 40):
        with pytest.raises(KeyboardInterrupt):  # noqa: PT012
            alarm(delay)
            drive(model, 10**5)
        assert model.steps == model.time == model.generation
        with pytest.raises(KeyboardInterrupt):  # noqa: PT012
            alarm(delay / 4)
            for _ in range(10**5):
                model.census(), model.strategy_of(0), model.classes()
    model.run(3)
    whole.run(model.generation)
    assert seen == list(range(0, model.generation + 1, 3))
    assert model.history.equals(whole.history)
    assert state(model) == state(whole)
    assert signal.getsignal(signal.SIGALRM) is signal.default_int_handler


def test_the_first_ctrl_c_waits_for_the_generation_and_the_second_gives_it_up(capsys, request):
    class Slow(MoodModel):
        presses = (0, 0, 1, 0, 2)

        def mutate(self):
            for _ in range(self.presses[self.generation]):
                signal.raise_signal(signal.SIGINT)
            super().mutate()

    if threading.current_thread() is not threading.main_thread():
        pytest.skip("only the main thread has signals")
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell may ignore it.
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    model = Slow(**SHARED, agents=8)
    with pytest.raises(KeyboardInterrupt):
        model.run(5)
    assert model.generation == 3
    assert "Ctrl-C again gives it up" in capsys.readouterr().err
    with pytest.raises(KeyboardInterrupt):
        model.run(5)
    assert model.generation == 4


@pytest.mark.heavy
def test_a_long_generation_of_single_events_is_stopped_and_undone(alarm):
    model = MoodModel(agents=100_000, partners="all", update="fermi", updating="asynchronous")
    before = model.census()
    with pytest.raises(KeyboardInterrupt):  # noqa: PT012
        alarm(0.1)
        model.run(1)  # It would take far longer.
    assert model.census() == before


def test_an_observer_that_fails_does_not_cost_the_others_their_row():
    model, seen = MoodModel(agents=4), []
    model.observers += [lambda m: 1 / (m.generation - 2), lambda m: seen.append(m.generation)]
    with pytest.raises(ZeroDivisionError):
        model.run(4)
    model.run(2)
    assert seen == model.history["generation"].tolist() == [0, 1, 2, 3, 4]


def test_a_preview_follows_the_attributes_that_the_games_depend_on():
    class Fined(MoodModel):
        def interact(self):
            super().interact()
            self.scores -= [self.fines["all"] + getattr(a, "fine", 0) for a in self.agents]

    model = Fined(agents=4, start="MaxCoop", game="3,0,5,1")
    model.fines = {"all": 0.0}
    assert model.mean_score == pytest.approx(3)
    model.fines["all"] = 1.0
    assert model.agents.get("score") == pytest.approx([2] * 4)
    model.agents.set("fine", 0.5)
    assert model.mean_score == pytest.approx(1.5)


def test_reading_the_history_does_not_fix_the_start():
    model = MoodModel(agents=4, start="NashSeek")
    assert model.history["cooperation"].tolist() == pytest.approx([0])
    model.agents.set("strategy", "trigger")
    model.run(1)
    assert model.history["cooperation"][0] == pytest.approx(1)


def test_an_error_in_a_stage_undoes_the_generation():
    class Faulty(MoodModel):
        broken = True

        def mutate(self):
            super().mutate()
            if self.broken and self.generation == 2:
                self.inherit([0])

    model, whole = Faulty(seed=1, mutation_rate=0.5), MoodModel(seed=1, mutation_rate=0.5)
    with pytest.raises(MoodgameError, match="one parent for each"):
        model.run_for(5)
    model.broken = False
    model.run_for(3)
    whole.run(5)
    assert state(model) == state(whole)


def test_a_subclass_may_keep_a_compiled_scorer():
    """A preview works on a copy of the model, which shares the scorer's memory."""

    class Judged(MoodModel):
        def __init__(self, **settings):
            super().__init__(**settings)
            self.scorer = Scorer(1e-4)

        def interact(self):
            self.scores = self.scorer.score("MaxCoop", "trigger")[0]

    model = Judged(agents=4, seed=1)
    with pytest.warns(MoodgameWarning, match="scorer holds what cannot be copied"):
        assert model.mean_score == pytest.approx(3589 / 5040)


@pytest.mark.parametrize("space", [{"network": "ring", "agents": 8}, {"grid": "3x3", "agents": 5}])
@pytest.mark.parametrize("copied", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_a_copy_has_its_own_cells_in_its_attributes(space, copied):
    model = Homing(**SHARED | space)
    twin = copied(model)
    assert all(agent.home is agent.cell for agent in twin.agents)
    assert twin.payoffs().tolist() == model.payoffs().tolist()
    assert copied(model.cells[2]).coordinate == model.cells[2].coordinate


def test_a_strategy_set_after_the_games_is_scored_as_it_is_now():
    rule = {"update": "fermi", "updating": "asynchronous", "selection": 50, "mutation_rate": 0}
    model = Meddling(grid="4x3", start="NashSeek", seed=1, **rule)
    for _ in range(12):
        model.step()
        assert np.array_equal(model.population.struct.keys, model.population.minimal_keys())

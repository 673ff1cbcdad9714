"""Settings that change in mid-run."""

import copy
import pickle
import shlex

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import moodgame
from moodgame import Game, MoodgameError, MoodModel, Settings, make_game, score
from moodgame.errors import MoodgameWarning
from moodgame.game.behaviours import BASIC
from moodgame.lineage.genealogy import Genealogy
from moodgame.runs.record import read_record
from moodgame.runs.run import Run
from moodgame.settings.config import parse_config

BUSY = {"seed": 3, "mutation_rate": 0.2, "generations": 30}
KINDS = {
    "agents": BUSY | {"agents": 12},
    "sparse grid": BUSY | {"grid": "4x4", "agents": 11, "updating": "asynchronous"},
    "played": BUSY | {"agents": 6, "scoring": "played", "end_probability": 0.2},
    "replicator": BUSY | {"population": "replicator", "mutation_rate": 0.02},
    "rare": {"population": "rare-mutation", "seed": 3, "generations": 30},
    "memory": BUSY | {"agents": 12, "strategies": "memory-1", "game": "donation(3,1)"}
    | {"fitness": "exponential"},
}  # fmt: skip
SHOCK = ["10:mistake-rate=0.05", "10:selection=0.3", "20:game=chicken", "20:perception-error=0.1"]
every_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
pytestmark = pytest.mark.filterwarnings("ignore:.*(with so few games|are one in this game)")


def history(model_class=MoodModel, **settings):
    model = model_class(**settings)
    model.run()
    return model.history


@pytest.mark.parametrize("population", ["agents", "replicator", "rare-mutation"])
@pytest.mark.parametrize("strategies", ["automata", "memory-1"])
def test_scores_and_the_scale_follow_the_settings_in_force(population, strategies):
    start = "memory-one(0.9,0.2,0.7,0.1)"
    rest = {} if population == "rare-mutation" else {"mutation_rate": 0}
    model = MoodModel(population=population, strategies=strategies, start=start, seed=1, **rest)
    model.run(4)
    model.change(mistake_rate=0.1, perception_error=0.02, end_probability=0.3, game="3,0,5,1")
    assert model.current_settings.mistake_rate == 0
    before = make_game(), model.settings.end_probability, 0, 0
    for game, r, e, p in (before, (make_game("3,0,5,1"), 0.3, 0.1, 0.02)):
        only = model.strategy_of(0)
        right = score(only, only, r, e, game, perception_error=p)[0]
        assert model.game == game
        assert model.history.mean_score.iloc[-1] == pytest.approx(right, abs=1e-12)
        assert model.cooperation == pytest.approx(game.cooperation(right, e), abs=1e-9)
        model.step()


@pytest.mark.parametrize("strategies", ["automata", "memory-1"])
def test_a_game_with_a_state_changes_too(strategies):
    world = {"game": "donation(2,1) | donation(1.2,1)", "transitions": "1,0,0,1,0,0"}
    given = world | {"strategies": strategies, "informed": True, "fitness": "exponential"}
    model = MoodModel(**given, population="rare-mutation", seed=1)
    model.run(50)
    model.change(game="donation(3,1) | donation(1.5,1)", transitions=[1, 0.5, 0.2, 0.7, 0, 0.1])
    model.step()
    game = make_game("donation(3,1) | donation(1.5,1)", transitions="1,0.5,0.2,0.7,0,0.1")
    only, r = model.strategy_of(0), model.settings.end_probability
    assert model.mean_score == pytest.approx(score(only, only, r, 0, game)[0], abs=1e-12)
    assert model.history.game_0.iloc[-1] + model.history.game_1.iloc[-1] == pytest.approx(1)
    with pytest.raises(MoodgameError, match="number of games must stay at 1"):
        MoodModel(fitness="exponential", change={5: world})


def test_selection_costs_and_mutation_take_effect():
    model = MoodModel(population="replicator", start=["trigger", "NashSeek"], mutation_rate=0)
    model.change(selection=0.5, state_cost=0.1, test_cost=0.03)
    model.step()
    payoffs, shares = model.payoffs(), model.population.weights.copy()
    assert np.allclose(payoffs, model.scores - [0.23, 0.1])
    model.step()
    grown = shares * (0.5 + 0.5 * payoffs)
    assert np.allclose(model.population.weights, grown / grown.sum())
    table = history(start="NashSeek", mutation_rate=0, change="5:mutation-rate=1", generations=6)
    assert (table.strategies > 1).tolist() == [False] * 6 + [True]


@every_kind
def test_a_change_to_the_same_value_changes_nothing(kind):
    same = [f"{generation}:mistake-rate=0" for generation in (0, 1, 7, 8, 30)]
    kind = kind | {"inject": "7:MaxCoop=0.3"}
    assert_frame_equal(history(**kind, change=same), history(**kind), check_exact=True)


@every_kind
def test_steps_copies_pickles_and_snapshots_agree_with_the_run(kind):
    model, kept = MoodModel(**kind), []
    for generation in range(30):
        if generation == 9:
            model.change(mistake_rate=0.9, selection=0.3)
            model.change(mistake_rate=0.05)  # The later one holds.
        if generation == 19:
            model.change(game="chicken", perception_error=0.1)
        if generation in (19, 20):
            kept += copy.deepcopy(model), pickle.loads(pickle.dumps(model))
        if generation == 15:
            saved = model.snapshot()
        model.step()
    whole = history(**kind, change=SHOCK)
    assert model.settings == MoodModel(**kind, change=SHOCK).settings
    assert not whole.equals(history(**kind))
    for it in (model, *kept):
        it.run()
        assert it.game == make_game("chicken")
        assert_frame_equal(it.history, whole, check_exact=True)
    shares = model.shares()
    model.restore(saved)
    assert model.game != make_game("chicken")
    model.run()
    assert model.shares() == shares


class Seasons(MoodModel):
    """It has its own pairs, costs and changes."""

    def pair(self):
        if self.generation == 0:
            self.pairs = np.arange(12).reshape(-1, 2)

    def interact(self):
        super().interact()
        self.charge(lambda strategy: 0.01 * len(strategy.states))

    def step(self):
        if self.generation % 8 == 7:
            self.change(mistake_rate=0.1 - self.current_settings.mistake_rate)
        super().step()


@pytest.mark.parametrize(
    ("model_class", "given"),
    [(MoodModel, KINDS["sparse grid"] | {"change": SHOCK}), (Seasons, KINDS["agents"])],
)
def test_a_folder_resumes_and_repeats_byte_for_byte(tmp_path, no_pictures, model_class, given):
    moodgame.run(model := model_class(**given), tmp_path / "whole")
    with Run.create(model_class(**given), tmp_path / "parts") as run:
        run.advance(10)
        run.checkpoint()
        run.advance(25)
    moodgame.resume(tmp_path / "parts", model_class=model_class)
    moodgame.run(model_class(read_record(tmp_path / "whole").settings), tmp_path / "again")
    for name in ("history.csv", "population.csv", "eras.csv"):
        assert len({it.read_bytes() for it in tmp_path.glob(f"*/{name}")}) == 1
    assert len(model.settings.change) == (3 if model_class is Seasons else 4)
    assert model_class is MoodModel or model.pairs.ravel().tolist() == [*range(12)]
    found = moodgame.trace_lineage(tmp_path / "parts", model_class=model_class)
    assert found.lines[-1].steps[-1].strategy == model.leaders(1)[0].inherited


def test_a_resumed_run_judges_its_outcome_as_it_did_at_the_start(tmp_path, no_pictures):
    given = {"game": "3,0,5,1", "start": "NashSeek", "change": "5:game=uniform", "seed": 1}
    whole = moodgame.run(MoodModel(**given, generations=20), tmp_path / "whole")
    moodgame.run(MoodModel(**given, generations=10), tmp_path / "parts")
    resumed = moodgame.resume(tmp_path / "parts", 20)
    assert whole.by_rate
    assert resumed.mean_cooperation == pytest.approx(whole.mean_cooperation)


def test_a_past_change_cannot_be_edited(tmp_path, no_pictures):
    moodgame.run(model := MoodModel(**KINDS["agents"], change=SHOCK), tmp_path)
    with pytest.raises(MoodgameError, match="has come already"):
        model.settings = model.settings.replace(change=SHOCK[1:])
    record = tmp_path / "run.json"
    record.write_text(record.read_text().replace("rate=0.05", "rate=0.06"))
    with pytest.raises(MoodgameError, match="other settings"):
        moodgame.resume(tmp_path, 40)


@pytest.mark.parametrize("kind", ["agents", "memory"])
def test_lines_of_descent_go_through_a_change(kind):
    def lines(**change):
        with Genealogy(MoodModel(**KINDS[kind], **change)) as tree:
            tree.run()
            return [[*tree.lineage(tree.agent(index))] for index in range(12)]

    plain = lines()
    assert max(map(len, plain)) > 3
    assert lines(change=["11:mistake-rate=0", "12:mistake-rate=0"]) == plain


def test_edits_of_the_space_outlast_a_change():
    model = MoodModel(grid="4x4", agents=5, seed=1, change="1:mistake-rate=0.1")
    agent = model.agents[0]
    for _ in range(2):
        agent.cell = target = next(cell for cell in model.cells if cell.is_empty)
        model.step()
        assert agent.cell is target
        assert model.cells[model.population.habitat.place_of(0)] is target


def test_the_history_keeps_its_columns():
    fixed = history(game="3,0,5,1", start="MaxCoop", change="2:game=uniform", generations=3)
    assert fixed.cooperation_rate.notna().all()
    assert "cooperation_rate" not in history(change="2:game=3,0,5,1", generations=3)


def test_the_figure_marks_a_change_and_its_levels_step():
    model = MoodModel(**KINDS["agents"], change="10:mistake-rate=0.2")
    model.run()
    figure = model.plot()
    ax = next(ax for ax in figure.axes if ax.get_ylabel() == "mean score")
    line = next(line for line in ax.lines if line.get_label() == "all MaxCoop")
    before, after = (model.game.scale(rate)[1] for rate in (0, 0.2))
    assert line.get_xydata().tolist() == [[0, before], [10, before], [10, after], [30, after]]
    assert [text.get_text() for text in ax.texts] == ["10: mistake rate → 0.2"]
    assert "ε = 0.2" in figure.get_suptitle()


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"change": "5:agents=10"}, "agents cannot change during a run"),
        ({"change": "5:mistake-rat=0.1"}, "unknown setting.*mistake-rate"),
        ({"change": "mistake-rate=0.1"}, "write GENERATION:NAME=VALUE"),
        ({"change": "-5:noise=0.1"}, "write GENERATION:NAME=VALUE"),
        ({"change": "5:mistake-rate="}, "not a number"),
        ({"change": "5:mistake-rate=2"}, "from generation 5 on: mistake_rate: must be at most 1"),
        ({"change": ["5:noise=1", "5:noise=2"]}, "given twice"),
        ({"change": "5:selection=3"}, "linear fitness"),
        ({"change": "5:game=nonsense"}, "from generation 5 on: game"),
        ({"change": "5:game=-9,-9,5,1", "selection": 1}, "negative fitness"),
        ({"change": "5:mutation-rate=0 9:state-cost=0.1", "selection": 1}, "negative fitness"),
        ({"change": "5:end-probability=0", "scoring": "played"}, "from generation 5 on: scoring"),
        ({"change": "5:update=fermi", "population": "replicator"}, "needs individuals"),
    ],
)
def test_a_bad_change_is_refused_before_the_run(given, cause):
    with pytest.raises(MoodgameError, match=f"change: .*{cause}"):
        MoodModel(**given)


def test_a_refused_change_leaves_the_model_alone():
    model = MoodModel(change="9:selection=5 9:fitness=exponential 20:mistake-rate=0.1")
    model.run(10)
    before = model.settings
    for values in ({"agents": 5}, {"fitness": "linear"}, {"game": make_game("chicken")}):
        with pytest.raises(MoodgameError, match="change: "):
            model.change(**values)
    assert model.settings == before


def test_a_game_must_keep_the_behaviours_in_their_places():
    reordered = Game(behaviours=BASIC[::-1])
    with pytest.raises(MoodgameError, match="another place in the new game"):
        MoodModel(game=reordered, change="5:game=chicken")


def test_a_change_without_effect_is_warned_of():
    with pytest.warns(MoodgameWarning, match="after the run's last generation"):
        MoodModel(generations=4, change="5:mistake-rate=0.1")
    with pytest.warns(MoodgameWarning, match="mutation_rate has no effect"):
        MoodModel(population="rare-mutation").change(mutation_rate=0.001)


@pytest.mark.parametrize(
    "text",
    [
        'change = ["20:game=3,0,5,1", "1e1:mistake_rate=0.1"]',
        'change = "10:mistake-rate=0.1, 20:game=3,0,5,1"',
        "[change]\n10 = {mistake-rate = 0.1}\n20 = {game = [3, 0, 5, 1]}",
    ],
)
def test_changes_in_a_file(text):
    assert Settings(**parse_config(text)).change == ("10:mistake-rate=0.1", "20:game=3,0,5,1")


def test_the_command_and_a_sweep(cli, tmp_path, no_pictures):
    common = "--generations", 20, "--start", "MaxCoop", "--mutation-rate", 0
    told = cli("run", *common, "--change", "10:mistake-rate=0.2", "--out", tmp_path / "a").out
    assert "at generation 10, mistake rate → 0.2" in " ".join(told.split())
    cli(*shlex.split(read_record(tmp_path / "a").command)[1:], "--out", tmp_path / "b")
    assert len({it.read_bytes() for it in tmp_path.glob("[ab]/history.csv")}) == 1
    swept = "--set", "change=none,10:mistake-rate=0.2,[10:game=3,0,5,1]", "--replicates", 1
    assert not cli("sweep", *common, *swept, "--workers", 1, "--out", tmp_path / "c").status
    right = [make_game().scale(0)[1], make_game().scale(0.2)[1], 3]
    assert moodgame.load_sweep(tmp_path / "c").final_score.tolist() == pytest.approx(right)

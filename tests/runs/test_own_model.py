"""A subclass with parameters of its own has every tool, and is never taken for another."""

import json
from pathlib import Path

import pandas as pd
import pytest

from moodgame import Game, MoodgameError, MoodgameWarning, MoodModel, make_game, resume, run, sweep
from moodgame.runs.record import read_record
from moodgame.server import live_run
from moodgame.server.draft import Draft
from moodgame.spec.loading import load_model_class
from moodgame.spec.spec import ModelSpec

pytestmark = pytest.mark.usefixtures("no_pictures")
SOURCE = """
from moodgame import MoodAgent, MoodModel, make_game

class Ageing(MoodAgent):
    age = 0

    def step(self):
        self.age += 1

class Taxed(MoodModel):
    def __init__(self, tax=0.0, **settings):
        self.tax = tax
        super().__init__(**settings, agent_class=Ageing, game=make_game("3,1,4,2"))

    def interact(self):
        super().interact()
        self.charge([self.tax * ((a.age + a.index) % 3) for a in self.agents])

class Square(MoodModel):
    def __init__(self, side=3, seed=None):
        super().__init__(grid=f"{side}x{side}", seed=seed, generations=9)
"""
TAXED = ("--model", "mine.py:Taxed")
SMALL = ("--agents", 12, "--seed", 1, "--mutation-rate", 0.1, "--quiet")


@pytest.fixture(autouse=True)
def _file(_in_a_fresh_folder):
    Path("mine.py").write_text(SOURCE)


def history(folder):
    return Path(folder, "history.csv").read_text()


def test_run_resume_repeat_and_lineage_keep_the_parameters(cli):
    for out, tax, generations in (("whole", 0.5, 40), ("parts", 0.5, 17), ("free", 0, 40)):
        given = ("--param", f"tax={tax}", "--generations", generations, "--out", out)
        assert cli("run", *TAXED, *SMALL, *given).status == 0
    assert cli("resume", "parts", *TAXED, "--generations", 40).status == 0
    assert cli("run", "--config", "whole/run.json", *TAXED, "--out", "again").status == 0
    assert history("whole") == history("parts") == history("again") != history("free")
    assert "The replay matches" in cli("lineage", "whole", *TAXED).out
    run(
        load_model_class("mine.py:Taxed")(0.5, agents=12, seed=1, mutation_rate=0.1, generations=9),
        "p",
    )
    resume("p", 40, model_class=load_model_class("mine.py:Taxed"))
    assert history("p") == history("whole")


def test_another_model_is_refused(cli, refused):
    cli("run", *TAXED, *SMALL, "--param", "tax=0.5", "--generations", 5, "--out", "k")
    assert "--model" in refused("resume", "k")
    assert "--model" in refused("lineage", "k")
    assert "--model" in refused("run", "--config", "k/run.json", "--out", "again")
    assert "with Taxed" in refused("resume", "k", "--model", "mine.py:Square")
    assert "tax=0.5" in refused("resume", "k", *TAXED, "--param", "tax=0.1")
    Path("mine.py").write_text(
        SOURCE.replace("self.tax = tax", "# A comment.\n        self.tax = tax")
    )
    assert cli("resume", "k", *TAXED).status == 0
    Path("mine.py").write_text(SOURCE.replace("% 3", "% 44"))
    assert "other code" in refused("resume", "k", *TAXED)
    Path("mine.py").write_text(SOURCE)
    record = Path("k/run.json")
    record.write_text(record.read_text().replace('"tax": 0.5', '"tax": 0.25'))
    assert "other settings" in refused("resume", "k", *TAXED)


def test_a_global_that_the_class_uses_is_part_of_its_code(cli, refused):
    source = SOURCE.replace("% 3", "% period") + "period, tax = 3, 0\n"
    Path("mine.py").write_text(source)
    cli("run", *TAXED, *SMALL, "--generations", 2, "--out", "k")
    Path("mine.py").write_text(source.replace("= 3, 0", "= 3, 0.5"))  # It is not `self.tax`.
    assert cli("resume", "k", *TAXED).status == 0
    Path("mine.py").write_text(source.replace("= 3, 0", "= 44, 0"))
    assert "other code" in refused("resume", "k", *TAXED)


def test_a_constructor_in_mesas_style_takes_any_setting(cli):
    given = ("--param", "side=4", "--mistake-rate", 0.01, "--out", "k")
    assert cli("run", "--model", "mine.py:Square", *given).status == 0
    assert cli("resume", "k", "--model", "mine.py:Square", "--generations", 12).status == 0
    settings = read_record("k").settings
    assert (settings.grid, settings.mistake_rate, settings.generations) == ("4x4", 0.01, 12)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--model", "mine.py"], "FILE.py:Class"),
        (["--model", "other.py:Taxed"], "no such Python file"),
        (["--model", "mine.py:Taxd"], "Did you mean 'Taxed'"),
        ([*TAXED, "--param", "taks=1"], "no parameter 'taks'"),
        ([*TAXED, "--param", "tax=much"], "not a number"),
        (["--param", "tax=1"], "needs the --model"),
    ],
)
def test_bad_options(refused, words, cause):
    assert cause in refused("run", *words, "--out", "k")


def test_another_game_object_is_refused():
    run(MoodModel(game=Game(), agents=4, generations=2), "k")
    resume("k", 3, game=Game())
    with pytest.raises(MoodgameError, match="another game"):
        resume("k", 4, game=make_game("chicken"))


def test_a_folder_without_parameters_says_so():
    class Old(MoodModel):
        def __init__(self, settings=None, cost=0.0, **others):
            super().__init__(settings, **others)

    run(Old(agents=4, generations=2), "k")
    for path in Path("k").glob("*.npz"):
        path.unlink()
    record = json.loads(Path("k/run.json").read_text())
    del record["parameters"], record["code"]
    Path("k/run.json").write_text(json.dumps(record))
    with pytest.warns(MoodgameWarning, match="what cost it had"):
        resume("k", model_class=Old)


def test_a_sweeps_settings_ask_for_its_model(cli, refused):
    given = ("--set", "tax=0,0.5", "--replicates", 1, "--generations", 3, "--workers", 1)
    assert cli("sweep", *TAXED, *SMALL, *given, "--out", "s").status == 0
    assert "--model" in refused("run", "--config", "s/sweep.json", "--out", "k")
    again = cli("run", "--config", "s/sweep.json", *TAXED, "--param", "tax=0.5", "--out", "k")
    assert (again.status, "was made with" in again.err) == (0, False)


def test_the_page_runs_it_and_opens_its_folder(monkeypatch):
    own = {"model_class": load_model_class("mine.py:Taxed"), "tax": 0.5}
    monkeypatch.setattr(live_run, "served", ModelSpec.from_keywords(**own))
    run(own["model_class"](0.5, agents=12, seed=1, generations=9), "k")
    for source in (Draft.blank({"agents": "12", "seed": "1"}), Path("k")):
        live = live_run.LiveRun(source)
        live.advance(9)
        live.run.report()
        assert history(live.folder) == history("k")
        live.close()


def test_the_page_knows_which_settings_the_class_chose(monkeypatch):
    for name, chosen in ("Square", ["generations", "grid"]), ("Taxed", ["game"]):
        own = {"model_class": load_model_class(f"mine.py:{name}")}
        monkeypatch.setattr(live_run, "served", ModelSpec.from_keywords(**own))
        live = live_run.LiveRun(Draft.blank({"mistake_rate": "0.01"}))
        live.close()
        assert live.chosen == chosen
        assert live.notes[-1] == f"{name} has chosen its own {', '.join(chosen)}."


def test_a_measure_reads_the_history_and_runs_that_agree_get_no_interval():
    measures = {"rows": lambda m: len(m.history), "mean": lambda m: m.history["mean_score"].mean()}
    own = {"model_class": load_model_class("mine.py:Square"), "measures": measures}
    runs = sweep({"side": [3]}, "s", replicates=3, seed=1, **own)
    alone = own["model_class"](seed=int(runs["seed"][0]))
    alone.run()
    assert (runs["rows"][0], runs["mean"][0]) == (10, alone.history["mean_score"].mean())
    cell = pd.read_csv("s/cells.csv").iloc[0]
    assert cell[["rows_low", "rows_high"]].isna().all()
    assert cell["mean_low"] < cell["mean"] < cell["mean_high"]

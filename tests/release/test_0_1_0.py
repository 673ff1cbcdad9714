"""What release 89d867b promised: its names, and the history that a seed gives."""

import inspect
import json
from importlib import import_module
from pathlib import Path

import numpy as np
import pinned_0_1_0 as pinned
import pytest

from moodgame import MoodModel

PINNED = json.loads(Path(__file__).with_name("0.1.0.json").read_text())
IMPORTS = {
    "": "MoodgameError MoodgameWarning BASIC Behaviour Game make_game Rule State Strategy LIBRARY "
    "load_strategy to_json to_text minimise play_alike mutate score truncated_score play "
    "played_score CLASSES classify Settings load_settings MoodAgent MoodModel run resume load_run "
    "sweep load_sweep",
    ".analysis.fixation": "log_fixation log_stationary",
    ".analysis.intervals": "mean proportion median_time restricted_mean_time",
    ".analysis.invasion": "contest tournament",
    ".analysis.lineage": "Genealogy",
    ".analysis.neighbours": "chances one_step",
    ".analysis.replicates": "cell_table",
    ".analysis.simplex": "rest_points",
    ".analysis.traits": "traits",
    ".game.behaviours": "best_cell",
    ".game.sources": "CubeSource FixedGames bimatrix symmetric",
    ".game.uniform": "agreement exact_payoff",
    ".plots.automaton": "automaton_figure",
    ".plots.muller": "muller_figure",
    ".plots.sweep": "means_figure",
    ".runs.run": "model_of",
    ".server.components": "AgentMap Leaders ScorePlot SharesPlot SizePlot",
    ".strategy.mutants": "mutants",
}
MODEL = (
    "step pair interact reproduce mutate mutant run settings game generation rng history "
    "datacollector observers census mean_score cooperation leaders shares moods scores classes "
    "pairs neighbours inherit compiled inject agents grid"
)
AGENT = "strategy score mood state index label cell begin act interpret"


@pytest.mark.parametrize("module", IMPORTS)
def test_every_import_that_the_docs_showed(module):
    found = import_module(f"moodgame{module}")
    assert [name for name in IMPORTS[module].split() if not hasattr(found, name)] == []


def test_the_members_of_the_model_and_its_agents():
    model = MoodModel(grid="3x3")
    assert [name for name in MODEL.split() if not hasattr(model, name)] == []
    assert [name for name in AGENT.split() if not hasattr(next(iter(model.agents)), name)] == []
    parameters = inspect.signature(MoodModel).parameters
    assert {"settings", "agent_class", "keep_history", "rng"} <= parameters.keys()


@pytest.mark.parametrize("name", pinned.RUNS)
def test_a_seed_gives_the_history_that_it_gave(name):
    found, kept = np.array(pinned.history(name)), np.array(PINNED[name])
    if name == "own agents":  # Their classes were wrong, and are now left empty.
        kept[:, pinned.COLUMNS.index("reciprocators")] = np.nan
    assert found == pytest.approx(kept, abs=1e-9, nan_ok=True)


@pytest.mark.heavy
@pytest.mark.parametrize("name", pinned.FOLDERS)
def test_its_folders_resume_to_the_same_rows(name):
    found = np.array(pinned.resumed(name))
    assert found == pytest.approx(np.array(PINNED[f"{name} folder"]), abs=1e-9)

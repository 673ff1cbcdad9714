"""What release 0.2.0 documented, and short seeded runs whose whole histories it gave.

tests/release/0.2.0.json is what this script printed with release be15048 on the path. It also
wrote tests/release/0.2.0/: a run and a sweep of a subclass with state of its own.
"""

import argparse
import contextlib
import inspect
import json
import random
import shutil
import sys
import tempfile
import warnings
from collections import Counter, defaultdict, deque
from importlib import import_module
from pathlib import Path

import mesa
import networkx as nx
import numpy as np

from moodgame import MoodAgent, MoodModel, load_run, resume, run, sweep
from moodgame.cli.main import COMMANDS

FROZEN = Path(__file__).parent / "release" / "0.2.0"
IMPORTS = {
    "": "MoodgameError MoodgameWarning BASIC Behaviour Game make_game Rule State Strategy LIBRARY "
    "load_strategy to_json to_text minimise play_alike mutate from_axelrod to_axelrod score "
    "truncated_score play played_score CLASSES classify best_reply Settings load_settings "
    "MoodAgent MoodModel run resume trace_lineage load_run plot sweep load_sweep load_histories",
    ".analysis.equilibria": "equilibria",
    ".analysis.fixation": "log_fixation log_stationary",
    ".analysis.intervals": "mean proportion median_time restricted_mean_time",
    ".analysis.invasion": "contest tournament",
    ".analysis.invasion_report": "invasion_report",
    ".analysis.lineage": "Genealogy",
    ".analysis.neighbours": "chances one_step",
    ".analysis.replicates": "cell_table mean_curves",
    ".analysis.simplex": "rest_points",
    ".analysis.traits": "traits",
    ".cli.main": "main",
    ".game.behaviours": "best_cell",
    ".game.sources": "CubeSource FixedGames bimatrix symmetric",
    ".game.uniform": "agreement exact_payoff",
    ".plots.automaton": "automaton_figure draw_automaton",
    ".plots.muller": "muller_figure",
    ".plots.sweep": "curves_figure means_figure",
    ".runs.results": "write_invasion",
    ".runs.run": "model_of",
    ".server.components": "AgentMap Leaders ScorePlot SharesPlot SizePlot",
    ".space.graph": "Graph",
    ".strategy.mutants": "mutants",
}


def parameters(thing):
    return list(inspect.signature(thing).parameters) if inspect.isfunction(thing) else []


def surface():
    """Each documented name with its parameters, and each command with its flags."""
    found = {}
    for module, names in IMPORTS.items():
        for name in names.split():
            thing = getattr(import_module(f"moodgame{module}"), name)
            made = thing.__init__ if name in ("MoodModel", "MoodAgent", "Genealogy") else thing
            found[f"moodgame{module}.{name}"] = parameters(made)
    model = MoodModel(grid="3x3", seed=1)
    for thing, base in ((model, mesa.Model), (next(iter(model.agents)), mesa.Agent)):
        for name in dir(thing):
            if name[0] != "_" and name not in dir(base):
                kind = type(thing)
                found[f"{kind.__name__}.{name}"] = parameters(getattr(kind, name, None))
    for name in COMMANDS:
        parser = argparse.ArgumentParser()
        import_module(f"moodgame.cli.{name.replace('-', '_')}").add_arguments(parser)
        found[f"moodgame {name}"] = [f for action in parser._actions for f in action.option_strings]
    return found


class Restless(MoodModel):
    """The discontented move at the end of a generation."""

    def mutate(self):
        super().mutate()
        for agent in self.agents.select(lambda agent: agent.score < 0.62):
            agent.cell = self.grid.select_random_empty_cell()


class Wandering(MoodModel):
    """One agent moves before the games."""

    def pair(self):
        self.random.choice(self.agents.to_list()).cell = self.grid.select_random_empty_cell()
        super().pair()


def rewire(model):
    one, other = model.random.sample(model.cells, 2)
    if other in one.connections.values():
        model.grid.remove_connection(one, other)
    else:
        model.grid.add_connection(one, other)


class Rewiring(MoodModel):
    def mutate(self):
        super().mutate()
        rewire(self)


class RewiringAfterTheStep(MoodModel):
    def step(self):
        super().step()
        rewire(self)


class Costly(MoodModel):
    def interact(self):
        super().interact()
        self.charge(lambda strategy: 0.004 * len(strategy.states))


class Faithful(MoodModel):
    """Partners stay together for three generations."""

    def pair(self):
        if self.generation % 3 == 0:
            super().pair()


class Observed(MoodModel):
    """Its observer changes the run."""

    def __init__(self, **settings):
        super().__init__(**settings)
        self.observers.append(lambda model: model.set_strategy(0, "contrite"))

    def interact(self):
        super().interact()
        self.scores *= 1 + self.classes() / 100


class Saver(MoodAgent):
    wealth = 0.0

    def step(self):
        self.wealth += self.score


class Ledger(MoodModel):
    """It has an attribute of each kind that release 0.2.0 stored, and the run depends on all."""

    def __init__(self, levy=0.0, bands=(1, 2), **settings):
        self.levy, self.bands = levy, bands
        self.dice, self.coin = np.random.default_rng(5), random.Random(5)
        self.recent, self.moods_seen, self.by_size = deque(maxlen=3), Counter(), defaultdict(int)
        self.fines, self.once_richest, self.notes = np.zeros(12), set(), {"runs": [(0, "start")]}
        self.richest = self.favourite = None
        super().__init__(agent_class=Saver, agents=12, **settings)

    def interact(self):
        super().interact()
        self.recent.append(self.dice.random() + self.coin.random())
        self.fines += [agent.wealth % 0.01 for agent in self.agents]
        counts = len(self.once_richest) + len(self.notes["runs"]) + sum(self.by_size.values())
        counts += self.moods_seen["NashSeek"] + (self.richest.index if self.richest else 0)
        self.charge(self.levy * (self.fines % 0.1) * self.bands[counts % 2] * sum(self.recent))

    def mutate(self):
        super().mutate()
        if self.favourite:
            self.set_strategy(self.generation % 12, self.favourite)
        self.richest = max(self.agents, key=lambda agent: agent.wealth)
        self.favourite = self.richest.strategy
        self.once_richest.add(self.richest.index)
        self.moods_seen[self.richest.mood] += 1
        self.by_size[len(self.favourite.states)] += 1
        self.notes["runs"].append((self.generation, self.richest.mood))


def total_wealth(model):
    return sum(agent.wealth for agent in model.agents)


SHARED = {"mutation_rate": 0.05, "end_probability": 0.05, "seed": 11, "record_every": 15}
RARE = {"population": "rare-mutation", "agents": 4, "mutation_rate": None}
ASYNCHRONOUS = {"update": "fermi", "updating": "asynchronous", "selection": 20}
WEIGHTED = nx.Graph([(i, (i + 1) % 12, {"weight": 1 + i % 3}) for i in range(12)])
RUNS = {
    "rare mutation": RARE,
    "rare mutation, Fermi": RARE | {"update": "fermi", "selection": 5, "mistake_rate": 0.01},
    "rare mutation, injected": RARE | {"inject": "20:trigger=0.75", "state_cost": 0.001},
    "rare mutation, charged": RARE | {"model_class": Costly},
    "assortment": {"agents": 21, "assortment": 0.3},
    "assortment, replicator": {"population": "replicator", "assortment": 0.3},
    "assortment, rare mutation": RARE | {"assortment": 0.3},
    "assortment, played": {"agents": 10, "assortment": 0.3, "scoring": "played"},
    "assortment, grid": {"grid": "5x4", "assortment": 0.3, **ASYNCHRONOUS},
    "perception": {"agents": 20, "perception_error": 0.05, "start": ["contrite", "trigger"]},
    "perception, mistakes": {"agents": 20, "perception_error": 0.05, "mistake_rate": 0.02},
    "perception, played": {"agents": 10, "perception_error": 0.1, "scoring": "played"},
    "perception, agents": {"agents": 4, "perception_error": 0.1, "scoring": "agents"},
    "state cost": {"agents": 20, "state_cost": 0.01, "behaviours": "C,N,P"},
    "empty cells": {"grid": "6x5", "agents": 17},
    "empty cells, asynchronous": {"grid": "6x5", "agents": 17, **ASYNCHRONOUS},
    "moving agents": {"model_class": Restless, "grid": "6x5", "agents": 17},
    "moving before the games": {"model_class": Wandering, "grid": "6x5", "agents": 17},
    "changing edges": {"model_class": Rewiring, "network": "small-world:n=12"},
    "changing edges, grid": {"model_class": Rewiring, "grid": "4x4", "update": "death-birth"},
    "changing edges, weighted": {"model_class": Rewiring, "network": WEIGHTED, "weighted": True},
    "changing edges after the step": {"model_class": RewiringAfterTheStep, "network": "ring:n=12"},
    "charged": {"model_class": Costly, "agents": 20},
    "charged, replicator": {"model_class": Costly, "population": "replicator"},
    "charged, asynchronous": {"model_class": Costly, "grid": "4x3", **ASYNCHRONOUS},
    "lasting pairs": {"model_class": Faithful, "agents": 20},
    "observed": {"model_class": Observed, "agents": 20},
    "state of its own": {"model_class": Ledger, "levy": 0.5},
}
LEDGER = SHARED | {"levy": 0.5, "record_every": 4}
SWEEP = {"model_class": Ledger, "measures": {"wealth": total_wealth}, "generations": 10, **SHARED}


def history(name):
    settings = SHARED | RUNS[name]
    with warnings.catch_warnings(action="ignore"):
        model = settings.pop("model_class", MoodModel)(**settings)
    model.run(60)
    return model.history.round(12).to_dict("list")


@contextlib.contextmanager
def in_a_copy_of_the_folders():
    with tempfile.TemporaryDirectory() as scratch:
        yield Path(shutil.copytree(FROZEN, Path(scratch, "copy")))


def resumed():
    with in_a_copy_of_the_folders() as folders:
        resume(folders / "run", 60, model_class=Ledger)
        return load_run(folders / "run").to_dict("list")


def grown():
    with in_a_copy_of_the_folders() as folders:
        table = sweep({"levy": [0, 0.5, 1]}, folders / "sweep", replicates=2, **SWEEP)
        return table[["levy", "seed", "final_score", "average_score", "wealth"]].to_dict("list")


def freeze():
    run(Ledger(**LEDGER, generations=10), FROZEN / "run")
    sweep({"levy": [0, 0.5]}, FROZEN / "sweep", replicates=1, **SWEEP)
    for path in FROZEN.glob("*/*"):
        if path.suffix not in (".json", ".jsonl", ".npz") and path.name != "history.csv":
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    (FROZEN / ".gitattributes").write_text("* -text\n")  # Checksums cover the line ends.


if __name__ == "__main__":
    if FROZEN.exists():
        sys.exit(f"{FROZEN} exists, and a released folder never changes.")
    freeze()
    pinned = surface() | {name: history(name) for name in RUNS}
    pinned |= {"run folder": resumed(), "sweep folder": grown()}
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in pinned.items())
    print("{\n" + ",\n".join(lines) + "\n}")

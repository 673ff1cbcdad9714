"""Short seeded runs whose histories every release keeps.

tests/release/0.1.0.json is what this script printed with release 89d867b on the path.
"""

import json
import shutil
import tempfile
import warnings
from pathlib import Path

import networkx as nx

from moodgame import MoodAgent, MoodModel, Strategy, load_run, resume

SHARED = {"mutation_rate": 0.05, "end_probability": 0.05, "seed": 11, "record_every": 15}
COLUMNS = ["generation", "mean_score", "reciprocators", "strategies", "inherited_states"]
RULES = ("proportional", "birth-death", "death-birth", "fermi", "copy-best")
FOLDERS = ("grid", "network", "replicator")
STRONG = {"fitness": "exponential", "selection": 20}


def _roads():
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(
        (i, (i + step) % 20, 1 + i % 3) for i in range(20) for step in (1, 7)
    )
    return graph


SPACES = {
    "pairs": {"agents": 31, "partners": 2},
    "everyone": {"agents": 16, "partners": "all", "self_play": True, **STRONG},
    "grid": {"grid": "6x5", "mistake_rate": 0.01, "payoff": "sum"},
    "roads": {"network": _roads(), "weighted": True, "directed": True},
    "star": {"network": nx.star_graph(99), **STRONG},
}


class Restarting(MoodModel):
    def mutant(self, strategy):
        if self.rng.random() < 0.2:
            return Strategy(strategy.states, start=int(self.rng.integers(len(strategy.states))))
        return super().mutant(strategy)


class Tournament(MoodModel):
    def reproduce(self):
        rivals = [self.rng.choice([i, *self.neighbours(i)], 2) for i in range(len(self.agents))]
        self.inherit([pair[self.scores[pair].argmax()] for pair in rivals])


class Assorted(MoodModel):
    def pair(self):
        self.pairs = self.classes().argsort(kind="stable").reshape(-1, 2)

    def interact(self):
        super().interact()
        self.scores -= [0.001 * len(agent.strategy.states) for agent in self.agents]


class Handicapped(MoodModel):
    def step(self):
        self.scores[::2] *= 0.5
        super().step()


class Inattentive(MoodAgent):
    def interpret(self, view, own_action, opponent_action):
        if self.model.rng.random() < 0.5:
            super().interpret(view, own_action, opponent_action)


RUNS = {
    "default": {},
    "lottery": {"agents": 41, "offspring": "lottery", "replacement": 0.3, "partners": 3},
    "strong lottery": {"offspring": "lottery", "fitness": "exponential", "selection": 300},
    "injections": {"agents": 30, "inject": ["0:contrite=0.2", "7:trigger=0.5", "45:Sorry=0.3"]},
    "replicator": {"population": "replicator", "inject": "13:trigger=0.2"},
    "from the parent": {"population": "replicator", "entry_from": "parent", "mistake_rate": 0.01},
    "played": {"agents": 20, "scoring": "played", "mistake_rate": 0.05},
    "played one at a time": {"grid": "4x3", "scoring": "played", "updating": "asynchronous"},
    "played replicator": {"population": "replicator", "scoring": "played"},
    "dilemma": {"game": "prisoners-dilemma", "start": ["trigger=0.3", "NashSeek"]},
    "hexagons": {"grid": "6x6", "neighbourhood": "hexagonal", "reproduction_network": "mixed"},
    "ring of heirs": {"agents": 24, "reproduction_network": "ring", "replacement": 0.5},
    "small world": {"network": "small-world:n=30", "place": "trigger@0;1;2"},
    **{
        f"{space} {rule} {updating}": {**settings, "update": rule, "updating": updating}
        for space, settings in SPACES.items()
        for rule in RULES
        for updating in ("synchronous", "asynchronous")
    },
    "own mutant": {"model_class": Restarting},
    "own mutant, replicator": {"model_class": Restarting, "population": "replicator"},
    "own update rule": {"model_class": Tournament, "grid": "4x4"},
    "own pairs and scores": {"model_class": Assorted, "agents": 20},
    "own scores one at a time": {"model_class": Assorted, "agents": 8, "updating": "asynchronous"},
    "own step": {"model_class": Handicapped, "agents": 20},
    "own agents": {"agent_class": Inattentive, "agents": 10, "end_probability": 0.2},
}


def history(name):
    settings = SHARED | RUNS[name]
    with warnings.catch_warnings(action="ignore"):
        model = settings.pop("model_class", MoodModel)(**settings)
    model.run(60)
    return model.history[COLUMNS].to_numpy().round(12).tolist()


def resumed(name):
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(Path(__file__).parent / "runs/format-1" / name, f"{scratch}/run")
        resume(folder, 60)
        return load_run(folder)[COLUMNS].to_numpy().tolist()


if __name__ == "__main__":
    pinned = {name: history(name) for name in RUNS} | {f"{n} folder": resumed(n) for n in FOLDERS}
    lines = (f"{json.dumps(name)}: {json.dumps(rows)}" for name, rows in pinned.items())
    print("{\n" + ",\n".join(lines) + "\n}")

"""Does generosity evolve when every round is a new game?

    python examples/generosity.py results/generosity

Mutation is rare, among 50 agents under Fermi's rule, in the paper's game. A resident's *generosity*
is how often it stays in the mood MaxCoop after its opponent did not play as MaxCoop would, in a
game against itself with mistakes. docs/studies.md has the result.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from moodgame import MoodModel, Strategy, classify, play, sweep
from moodgame.analysis.replicates import cell_table

FAMILIES = {
    "deterministic": {},
    "chances": {"mutation_weights": {"change-chance": 1}},
    "memory-1": {"strategies": "memory-1"},
}
POPULATION = {"population": "rare-mutation", "agents": 50, "update": "fermi", "selection": 20}
SAMPLES = 100  # Of the resident, in each run.


def generosity(strategy: Strategy) -> float:
    rounds = play(strategy, strategy, 1_000, mistake_rate=0.02, rng=1)
    wronged = [
        it.a for it in rounds if it.a.behaviour == "MaxCoop" and "MaxCoop" not in it.b.matches
    ]
    return np.mean([turn.next_behaviour == "MaxCoop" for turn in wronged]) if wronged else np.nan


class Watched(MoodModel):
    """Notes the generosity of each resident that is a reciprocator."""

    def __init__(self, **settings):
        super().__init__(**settings)
        self.seen = []
        self.observers.append(Watched.watch)

    def watch(self):
        resident = self.strategy_of(0)
        if classify(resident, self.settings.end_probability) == "reciprocators":
            self.seen.append(generosity(resident))


MEASURES = {
    "reciprocating": lambda model: len(model.seen) / (SAMPLES + 1),
    "generosity": lambda model: pd.Series(model.seen, dtype=float).mean(),
}


def main(out: Path, replicates: int = 20, generations: int = 200_000) -> pd.DataFrame:
    length = {"generations": generations, "record_every": max(1, generations // SAMPLES)}
    shared = {"model_class": Watched, "measures": MEASURES, "replicates": replicates, "seed": 1}
    tables = {}
    for name, family in FAMILIES.items():
        runs = sweep(
            {"mistake_rate": [0, 0.01]}, out / name, **shared, **length, **POPULATION, **family
        )
        tables[name] = cell_table(runs, ["mistake_rate"])
    return pd.concat(tables, names=["family"]).reset_index("family")


if __name__ == "__main__":
    table = main(Path(sys.argv[1] if len(sys.argv) > 1 else "results/generosity"))
    shown = table.set_index(["family", "mistake_rate"])
    print(
        shown.filter(regex="^(average_cooperation|reciprocating|generosity)").round(3).T.to_string()
    )

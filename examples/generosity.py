"""Does generosity evolve when every round is a new game?

    python examples/generosity.py results/generosity

A strategy's *generosity* is how often it stays in the mood MaxCoop after its opponent did not play
as MaxCoop would, in a game against itself with mistakes. It is measured for a run's commonest
reciprocator, in the paper's game. A cell has 20 seeds, and intervals are Student's.

The planned setting starts from NashSeek, under rare mutation. It gave almost no cooperation, so the
second was added after that result: the replicator form, from grim. docs/studies.md has the result.
"""

import sys
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from moodgame import MoodModel, Strategy, play, sweep
from moodgame.analysis.intervals import mean

FAMILIES = {
    "deterministic": {},
    "chances": {"mutation_weights": {"change-chance": 1}},
    "memory-1": {"strategies": "memory-1"},
}
SETTINGS = {
    "from NashSeek": {
        **{"population": "rare-mutation", "agents": 50, "update": "fermi", "selection": 20},
        **{"generations": 200_000, "record_every": 2_000},
    },
    "from grim": {
        **{"population": "replicator", "start": "memory-one(1,0,0,0)"},
        **{"generations": 60_000, "record_every": 2_000},
    },
}
MISTAKES = {"from NashSeek": [0, 0.01], "from grim": [0, 0.001]}


def generosity(strategy: Strategy) -> float:
    rounds = play(strategy, strategy, 1_000, mistake_rate=0.02, rng=1)
    wronged = [
        it.a for it in rounds if it.a.behaviour == "MaxCoop" and "MaxCoop" not in it.b.matches
    ]
    return np.mean([turn.next_behaviour == "MaxCoop" for turn in wronged]) if wronged else np.nan


class Watched(MoodModel):
    """Notes the generosity of the commonest reciprocator, at each row after the start."""

    def __init__(self, **settings):
        super().__init__(**settings)
        self.seen = []
        self.observers.append(Watched.watch)

    def watch(self):
        found = [leader for leader in self.leaders(10) if leader.kind == "reciprocators"]
        if found and self.generation:
            self.seen.append(generosity(found[0].inherited))

    def generosity(self):
        return pd.Series(self.seen, dtype=float).mean()


def main(out: Path, replicates: int = 20, **changes: int) -> pd.DataFrame:
    shared = {"model_class": Watched, "measures": {"generosity": "generosity"}, "seed": 1}
    rows = {}
    for start, family in product(SETTINGS, FAMILIES):
        settings = shared | SETTINGS[start] | FAMILIES[family] | changes
        vary, folder = {"mistake_rate": MISTAKES[start]}, out / f"{start} {family}"
        for rate, runs in sweep(vary, folder, replicates=replicates, **settings).groupby([*vary]):
            seen = runs["generosity"].dropna()
            rows[start, family, *rate] = *mean(runs["average_cooperation"]), len(seen), *mean(seen)
    columns = ["cooperation", "low", "high", "runs with reciprocators", "generosity", "low", "high"]
    return pd.DataFrame(rows, index=columns).T


if __name__ == "__main__":
    print(
        main(Path(sys.argv[1] if len(sys.argv) > 1 else "results/generosity")).round(3).to_string()
    )

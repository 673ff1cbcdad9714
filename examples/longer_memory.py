"""Does a longer memory bring more cooperation? After Glynatsi, Akin, Nowak and Hilbe (2024).

    python examples/longer_memory.py

Mutation is rare, among 100 agents under Fermi's rule, in an endless donation game without mistakes.
Selection is at β = 1. Ours has 6 seeds of 2,000,000 mutants, with Student's intervals. Theirs is
one run of 10⁷. docs/published.md has the result.
"""

import pandas as pd

from moodgame import MoodModel
from moodgame.analysis.intervals import mean

# Their mean cooperation rates, read from their figures, for each cost of a benefit of 1.
PUBLISHED = {
    "reactive-1": {0.3: 0.479, 0.5: 0.207},
    "memory-1": {0.3: 0.685, 0.5: 0.295},
    "reactive-2": {0.3: 0.664, 0.5: 0.362},
    "reactive-3": {0.3: 0.831, 0.5: 0.524},
    "memory-2": {0.3: 0.890, 0.5: 0.590},
}
SETTINGS = {"population": "rare-mutation", "agents": 100, "update": "fermi", "end_probability": 0}


def cooperation_rate(family: str, cost: float, seed: int, mutants: int) -> float:
    game, every = f"donation(1,{cost})", max(1, mutants // 2_000)
    model = MoodModel(strategies=family, game=game, seed=seed, record_every=every, **SETTINGS)
    model.run(mutants)
    return model.history["cooperation_rate"].mean()


def main(seeds: int = 6, mutants: int = 2_000_000) -> pd.DataFrame:
    rows = []
    for family, published in PUBLISHED.items():
        for cost, theirs in published.items():
            rates = [cooperation_rate(family, cost, seed, mutants) for seed in range(seeds)]
            rows.append((family, cost, theirs, *mean(rates)))
    return pd.DataFrame(rows, columns=["family", "cost", "published", "ours", "low", "high"])


if __name__ == "__main__":
    print(main().round(3).to_string(index=False))

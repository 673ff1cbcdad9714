"""Which matters most for cooperation: the benefit, the length of a game, mistakes, or numbers?

    pip install SALib
    python examples/sobol_indices.py results/sobol

Reactive strategies evolve in a donation game. A setting's first-order Sobol index, S1, is the share
of the variance between cells that it explains alone. Its total index, ST, adds its interactions.
"""

import sys
from pathlib import Path

import pandas as pd
from SALib.analyze.sobol import analyze
from SALib.sample.sobol import sample

from moodgame import sweep

BOUNDS = {
    "b": [1, 6],
    "end_probability": [0.01, 0.5],
    "mistake_rate": [0, 0.05],
    "agents": [20, 100],
}
PROBLEM = {"num_vars": len(BOUNDS), "names": [*BOUNDS], "bounds": [*BOUNDS.values()]}


def main(out: Path, points: int = 64, generations: int = 50_000) -> pd.DataFrame:
    design = pd.DataFrame(sample(PROBLEM, points, calc_second_order=False, seed=1), columns=BOUNDS)
    runs = sweep(
        design.round({"agents": 0}),
        out,
        game="donation(b,1)",
        strategies="reactive-1",
        population="rare-mutation",
        fitness="exponential",
        generations=generations,
        replicates=1,
        seed=1,
    )
    rates = runs["average_cooperation_rate"].to_numpy()  # In the order of the design.
    indices = analyze(PROBLEM, rates, calc_second_order=False, seed=1)
    return pd.concat(indices.to_df(), axis=1)


if __name__ == "__main__":
    print(main(Path(sys.argv[1] if len(sys.argv) > 1 else "results/sobol")).round(2))

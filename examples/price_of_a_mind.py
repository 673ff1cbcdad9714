"""At what cost for each state does cooperation fail, with and without mistakes?

    python examples/price_of_a_mind.py results/price

This is the paper's replicator form and random game. Every run starts from trigger, so it asks
whether cooperation lasts, not whether it arises. A cell has 16 seeds of 300,000 generations, of
which the first 100,000 are left out. That is about as long as one spell of cooperation. Intervals
are Student's.

docs/studies.md has the result.
"""

import sys
from pathlib import Path

import pandas as pd

from moodgame import MoodModel, sweep
from moodgame.analysis.replicates import cell_table
from moodgame.plots.sweep import means_figure

VARY = {"state_cost": [0, 1e-5, 1e-4, 3e-4, 1e-3, 3e-3], "mistake_rate": [0, 1e-5]}


def average_states(model: MoodModel) -> float:
    """The size of the automata as inherited, which is what is paid for."""
    history = model.history
    return history["inherited_states"][history["generation"] >= model.generation // 3].mean()


def main(out: Path, replicates: int = 16, generations: int = 300_000) -> pd.DataFrame:
    runs = sweep(
        VARY,
        out,
        replicates=replicates,
        generations=generations,
        burn_in=generations // 3,
        record_every=max(1, generations // 300),
        measures={"average_states": average_states},
        population="replicator",
        start="trigger",
        seed=1,
    )
    cells = cell_table(runs, list(VARY))
    figure = means_figure(cells, *VARY, measures=["average_cooperation", "average_states"])
    for ax in figure.axes:
        ax.tick_params("x", rotation=45)
    figure.savefig(out / "price.png", dpi=100)
    return cells


if __name__ == "__main__":
    table = main(Path(sys.argv[1] if len(sys.argv) > 1 else "results/price"))
    print(table.set_index([*VARY]).filter(regex="average_(coop|states)").round(3).to_string())

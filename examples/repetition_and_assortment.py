"""Which mixes of repetition and assortment give cooperation? After van Veelen and others (2012).

    python examples/repetition_and_assortment.py results/assortment

Mutation is rare, among 50 agents under Fermi's rule. Every cell is run from NashSeek and from
trigger: where the two agree, the start has been forgotten. The two share their seeds. A cell has
10 seeds of 40,000 mutants, of which the first 10,000 are left out. Intervals are Student's.

For comparison, in the one-shot random game MaxCoop beats NashSeek from an assortment of 0.38.
docs/studies.md has the result.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from moodgame import sweep
from moodgame.analysis.replicates import cell_table

VARY = {
    "start": ["NashSeek", "trigger"],
    "end_probability": [1, 0.3, 0.1, 0.01],
    "assortment": [0, 0.15, 0.3, 0.45, 0.55, 0.7],
}
# Cooperation gains 1 in the first game and 0.05 in the second, so selection on it is the same.
GAMES = {
    "Prisoner's Dilemma": {"game": "3,1,4,2", "behaviours": "C,N", "selection": 1},
    "Random game": {"selection": 20},
}
POPULATION = {"population": "rare-mutation", "agents": 50, "update": "fermi"}


def draw(ax: Axes, cells: pd.DataFrame) -> None:
    """A tile for each cell, with its mean and half the width of its 95% interval."""
    rates, assortments = VARY["end_probability"], VARY["assortment"]
    means, highs = (
        cells[name].to_numpy().reshape(len(rates), -1).T
        for name in ("average_cooperation", "average_cooperation_high")
    )
    ax.imshow(means, cmap="Blues", vmin=0, vmax=1, origin="lower", aspect="auto")
    for (y, x), mean in np.ndenumerate(means):
        text, colour = f"{mean:z.2f} ± {highs[y, x] - mean:.2f}", "white" if mean > 0.6 else "black"
        ax.text(x, y, text, ha="center", va="center", color=colour, size=9)
    ax.set_xticks(range(len(rates)), rates)
    ax.set_yticks(range(len(assortments)), assortments)
    ax.set(xlabel="end probability r", ylabel="assortment α")


def main(out: Path, replicates: int = 10, generations: int = 40_000) -> pd.DataFrame:
    length = {"generations": generations, "burn_in": generations // 4, "record_every": 200}
    figure, tables = Figure(figsize=(10, 7), layout="constrained"), {}
    figure.suptitle("Average cooperation, with 95% intervals")
    columns, letters = figure.subplots(2, 2).T, iter("acbd")
    for (name, game), panels in zip(GAMES.items(), columns, strict=True):
        folder = out / name.split()[-1].lower()
        runs = sweep(VARY, folder, replicates=replicates, seed=1, **length, **POPULATION, **game)
        tables[name] = cell_table(runs, list(VARY))
        for (start, cells), ax in zip(tables[name].groupby("start"), panels, strict=True):
            draw(ax, cells)
            ax.set_title(f"({next(letters)}) {name}, from {start}", loc="left")
    figure.savefig(out / "assortment.png", dpi=100)
    return pd.concat(tables, names=["game"]).reset_index("game")


if __name__ == "__main__":
    table = main(Path(sys.argv[1] if len(sys.argv) > 1 else "results/assortment"))
    print(table.set_index(["game", *VARY]).filter(like="average_cooperation").round(3).to_string())

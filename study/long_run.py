"""Does the reading that the search found also hold in the long run? It draws Figure 5 too.

    python study/long_run.py results/long-run

It takes about 40 core-minutes. The extension in search-plan.md says why.
"""

import os
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

from moodgame import MoodModel, load_settings, sweep

READING = load_settings(preset="headline", record_every=250)
MISTAKE_RATES = [0, 1e-12, READING.mistake_rate]


class Timed(MoodModel):
    """Counts the generations in which cooperation is above 0.7."""

    def __init__(self, **settings):
        super().__init__(**settings)
        self.above = 0
        self.observers.append(Timed.watch)

    def watch(self):
        self.above += self.settings.record_every * (self.cooperation > 0.7)


def evolve(out: Path) -> pd.DataFrame:
    runs = sweep(
        {"mistake_rate": MISTAKE_RATES},
        out,
        settings=READING,
        model_class=Timed,
        measures={"above": "above"},
        burn_in=3_000_000,
        replicates=20,
        seed=5,
        workers=os.cpu_count(),
        progress=True,
    )
    kept = ["seed", "emerged_at", "average_score", "average_cooperation", "above", "dips"]
    return runs[["mistake_rate", *kept, "collapses"]]


def figure5(runs: pd.DataFrame) -> plt.Figure:
    figure, axes = plt.subplots(2, figsize=(9, 5), sharex=True, sharey=True, layout="constrained")
    for ax, letter, rate in zip(axes, "ab", (0, READING.mistake_rate), strict=True):
        arm = runs[runs["mistake_rate"] == rate].sort_values("average_score")
        seed = int(arm["seed"].iloc[(len(arm) - 1) // 2])
        model = MoodModel(READING.replace(mistake_rate=rate, seed=seed))
        model.run()
        ax.plot(model.history["generation"] / 1e6, model.history["mean_score"], "k", lw=0.4)
        for level, name in zip(model.game.scale(rate), ("NashSeek", "MaxCoop"), strict=True):
            ax.plot([0, READING.generations / 1e6], [level] * 2, "--", label=f"all {name}")
        ax.set(ylabel="mean payoff", ylim=(0.63, 0.72), xmargin=0)
        ax.set_title(f"({letter}) ε = {rate:g}, seed {seed}", loc="left")
    axes[1].set_xlabel("million generations")
    axes[1].legend(loc="lower right", ncols=2)
    return figure


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "results/long-run")
    (every_run := evolve(folder)).to_csv(folder / "long-run.csv", index=False)
    figure5(every_run).savefig(folder / "figure5.png", dpi=100)

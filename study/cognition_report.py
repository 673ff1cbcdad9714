"""The table and the figure on cognition, from its runs: those that are kept here, or your own.

python study/cognition_report.py [results/cognition]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
from cognition import NAMES

from moodgame.analysis.intervals import mean, proportion


def estimate(runs: pd.DataFrame) -> pd.DataFrame:
    """Each measure, with its 95% interval."""
    rows = []
    for (limit, rate), cell in runs.groupby(["limit", "mistake_rate"], sort=False):
        emerged = proportion(cell["emerged_at"].count(), len(cell))
        rows.append(("Runs in which cooperation emerged", limit, rate, *emerged))
        rows.append(("Average cooperation", limit, rate, *mean(cell["average_cooperation"])))
        for name in NAMES if limit == "no limit" else []:
            rows.append(("Leaders that need this test", name, rate, *mean(cell[name].dropna())))
    return pd.DataFrame(rows, columns=["measure", "case", "mistake_rate", "value", "low", "high"])


def draw(table: pd.DataFrame) -> plt.Figure:
    figure, axes = plt.subplots(1, 3, figsize=(12, 6.5), layout="constrained")
    for ax, (measure, panel) in zip(axes, table.groupby("measure", sort=False), strict=True):
        for shift, (rate, rows) in zip((-0.15, 0.15), panel.groupby("mistake_rate"), strict=True):
            places = [place + shift for place in range(len(rows))]
            (dots,) = ax.plot(rows["value"], places, "os"[rate > 0], label=f"ε = {rate:g}")
            ax.hlines(places, rows["low"], rows["high"], color=dots.get_color())
        ax.set_yticks(range(len(rows)), rows["case"])
        ax.set(title=measure, xlim=(-0.08, 1.04), ylim=(len(rows) - 0.5, -0.5))
        ax.grid(alpha=0.3)
    axes[1].tick_params(labelleft=False)
    axes[2].legend(loc="lower right")
    return figure


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    estimates = estimate(pd.read_csv(folder / "cognition.csv"))
    print(estimates.round(dict.fromkeys(["value", "low", "high"], 2)).to_string(index=False))
    draw(estimates).savefig(folder / "cognition.png", dpi=100)

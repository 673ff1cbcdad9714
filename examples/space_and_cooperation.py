"""Does a lattice or a scale-free network bring cooperation sooner, or hold it at a larger r?

    python examples/space_and_cooperation.py results/space

All three populations have 400 agents and the paper's proportional rule, with births by lottery.
A mixed agent meets four partners, as many as the others have neighbours on average.
docs/space.md has the result.
"""

import os
import sys
from pathlib import Path

import pandas as pd

from moodgame import sweep
from moodgame.analysis import intervals

SPACES = {
    "mixed": {"partners": 4, "offspring": "lottery"},
    "lattice": {"grid": "20x20", "neighbourhood": "von-neumann"},
    "scale-free": {"network": "scale-free:m=2"},
}


def shown(estimate: intervals.Estimate, form: str) -> str:
    return "{0:{form}} ({1:{form}} to {2:{form}})".format(*estimate, form=form)


def main(
    out: Path, replicates: int = 20, generations: int = 500_000, workers: int = 1
) -> pd.DataFrame:
    rows = {}
    for name, space in SPACES.items():
        common = {"agents": 400, "replicates": replicates, "workers": workers, "seed": 1, **space}
        # Sooner: from the paper's start. A run in which nothing emerged counts as censored.
        runs = sweep(
            {"end_probability": [1e-4]}, out / f"{name}-emerge", generations=generations, **common
        )
        emerged = runs["emerged_at"].notna()
        wait = intervals.restricted_mean_time(runs["emerged_at"].fillna(generations), emerged)
        rows[name] = {
            "Share of runs in which it emerged": shown(
                intervals.proportion(emerged.sum(), len(runs)), ".2f"
            ),
            f"Mean wait, counted up to {generations:,}": shown(wait, ",.0f"),
        }
        # Held: from a population that cooperates already, with mutation going on.
        vary = {"end_probability": [1e-4, 1e-2, 0.1, 0.3]}
        runs = sweep(
            vary, out / f"{name}-hold", generations=generations // 10, start="trigger", **common
        )
        for r, cell in runs.groupby("end_probability"):
            held = shown(intervals.mean(cell["mean_cooperation"]), ".2f")
            rows[name][f"Mean cooperation from trigger, r = {r:g}"] = held
    return pd.DataFrame(rows)


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "results/space")
    print(main(folder, workers=os.cpu_count() or 1).to_string())

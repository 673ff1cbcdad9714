"""Is there any reading of the paper under which mistakes stabilise cooperation?

    python study/search.py results/search

It takes about 90 core-minutes, and goes on where it stopped. search-plan.md explains its rounds.
"""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import qmc

from moodgame import MoodModel, sweep

WAIT, FOLLOW = 3_000_000, 1_500_000
WEIGHTS = [
    *(["add-state", "remove-state"], ["add-rule", "remove-rule"]),  # The paper has these equal.
    *(["reorder-rules"], ["change-condition"], ["change-target"], ["change-behaviour"]),
]


def between(low: float, high: float, where: float) -> float:
    """A number on a logarithmic scale, to two digits."""
    return float(f"{low * (high / low) ** where:.2g}")


def reading(point: np.ndarray) -> dict:
    """The settings that a point of the unit cube stands for."""
    r, epsilon, delta, entry, donor, keep, several, *weights = point
    return {
        "end_probability": between(1e-7, 1e-3, (8 * r - 1) / 7) if r > 1 / 8 else 0.0,
        "mistake_rate": between(1e-6, 1e-2, epsilon),
        "replacement": between(0.1, 1, delta),
        "entry_share": round(0.01 + between(3e-5, 0.04, entry), 6),
        "entry_from": "parent" if donor > 0.5 else "everyone",
        "keep_unreachable": bool(keep > 0.5),
        "mutations_per_mutant": round(max(1, 8 * several - 3), 1),
        "mutation_weights": ",".join(
            f"{kind}={between(1 / 4, 4, weight)}"
            for kinds, weight in zip(WEIGHTS, weights, strict=True)
            for kind in kinds
        ),
    }


POINTS = pd.DataFrame(map(reading, qmc.Sobol(7 + len(WEIGHTS), rng=1).random(256)))


class Followed(MoodModel):
    """Waits for cooperation to emerge, and then follows it for a fixed time."""

    def __init__(self, **settings):
        super().__init__(**settings)
        self.scores_seen, self.above = [], 0
        self.observers.append(Followed.watch)

    def watch(self):
        every, high = self.settings.record_every, self.cooperation > 0.7
        if high or self.scores_seen:
            self.scores_seen.append(self.mean_score)
            self.above += every * high
        if len(self.scores_seen) * every > FOLLOW or (
            self.generation >= WAIT and not self.scores_seen
        ):
            self.running = False

    def payoff(self):
        return np.mean(self.scores_seen) if self.scores_seen else None


def run(out: Path, points: pd.Index, replicates: int, seed: int, mistakes=(False, True)):
    """A row for each run of these points, with their mistakes and without."""
    cells = pd.MultiIndex.from_product([points, mistakes], names=["point", "mistakes"]).to_frame()
    design = POINTS.loc[cells["point"]].reset_index(drop=True)
    design["mistake_rate"] *= cells["mistakes"].to_numpy()
    runs = sweep(
        design,
        out,
        model_class=Followed,
        measures={"payoff": "payoff", "above": "above"},
        population="replicator",
        generations=WAIT + FOLLOW,
        record_every=250,
        replicates=replicates,
        seed=seed,
        workers=os.cpu_count(),
        progress=True,
    )
    for name in cells:
        runs[name] = cells[name].to_numpy().repeat(replicates)
    kept = ["seed", "emerged_at", "payoff", "mean_cooperation", "above", "dips", "collapses"]
    return runs[["point", "mistakes", *kept]].assign(round=out.name)


def best_for_mistakes(runs: pd.DataFrame, count: int) -> pd.Index:
    """The points where mistakes add most payoff, if cooperation came in half of each arm."""
    arms = runs.groupby(["point", "mistakes"])["payoff"]
    payoff = arms.mean().where(arms.count() >= arms.size() / 2).unstack()
    return (payoff[True] - payoff[False]).dropna().nlargest(count).index


def best_for_cycles(runs: pd.DataFrame, count: int) -> pd.Index:
    """The points with most cooperation without mistakes, among those that do cycle."""
    means = runs[~runs["mistakes"]].groupby("point")[["dips", "mean_cooperation"]].mean()
    return means[means["dips"] >= 3]["mean_cooperation"].nlargest(count).index


def main(out: Path) -> None:
    first = run(out / "search", POINTS.index, replicates=1, seed=1)
    second = run(out / "screen", best_for_mistakes(first, 24), replicates=4, seed=2)
    third = run(out / "confirm", best_for_mistakes(second, 4), replicates=24, seed=3)
    cycles = run(out / "cycles", best_for_cycles(first, 4), 16, seed=4, mistakes=[False])
    pd.concat([first, second, third, cycles]).to_csv(out / "search.csv", index=False)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "results/search"))

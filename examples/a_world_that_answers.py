"""Does a world that answers back make cooperation in random games arise sooner, and last longer?

    python examples/a_world_that_answers.py results/world

The rich game is the paper's, and the poor one has half its payoffs. In the world that answers, only
a round in which both cooperate leads to the rich one. There, among players of MaxCoop, NashSeek
earns 0.635 where they earn 0.712.

Mutation is rare, among 50 agents under Fermi's rule at β = 20. Each world has 40 seeds of 300,000
mutants from the paper's start. Times are restricted means, which end with the run. Intervals are
Wilson's for a share of runs, and else Student's. docs/studies.md has the result.
"""

import sys
from pathlib import Path

import pandas as pd

from moodgame import sweep
from moodgame.analysis.intervals import mean, proportion, restricted_mean_time

RICH, POOR = "uniform", "uniform(0,0.5)"
ANSWERING = {"game": f"{RICH} | {POOR}", "transitions": "1,0,0,1,0,0"}
WORLDS = {
    "rich": {"game": RICH},
    "poor": {"game": POOR},
    "answering": ANSWERING,
    "informed": ANSWERING | {"informed": True},
}
POPULATION = {"population": "rare-mutation", "agents": 50, "update": "fermi", "selection": 20}


def estimates(runs: pd.DataFrame, generations: int) -> dict[str, tuple[float, float, float]]:
    """A time that is not over at the end of a run counts as censored there."""
    came = runs.dropna(subset="emerged_at")
    spell = came["first_collapse_at"].fillna(generations) - came["emerged_at"]
    return {
        "emerged": proportion(len(came), len(runs)),
        "wait": restricted_mean_time(runs["emerged_at"].fillna(generations), ~runs["censored"]),
        "first spell": restricted_mean_time(spell, came["first_collapse_at"].notna()),
        "average cooperation": mean(runs["average_cooperation"]),
    }


def main(out: Path, replicates: int = 40, generations: int = 300_000) -> pd.DataFrame:
    shared = {"replicates": replicates, "generations": generations, "record_every": 200, "seed": 1}
    rows = {}
    for name, world in WORLDS.items():
        runs = sweep({}, out / name, **shared, **POPULATION, **world)
        rows |= {(what, name): it for what, it in estimates(runs, generations).items()}
    return pd.DataFrame(rows, index=["value", "low", "high"]).T.sort_index(
        level=0, sort_remaining=False
    )


if __name__ == "__main__":
    print(main(Path(sys.argv[1] if len(sys.argv) > 1 else "results/world")).round(3).to_string())

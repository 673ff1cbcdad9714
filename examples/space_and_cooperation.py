"""Under strong selection, does a lattice bring more cooperation than a mixed population?

    python examples/space_and_cooperation.py results/space

Both have 400 agents and the paper's proportional rule, with births by lottery. A mixed agent
meets four partners, as many as the others have neighbours. Fitness is exp(300 × payoff), as in the
preset `lattice`. Each has 20 seeds of 125,000 generations from the paper's start, and the
difference is paired by seed. Intervals are Wilson's for a share of runs, and else Student's.

docs/studies.md has the result.
"""

import sys
from pathlib import Path

import pandas as pd

from moodgame import sweep
from moodgame.analysis import intervals

SPACES = {
    "mixed": {"partners": 4, "offspring": "lottery"},
    "lattice": {"grid": "20x20", "neighbourhood": "von-neumann"},
}
COMMON = {"agents": 400, "fitness": "exponential", "seed": 1}


def main(out: Path, replicates: int = 20, generations: int = 125_000) -> pd.DataFrame:
    """A row for each estimate, with its 95% interval."""
    rows, averages = {}, {}
    size = {"replicates": replicates, "generations": generations}
    for name, space in SPACES.items():
        runs = sweep({"selection": [300]}, out / name, **size, **COMMON, **space)
        averages[name] = runs["average_cooperation"]
        rows["emerged", name] = intervals.proportion(runs["emerged_at"].count(), len(runs))
        rows["average cooperation", name] = intervals.mean(averages[name])
    # Replicate k has the same seed in both, so the difference is taken in pairs.
    difference = averages["lattice"] - averages["mixed"]
    rows["average cooperation", "lattice - mixed"] = intervals.mean(difference)
    return pd.DataFrame(rows, index=intervals.Estimate._fields).T.sort_index()


if __name__ == "__main__":
    print(main(Path(sys.argv[1] if len(sys.argv) > 1 else "results/space")).round(3))

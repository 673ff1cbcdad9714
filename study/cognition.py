"""How much cognition does cooperation need?

    python study/cognition.py results/cognition

It takes about 20 core-minutes. The population evolves from the start as in the paper, but with a
limit on what its strategies can tell apart or remember. docs/cognition.md has the result.
"""

import sys
from collections import Counter
from pathlib import Path

import pandas as pd

from moodgame import BASIC, MoodModel, cognition, sweep

NAMES = [behaviour.name for behaviour in BASIC]
LIMITS = {
    "no limit": {},
    "tests nothing": {"tests": "nothing"},
    **{f"tests only {name}": {"tests": name} for name in NAMES},
    "tests all but MaxCoop": {"tests": ",".join(NAMES[1:])},
    **{f"states ≤ {n}": {"max_states": n} for n in (1, 2, 3)},
    **{f"only MaxCoop, states ≤ {n}": {"tests": "MaxCoop", "max_states": n} for n in (2, 3)},
    **{f"a test costs 1e-{n}": {"test_cost": 10.0**-n} for n in (6, 5, 4, 3)},
}
NO_LIMIT = {"tests": ",".join(NAMES), "max_states": 10, "test_cost": 0.0}
MISTAKE_RATES = [0, 1e-4]
NEEDED = 0.005  # A loss of score that counts: a tenth of what cooperation gains.


class Watched(MoodModel):
    """While cooperation is high, knocks out each behaviour's tests in the leading reciprocator."""

    def __init__(self, **settings):
        super().__init__(**settings)
        self.looks, self.needed = 0, Counter()
        self.observers.append(Watched.watch)

    def watch(self):
        if self.generation % 10_000 or self.cooperation <= 0.7:
            return
        if leaders := [it.strategy for it in self.leaders() if it.kind == "reciprocators"]:
            rates = self.settings.end_probability, self.settings.mistake_rate
            losses = cognition(leaders[0], self.shares(), *rates).losses
            self.needed.update(name for name, loss in losses.items() if loss > NEEDED)
            self.looks += 1


def needs(name: str):
    return lambda model: model.needed[name] / model.looks if model.looks else None


def evolve(out: Path, replicates: int = 20, generations: int = 1_000_000) -> pd.DataFrame:
    """A row for each run. The runs without a limit are made again, with the knock-outs."""
    rates = {"mistake_rate": MISTAKE_RATES}
    design = pd.DataFrame(NO_LIMIT | limit for limit in LIMITS.values()).merge(
        pd.DataFrame(rates), "cross"
    )
    shared = {"population": "replicator", "record_every": 1_000, "seed": 1, "progress": True}
    shared |= {"replicates": replicates, "generations": generations}
    runs = sweep(design, out / "limits", **shared)
    runs["limit"] = pd.Index(LIMITS).repeat(len(MISTAKE_RATES) * replicates)
    measures = {name: needs(name) for name in NAMES}
    watched = sweep(rates, out / "knock-outs", model_class=Watched, measures=measures, **shared)
    kept = ["limit", "mistake_rate", "seed", "emerged_at", "average_cooperation"]
    return runs[kept].join(watched[NAMES])


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "results/cognition")
    evolve(folder).to_csv(folder / "cognition.csv", index=False)

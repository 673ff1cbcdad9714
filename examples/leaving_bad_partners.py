"""Can cooperation survive in a one-shot Prisoner's Dilemma, if agents may leave defectors?

    python examples/leaving_bad_partners.py results/leaving

Sixty agents, half MaxCoop and half NashSeek, play 3,0,5,1 on a random graph of degree 4, with
summed payoffs and no mutation. In a generation a tenth of them update by Fermi's rule. Each, with
the chance `rewiring`, looks at one partner and swaps it for a stranger if it defects. Nobody loses
a last partner, so the last defectors remain as pairs. The control leaves any partner, whatever it
does. A cell has 20 seeds of 200 generations. Intervals are Student's.

docs/studies.md has the result.
"""

import sys
from pathlib import Path

import pandas as pd

from moodgame import MoodModel, sweep
from moodgame.analysis.replicates import cell_table
from moodgame.plots.sweep import means_figure


class Leaving(MoodModel):
    """In each generation, each agent reviews one of its partners with the chance `rewiring`."""

    def __init__(self, rewiring=0.0, leave="defectors", **settings):
        self.rewiring, self.leave = rewiring, leave
        super().__init__(**settings)

    def step(self):
        super().step()
        for _ in range(self.rng.binomial(len(self.cells), self.rewiring)):
            own, new = self.random.sample(self.cells, 2)
            partners = list(own.connections.values())
            old = self.random.choice(partners)
            unwanted = self.leave == "anyone" or old.agents[0].mood == "NashSeek"
            # Nobody loses a last partner: with no one to copy, it would never change again.
            if unwanted and new not in partners and len(old.connections) > 1:
                self.grid.remove_connection(own, old)
                self.grid.add_connection(own, new)


SETTINGS = {
    "network": "regular:n=60,k=4",
    "game": "3,0,5,1",
    "end_probability": 1,
    "behaviours": "C,N",
    "mutation_rate": 0,
    "payoff": "sum",
    "update": "fermi",
    "replacement": 0.1,
    "record_every": 50,
    "seed": 1,
}
VARY = {"rewiring": [0, 0.1, 0.25, 0.5, 1], "leave": ["defectors", "anyone"]}


def cooperators(model):
    return model.agents.get("mood").count("MaxCoop") / len(model.agents)


def main(out: Path, replicates: int = 20, generations: int = 200) -> pd.DataFrame:
    """A row for each cell. The figure is `leaving-bad-partners.png` in `out`."""
    own = {"model_class": Leaving, "measures": {"cooperators": cooperators}}
    runs = sweep(VARY, out, replicates=replicates, generations=generations, **own, **SETTINGS)
    cells = cell_table(runs, list(VARY))
    figure = means_figure(cells, "rewiring", "leave", measures=["cooperators", "final_score"])
    figure.savefig(out / "leaving-bad-partners.png", dpi=120)
    return cells[[*VARY, "failed", "cooperators", "cooperators_low", "cooperators_high"]]


if __name__ == "__main__":
    print(main(Path(sys.argv[1] if len(sys.argv) > 1 else "results/leaving")).round(3))

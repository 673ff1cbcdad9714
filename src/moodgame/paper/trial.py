"""A run of fixed length that counts falls of cooperation, and asks which strategies led."""

import time
from collections import Counter
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from moodgame.analysis.best_reply import best_reply
from moodgame.history.outcome import EMERGED, Outcome
from moodgame.model.model import MoodModel
from moodgame.paper.experiment import RECORD_EVERY, Result
from moodgame.strategy.automaton import Strategy, to_text

STRETCH = 10_000  # Generations above 0.7 after which a spell's leader is looked up again.
_BURN_IN = 0.25  # Of a run. The long-run means leave it out.
NEAR = 1e-5  # A strategy is near an equilibrium if the best reply gains less in a round.
_LEADERS = 20


class Trial(NamedTuple):
    settings: dict[str, Any]
    generations: int
    yardstick: float  # The mistake rate at which leaders are judged, whatever the run's own.


class Planting(NamedTuple):
    """One start, run from several seeds. Each run ends at its first collapse."""

    settings: dict[str, Any]
    generations: int  # At most.
    repeats: int


class Watch:
    """An observer. A spell, from passing 0.7 to the next dip, is cut into `stretches`."""

    def __init__(self, yardstick: float | None = None) -> None:
        self.outcome, self.above, self._yardstick = Outcome(), 0, yardstick
        self.stretches: list[dict[str, Any]] = []
        self.means: list[tuple[float, float]] = []

    def __call__(self, model: MoodModel) -> None:
        row, last, dips = model.census(), self.outcome.last, self.outcome.dips
        self.outcome.add(row)
        self.means.append((row.mean_score, row.cooperation))
        # The time up to this census counts if the one before it was above 0.7.
        spent = row.generation - last.generation if last and last.cooperation > EMERGED else 0
        self.above += spent
        if self._yardstick is None:
            return
        stretch = self.stretches[-1] if self.stretches else None
        if stretch:
            stretch["above"] += spent
            stretch["dipped"] |= self.outcome.dips > dips
        due = not stretch or stretch["dipped"] or stretch["above"] >= STRETCH
        if due and row.cooperation > EMERGED:
            # Not the commonest of all: exploitable cooperators lead just before every dip.
            leaders = model.leaders(_LEADERS)
            leader = next((x for x in leaders if x.kind == "reciprocators"), leaders[0])
            judged = _judged(leader.strategy, model.settings.end_probability, self._yardstick)
            self.stretches.append({"at": row.generation, **judged, "above": 0, "dipped": False})

    def counts(self) -> Result:
        return {"above": self.above, "dips": self.outcome.dips, "collapses": self.outcome.collapses}


@lru_cache(maxsize=1024)
def _judged(strategy: Strategy, end_probability: float, mistake_rate: float) -> dict[str, Any]:
    reply = best_reply(strategy, end_probability, mistake_rate)
    return {"leader": to_text(strategy), "gain": reply.gain, "strict": bool(reply.strict)}


def _watched(settings: dict[str, Any], watch: Watch, generations: int, to_collapse: bool) -> None:
    model = MoodModel(**settings, record_every=RECORD_EVERY, keep_history=False)
    model.observers.append(watch)
    if to_collapse:
        model.observers.append(lambda _: setattr(model, "running", not watch.outcome.collapses))
    model.run(generations)
    model.discard()


def run_planting(planting: Planting) -> Result:
    """The counts of all its runs together. Their seeds differ only above the lowest 32 bits."""
    began, seed = time.process_time(), planting.settings["seed"]
    counts: Counter[str] = Counter()
    for k in range(planting.repeats):
        settings = planting.settings | {"seed": seed + (k << 32)}
        _watched(settings, watch := Watch(), planting.generations, to_collapse=True)
        counts.update(watch.counts())
    return {"seed": seed, **counts, "seconds": time.process_time() - began}


def run_trial(trial: Trial) -> Result:
    began, watch = time.process_time(), Watch(trial.yardstick)
    _watched(trial.settings, watch, trial.generations, to_collapse=False)
    score, level = np.mean(watch.means[int(_BURN_IN * len(watch.means)) :], axis=0).tolist()
    led: Counter[str] = Counter()
    for stretch in watch.stretches:
        led[stretch["leader"]] += stretch["above"]
    return {
        **{"seed": trial.settings["seed"], "emerged_at": watch.outcome.emerged_at},
        **{"ended_at": trial.generations, "score": score, "level": level, **watch.counts()},
        **{"leader": max(led, key=led.__getitem__, default=None), "stretches": watch.stretches},
        "seconds": time.process_time() - began,
    }

"""Shares by mood and by strategy over time, which the census lacks, in bounded memory."""

import math
import time
from typing import NamedTuple

from moodgame.history.timeline import OPENING
from moodgame.model.model import MoodModel
from moodgame.scoring.classes import CLASSES
from moodgame.strategy.automaton import Strategy

MOST_SAMPLES = 300
_STRATEGIES = 12  # In one sample.
_TIME_SHARE, _MOST_CREDIT = 0.08, 0.4  # Sampling may take this much of the time; seconds.
_GAP = 0.01  # Seconds between samples, after the opening.


class ClassedStrategy(NamedTuple):
    """A strategy and the name of its class. It stands for all that play alike."""

    strategy: Strategy
    kind: str


class Sample(NamedTuple):
    """The shares of the moods and of the commonest strategies at one generation."""

    generation: int
    moods: dict[str, float]
    shares: dict[int, float]  # By the keys of minimal automata.
    strategies: dict[int, ClassedStrategy]


class Sampler:
    """An observer that keeps a sample from each of at most MOST_SAMPLES equal spans."""

    def __init__(self, model: MoodModel) -> None:
        self._known: dict[int, ClassedStrategy] = {}
        first = self.take(model)
        self.samples, self.opening = [first], [first] if first.generation <= OPENING else []
        self._span, self._free_at, self._taken_at = 1, -math.inf, -math.inf

    def __call__(self, model: MoodModel) -> None:
        now, last = model.generation, self.samples[-1].generation
        if now // self._span == last // self._span:
            return
        # At full speed the early spans go by faster than they could be sampled, or seen.
        began = time.monotonic()
        if began < self._free_at or (now > OPENING and began < self._taken_at + _GAP):
            return
        self._taken_at, worked = began, time.thread_time()
        sample = self.take(model)
        self.samples.append(sample)
        if now <= OPENING:
            self.opening.append(sample)
        while now // self._span >= MOST_SAMPLES:
            self._span *= 2
            firsts = {s.generation // self._span: s for s in reversed(self.samples)}
            self.samples = list(firsts.values())[::-1]
        earliest = began - _MOST_CREDIT / _TIME_SHARE
        self._free_at = max(self._free_at, earliest) + (time.thread_time() - worked) / _TIME_SHARE

    def take(self, model: MoodModel) -> Sample:
        classes, shares, strategies = model.classes(), {}, {}
        for key, member, share in model.population.commonest(_STRATEGIES):
            shares[key] = share
            strategies[key] = self._known.get(key) or ClassedStrategy(
                model.strategy_of(member), CLASSES[classes[member]]
            )
        self._known = strategies
        return Sample(model.generation, model.moods(), shares, strategies)

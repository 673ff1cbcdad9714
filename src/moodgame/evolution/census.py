"""What is recorded of a population, and when."""

import math
from typing import NamedTuple

from moodgame.scoring.classes import CLASSES
from moodgame.strategy.automaton import Strategy


class Census(NamedTuple):
    """One row of a history. `exploiters` includes `nashseek`, the share of plain NashSeek."""

    generation: int
    mean_score: float
    cooperation: float
    reciprocators: float
    exploiters: float
    mean_states: float
    strategies: int
    cooperators: float
    nashseek: float
    others: float
    inherited_states: float

    def without_classes(self) -> "Census":
        """For agents whose automata do not say how they play."""
        return self._replace(**dict.fromkeys(CLASSES, math.nan))  # type: ignore[arg-type]


class Leader(NamedTuple):
    """All who play alike. `key` stays the same for as long as the run does."""

    strategy: Strategy  # In its minimal form.
    share: float
    kind: str  # One of `scoring.classes.CLASSES`.
    key: int
    inherited: Strategy  # The commonest of the automata behind it.


def record_interval(generation: int, every: int | None) -> int:
    """By default the first generations, in which NashSeek takes over, are recorded closely."""
    return every or (1 if generation < 1_000 else 10 if generation < 10_000 else 100)


def is_recorded(generation: int, every: int | None) -> bool:
    return generation % record_interval(generation, every) == 0


def next_multiple(generation: int, interval: int) -> int:
    return (generation // interval + 1) * interval


def next_recorded(generation: int, every: int | None) -> int:
    return next_multiple(generation, record_interval(generation, every))

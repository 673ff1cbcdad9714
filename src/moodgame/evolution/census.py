"""What is recorded of a population, and when."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from moodgame.scoring.classes import CLASSES
from moodgame.settings import Settings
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

    @property
    def extra(self) -> dict[str, float]:
        """The columns that only some runs have, such as `cooperation_rate`."""
        return getattr(self, "__dict__", {})

    def extended(self, extra: Mapping[str, float]) -> "Census":
        """The row with these `extra` columns, which are attributes too."""
        row = _ExtendedCensus(*self)
        vars(row).update(extra)
        return row

    @classmethod
    def of(cls, values: Sequence[Any], extra: Sequence[str]) -> "Census":
        """From a table's row, in which the `extra` columns follow those of every history."""
        row = cls(*values[: len(cls._fields)])
        return row.extended(dict(zip(extra, values[len(row) :], strict=True))) if extra else row

    def without_classes(self) -> "Census":
        """With NaN for classes and extra columns, where automata do not say how agents play."""
        row = self._replace(**dict.fromkeys(CLASSES, math.nan))  # type: ignore[arg-type]
        return row.extended(dict.fromkeys(self.extra, math.nan))


class _ExtendedCensus(Census):
    """Unlike a named tuple, it can take attributes."""

    def __repr__(self) -> str:
        return (
            f"Census({', '.join(f'{n}={it!r}' for n, it in (self._asdict() | self.extra).items())})"
        )


class Leader(NamedTuple):
    """All who play alike. `key` stays the same for as long as the run does."""

    strategy: Strategy  # In its minimal form.
    share: float
    kind: str  # One of `scoring.classes.CLASSES`.
    key: int
    inherited: Strategy  # The commonest of the automata behind it.


def record_interval(generation: int, settings: Settings) -> int:
    """The generations between rows. By default few at first, while NashSeek takes over."""
    if settings.record_every:
        return settings.record_every
    if generation >= 100_000 and settings.family.rounds and settings.kind.monomorphic:
        return 1_000  # There a row takes as long as hundreds of generations.
    return 1 if generation < 1_000 else 10 if generation < 10_000 else 100


def is_recorded(generation: int, settings: Settings) -> bool:
    return generation % record_interval(generation, settings) == 0


def next_multiple(generation: int, interval: int) -> int:
    return (generation // interval + 1) * interval


def next_recorded(generation: int, settings: Settings) -> int:
    return next_multiple(generation, record_interval(generation, settings))

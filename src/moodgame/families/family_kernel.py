"""All that a population's kernels can ask of a family of strategies.

A member of a family is known by its *handle*: where its record lies in the family's pool. Every
record begins with the same header, whatever the family.
"""

from typing import Protocol

import numpy as np

from moodgame.compiled import Stream, call, inline, kernel
from moodgame.scoring import cache_kernel
from moodgame.scoring.cache_kernel import ScorerStruct
from moodgame.strategy import pool_kernel
from moodgame.strategy.pool_kernel import CONDITIONS, GENOME_KEY, MINIMAL_KEY, SIZE


class FamilyStruct(Protocol):
    """A family, for kernels. Each family extends it with what its own mutation needs."""

    scorer: ScorerStruct  # Its pool, its cache of scores, and how it solves a pair.
    mutant: int  # The address of its kernel `mutant(family, parent, generation, rng)`.


@inline
def key_of(family: FamilyStruct, handle: int) -> int:
    """A hash that is the same for all strategies that play alike."""
    return family.scorer.pool.arena[handle + MINIMAL_KEY]


@inline
def genome_key_of(family: FamilyStruct, handle: int) -> int:
    """A hash that is the same only for strategies that are inherited alike."""
    return family.scorer.pool.arena[handle + GENOME_KEY]


@inline
def size_of(family: FamilyStruct, handle: int) -> int:
    """The number of states, on which the state cost is paid."""
    return family.scorer.pool.arena[handle + SIZE]


@inline
def conditions_of(family: FamilyStruct, handle: int) -> int:
    """The number of conditions in its rules, on which the test cost is paid."""
    return family.scorer.pool.arena[handle + CONDITIONS]


@inline
def draw_mutant(family: FamilyStruct, parent: int, generation: int, rng: Stream) -> int:
    """The handle of a mutant, which may be the parent's own."""
    return call(family.mutant, family, parent, generation, rng)


@inline
def score_pair(family: FamilyStruct, a: int, b: int) -> tuple[float, float]:
    """What two strategies score against each other."""
    return cache_kernel.score_pair(family.scorer, a, b)


@inline
def score_by_keys(
    family: FamilyStruct, a: int, b: int, key_a: int, key_b: int
) -> tuple[float, float]:
    """The same, for a caller that has their keys at hand."""
    return cache_kernel.score_by_keys(family.scorer, a, b, key_a, key_b)


@kernel
def score_games(family: FamilyStruct, players: np.ndarray, scores: np.ndarray) -> None:
    """Fill in a row of `scores` for each row of two handles."""
    cache_kernel.score_games(family.scorer, players, scores)


@inline
def compact(family: FamilyStruct, members: np.ndarray) -> None:
    """If the pool is full, keep only these members' records, and update their handles."""
    if family.scorer.pool.top >= family.scorer.pool.full:
        pool_kernel.compact(family.scorer.pool, members)


@inline
def group(
    family: FamilyStruct, keys: np.ndarray, count: int, labels: np.ndarray, firsts: np.ndarray
) -> int:
    """Give equal keys one label, and note where each label first stands. Returns how many."""
    return pool_kernel.group(family.scorer.pool, keys, count, labels, firsts)

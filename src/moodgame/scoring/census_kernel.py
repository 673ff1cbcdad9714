"""Counting a population by class and size. The reference implementation is `classes.py`."""

import numpy as np

from moodgame.compiled import call, kernel, with_room
from moodgame.scoring.cache_kernel import ScorerStruct, score_pair
from moodgame.strategy.minimal_kernel import load
from moodgame.strategy.pool_kernel import (
    CLASS,
    LENGTH,
    MINIMAL_KEY,
    MINIMAL_SIZE,
    MOVED,
    SIZE,
    START,
    PoolStruct,
    group,
)

RECIPROCATOR, COOPERATOR, EXPLOITER, NASHSEEK, OTHER = range(5)
# What a tally holds after the five classes.
MINIMAL_STATES, GENOME_STATES, DISTINCT = range(5, 8)


@kernel
def _classify(arena: np.ndarray, handle: int, scorer: ScorerStruct, thresholds: np.ndarray) -> int:
    """The class of a handle, by a scorer without mistakes that has a pool of its own."""
    pool = scorer.pool
    pool.top = pool.pinned
    it = call(pool.store, pool, load(arena, handle, pool.draft), arena[handle + START])
    maxcoop, nashseek = 0, pool.arena[LENGTH]  # A pool's first two records.
    cooperating, punishing, exploiting = thresholds[0], thresholds[1], thresholds[2]
    maxcoop_score, own_score = score_pair(scorer, maxcoop, it)
    if maxcoop_score >= cooperating:
        return RECIPROCATOR if score_pair(scorer, nashseek, it)[0] < punishing else COOPERATOR
    if own_score <= exploiting:
        return OTHER
    plain = pool.arena[it + MINIMAL_KEY] == pool.arena[nashseek + MINIMAL_KEY]
    return NASHSEEK if plain else EXPLOITER


@kernel
def tally(
    pool: PoolStruct,
    scorer: ScorerStruct,
    thresholds: np.ndarray,
    totals: np.ndarray,
    members: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Fill `totals` with a `Tally` of the handles in `members`, classifying any that are new."""
    for k in range(DISTINCT):
        totals[k] = 0.0
    arena, size = pool.arena, len(members)
    work = scorer.pool.scratch = with_room(scorer.pool.scratch, 0, 3 * size)
    keys, seen, firsts = work[:size], work[size:], work[2 * size :]
    distinct, whole = 0, 0.0
    for i in range(len(members)):
        handle = members[i]
        if not arena[handle + MOVED]:  # Outside a compaction, it is free to mark those seen.
            arena[handle + MOVED] = 1
            keys[distinct], seen[distinct] = arena[handle + MINIMAL_KEY], handle
            distinct += 1
            if arena[handle + CLASS] < 0:
                arena[handle + CLASS] = _classify(arena, handle, scorer, thresholds)
        whole += weights[i]
        totals[arena[handle + CLASS]] += weights[i]
        totals[MINIMAL_STATES] += weights[i] * arena[handle + MINIMAL_SIZE]
        totals[GENOME_STATES] += weights[i] * arena[handle + SIZE]
    for i in range(distinct):
        arena[seen[i] + MOVED] = 0
    for k in range(DISTINCT):
        totals[k] /= whole
    totals[DISTINCT] = group(pool, keys, distinct, seen, firsts)

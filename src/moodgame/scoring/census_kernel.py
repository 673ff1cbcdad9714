"""Counting a population by class and size. The plain twin is `classes.py`."""

import numpy as np

from moodgame.compiled import Struct, kernel
from moodgame.scoring.chain_kernel import score_pair
from moodgame.strategy.hash_kernel import group
from moodgame.strategy.minimal_kernel import load, store
from moodgame.strategy.pool_kernel import CLASS, FORM_KEY, FORM_SIZE, LENGTH, MOVED, SIZE, START

RECIPROCATOR, COOPERATOR, EXPLOITER, NASHSEEK, OTHER = range(5)
# What a tally holds after the five classes.
FORM_STATES, GENOME_STATES, FORMS = range(5, 8)


@kernel
def _classify(arena: np.ndarray, genotype: int, judge: Struct, bars: np.ndarray) -> int:
    """The class of a genotype, by a scorer without mistakes that has a pool of its own."""
    pool = judge.pool
    pool.top = pool.pinned
    it = store(pool, load(arena, genotype, pool.draft), arena[genotype + START])
    maxcoop, nashseek = np.int64(0), pool.arena[LENGTH]  # A pool's first two records.
    maxcoop_score, own_score = score_pair(judge, maxcoop, it)
    if maxcoop_score >= bars[0]:
        return RECIPROCATOR if score_pair(judge, nashseek, it)[0] < bars[1] else COOPERATOR
    if own_score <= bars[2]:
        return OTHER
    return NASHSEEK if pool.arena[it + FORM_KEY] == pool.arena[nashseek + FORM_KEY] else EXPLOITER


@kernel
def tally(
    pool: Struct, members: np.ndarray, weights: np.ndarray, judge: Struct, bars: np.ndarray
) -> np.ndarray:
    """Class shares, mean sizes and the number of minimal forms. Members' classes are kept."""
    arena, totals = pool.arena, np.zeros(FORMS + 1)
    keys, seen = np.empty(len(members), np.int64), np.empty(len(members), np.int64)
    distinct, whole = np.int64(0), 0.0
    for i in range(len(members)):
        genotype = members[i]
        if not arena[genotype + MOVED]:  # Borrowed as a mark.
            arena[genotype + MOVED] = 1
            keys[distinct], seen[distinct] = arena[genotype + FORM_KEY], genotype
            distinct += 1
            if arena[genotype + CLASS] < 0:
                arena[genotype + CLASS] = _classify(arena, genotype, judge, bars)
        whole += weights[i]
        totals[arena[genotype + CLASS]] += weights[i]
        totals[FORM_STATES] += weights[i] * arena[genotype + FORM_SIZE]
        totals[GENOME_STATES] += weights[i] * arena[genotype + SIZE]
    for i in range(distinct):
        arena[seen[i] + MOVED] = 0
    for k in range(FORMS):
        totals[k] /= whole
    totals[FORMS] = group(keys, distinct, seen, np.empty(distinct, np.int64))
    return totals


@kernel
def weighted_mean(values: np.ndarray, weights: np.ndarray, counted: np.ndarray) -> float:
    """Summed in order, so that it is the same to the last bit on any processor."""
    total = whole = 0.0
    for i in range(len(values)):
        if counted[i] > 0:
            total += weights[i] * values[i]
            whole += weights[i]
    return total / whole

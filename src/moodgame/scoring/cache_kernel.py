"""The cache of scores, through which kernels ask what two strategies score against each other.

It knows a strategy only by its key, and leaves a pair that it does not hold to the kernel at the
address `solve`. Its size is fixed. Each pair has two slots, of which the first holds the pair that
was used last, so a look-up reads just that one.
"""

from typing import Annotated, Protocol

import numba
import numpy as np

from moodgame.compiled import Vector, call, inline, kernel
from moodgame.strategy.hash_kernel import entry_of, pair_tag
from moodgame.strategy.pool_kernel import MINIMAL_KEY, PoolStruct

# A slot: the `pair_tag` of two keys, and their scores, that of the smaller key first.
ENTRY = np.dtype([("tag", np.int64), ("scores", np.float64, 2)])


class ScorerStruct(Protocol):
    """A cache of scores. A way of solving pairs extends it with the fields that it needs."""

    pool: PoolStruct  # Where the handles point.
    table: Annotated[np.ndarray, Vector(numba.from_dtype(ENTRY))]  # Its length is a power of two.
    # The address of a kernel `solve(scorer, a, b, moods)`. Without `moods`, it puts the scores
    # of two handles in their first slot: by `recall`, or else by working them out for `remember`.
    solve: int


@inline
def remember(scorer: ScorerStruct, tag: int, first: float, second: float) -> None:
    """Put a pair's scores in its first slot, and move another pair from there to the second."""
    at = entry_of(tag, len(scorer.table))
    entry, spare = scorer.table[at], scorer.table[at + 1]
    if entry.tag != tag:
        spare.tag, spare.scores[0], spare.scores[1] = entry.tag, entry.scores[0], entry.scores[1]
    entry.tag, entry.scores[0], entry.scores[1] = tag, first, second


@inline
def recall(scorer: ScorerStruct, tag: int) -> bool:
    """Whether a pair is in its second slot. If so, it is moved to the first."""
    spare = scorer.table[entry_of(tag, len(scorer.table)) + 1]
    if spare.tag != tag:
        return False
    remember(scorer, tag, spare.scores[0], spare.scores[1])
    return True


@inline
def score_by_keys(
    scorer: ScorerStruct, a: int, b: int, key_a: int, key_b: int
) -> tuple[float, float]:
    """`score_pair`, for a caller that has the two keys at hand."""
    table = scorer.table
    tag = pair_tag(key_a, key_b)
    entry = table[entry_of(tag, len(table))]
    if entry.tag != tag:
        call(scorer.solve, scorer, a, b, False)
    side = np.int64(key_a > key_b)
    return entry.scores[side], entry.scores[1 - side]


@inline
def score_pair(scorer: ScorerStruct, a: int, b: int) -> tuple[float, float]:
    """The scores of two handles against each other."""
    arena = scorer.pool.arena
    return score_by_keys(scorer, a, b, arena[a + MINIMAL_KEY], arena[b + MINIMAL_KEY])


@kernel
def score_games(scorer: ScorerStruct, players: np.ndarray, scores: np.ndarray) -> None:
    """Fill in a row of `scores` for each row of two handles."""
    for k in range(len(players)):
        scores[k, 0], scores[k, 1] = score_pair(scorer, players[k, 0], players[k, 1])

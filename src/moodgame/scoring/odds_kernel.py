"""For two states that meet, the chance of each pair of their blocks, with its caches.

A sum runs in an order that the two states alone decide, so no cache can change its last bit.
"""

from typing import Annotated, Protocol

import numpy as np
from numba.core import types

from moodgame.compiled import Floats, Integers, Integers2D, Vector, inline, kernel, prefetch
from moodgame.strategy.hash_kernel import entry_of, pair_tag
from moodgame.strategy.pool_kernel import (
    BLOCKS,
    CARE,
    LINKS,
    MINIMAL,
    MINIMAL_SIZE,
    MINIMAL_STATE,
    MOOD,
    REACTION,
    RULE,
    RULES,
    SOURCE,
    STATE,
    WANT,
)

LANES = 8  # Each cell has so many running sums, so that an addition need not wait for the last.
TAG, PLACE = range(2)


class OddsStruct(Protocol):
    outcomes: Annotated[np.ndarray, Vector(types.uint32, 2)]
    chances: Annotated[np.ndarray, Vector(types.float64, 3)]
    possible: Annotated[np.ndarray, Vector(types.uint32)]
    starts: Integers
    labelled: Integers
    labels: Annotated[np.ndarray, Vector(types.uint8, 2)]
    index: Integers2D
    cells: Floats
    used: int
    lanes: Annotated[np.ndarray, Vector(types.uint32)]
    sums: Floats


@kernel
def _label(odds: OddsStruct, arena: np.ndarray, handle: int, entry: int, seat: int) -> int:
    """The row of `labels` for a state in a seat."""
    row = entry_of(arena[entry + REACTION], len(odds.labelled)) + seat
    if odds.labelled[row] == arena[entry + REACTION]:
        return row
    odds.labelled[row] = arena[entry + REACTION]
    outcomes, blocks, source = (
        odds.outcomes[seat],
        odds.labels[row],
        handle + arena[entry + SOURCE],
    )
    links, rules = handle + arena[entry + LINKS] + arena[entry + BLOCKS], arena[source + RULES]
    otherwise = max(0, arena[links + rules])  # If it has no block, what is left cannot happen.
    ranks = odds.lanes  # A rule's number and its block, so that the least is of the first to hold.
    for k in range(len(outcomes)):
        ranks[k] = rules << 8 | otherwise
    for rule in range(rules):
        at, rank = source + STATE + RULE * rule, np.uint32(rule << 8 | arena[links + rule])
        care, want = np.uint32(arena[at + CARE]), np.uint32(arena[at + WANT])
        for k in range(len(outcomes) if arena[links + rule] >= 0 else 0):
            holds = np.uint32(outcomes[k] & care) == want
            ranks[k] = min(ranks[k], np.uint32(rank | (holds - 1)))
    for k in range(len(outcomes)):
        blocks[k] = ranks[k]
    return row


@kernel
def _fill(odds: OddsStruct, arena: np.ndarray, a: int, b: int, first: int, second: int) -> int:
    down, across = _label(odds, arena, a, first, 0), _label(odds, arena, b, second, 1)
    labels, lanes, sums, cells = odds.labels, odds.lanes, odds.sums, odds.cells
    columns, count = arena[second + BLOCKS], arena[first + BLOCKS] * arena[second + BLOCKS]
    for k in range(len(lanes)):
        lanes[k] = np.uint32(labels[down, k] * np.uint8(columns) + labels[across, k]) * LANES
    for k in range(count * LANES):
        sums[k] = 0.0
    chances, mine, theirs = odds.chances, arena[first + MOOD], arena[second + MOOD]
    possible, moods = odds.possible, mine * chances.shape[1] + theirs
    for piece in range(0 if len(possible) else len(lanes) // LANES):
        for lane in range(LANES):
            k = piece * LANES + lane
            sums[lanes[k] + lane] += chances[0, mine, k] * chances[1, theirs, k]
    for n in range(odds.starts[moods], odds.starts[moods + 1]):
        outcome = possible[n]
        lane = outcome & (LANES - 1)
        sums[lanes[outcome] + lane] += chances[0, mine, outcome] * chances[1, theirs, outcome]
    start = odds.used
    for cell in range(count):
        total = 0.0
        for lane in range(LANES):
            total += sums[cell * LANES + lane]
        cells[start + cell] = total
    odds.used = start + count
    return start


@inline
def _slot(index: np.ndarray, tag: int) -> int:
    """The one of a tag's two slots that holds it, or else the first."""
    at = entry_of(tag, len(index))
    return at + (index[at + 1, TAG] == tag)


@kernel
def odds_of(odds: OddsStruct, arena: np.ndarray, a: int, b: int, first: int, second: int) -> int:
    """Where in `cells` they are. They are kept once, with the smaller reaction's blocks as rows."""
    count, index = arena[first + BLOCKS] * arena[second + BLOCKS], odds.index
    if count == 1:
        return 0
    tag = pair_tag(arena[first + REACTION], arena[second + REACTION])
    at = _slot(index, tag)
    if index[at, TAG] != tag:
        if odds.used + count > len(odds.cells):
            odds.used = 1
            for i in range(len(index)):
                index[i, TAG] = 0
        if arena[first + REACTION] > arena[second + REACTION]:
            a, b, first, second = b, a, second, first
        index[at + 1, TAG], index[at + 1, PLACE] = index[at, TAG], index[at, PLACE]
        index[at, TAG], index[at, PLACE] = tag, _fill(odds, arena, a, b, first, second)
    return index[at, PLACE]


@kernel
def prefetch_odds(odds: OddsStruct, arena: np.ndarray, a: int, b: int) -> None:
    """For all pairs of two handles' states at once: first their slots, and then their cells."""
    index, cells = odds.index, odds.cells
    mine, theirs = a + arena[a + MINIMAL] + REACTION, b + arena[b + MINIMAL] + REACTION
    for arrived in range(2):
        for i in range(arena[a + MINIMAL_SIZE]):
            for j in range(arena[b + MINIMAL_SIZE]):
                tag = pair_tag(arena[mine + MINIMAL_STATE * i], arena[theirs + MINIMAL_STATE * j])
                if arrived:
                    place = index[_slot(index, tag), PLACE]
                    prefetch(cells, place)
                    prefetch(cells, place + 8)  # The next line of the processor's cache.
                else:
                    prefetch(index, 2 * entry_of(tag, len(index)))

"""The transition probabilities of two states that meet, and the cache that keeps them.

A state's rules split a round's outcomes into *blocks*, one for each next state. A *cell* is the
chance of one block of each state. States with the same behaviour and blocks have the same
*reaction*, a hash by which cells are cached: a mutant shares most of them with its parent.
With chances, an outcome is shared among a state's blocks.
A sum runs in an order that the two states alone decide, so no cache can change its last bit.
"""

from typing import Annotated, Protocol

import numpy as np
from numba import types

from moodgame.compiled import (
    Floats,
    Integers,
    Integers2D,
    Vector,
    inline,
    kernel,
    prefetch,
    with_room,
)
from moodgame.strategy.hash_kernel import entry_of, pair_tag
from moodgame.strategy.pool_kernel import (
    BLOCKS,
    CARE,
    CHANCE,
    DICE,
    LINKS,
    MOOD,
    OWN_SHIFT,
    REACTION,
    RULE,
    RULES,
    SOURCE,
    STATE,
    SURE,
    WANT,
    WHOLE,
    as_float,
    share_of,
)

LANES = 8  # A sum is kept in so many parts, so that an addition need not wait for the last.
TAG, PLACE = range(2)  # The columns of `index`.


class TransitionsStruct(Protocol):
    """A game's outcomes, and what has been worked out from them."""

    outcomes: Annotated[np.ndarray, Vector(types.uint32, 2)]  # [seat, outcome]: what rules test.
    weights: Floats  # Of the outcomes, as in `Outcomes`.
    games: int  # How many a pair can be in.
    # Outcomes are sorted into a *part* for each game and next game. Where each begins, and the end.
    parts: Integers
    mistake_rate: float
    # A cache of each outcome's label for a state: twice its block, plus 1 if it takes a mistake.
    labels: Annotated[np.ndarray, Vector(types.uint8, 2)]
    labelled: Integers  # The reaction of each row of `labels`. Even rows are for the first seat.
    index: Integers2D  # A hash table: the TAG of two reactions, and their PLACE in `cells`.
    cells: Floats  # The first is 1: in a single game, that serves any two states of one block.
    used: int  # How many of them are in use.
    capacity: int  # When more are in use, the cache is emptied.
    lanes: Annotated[np.ndarray, Vector(types.uint32)]  # Work space: a number for each outcome.
    shares: Integers  # Work space: for two states with chances, each block's share of each outcome.
    sums: Floats  # Work space: LANES running sums for each pair of labels.


@kernel
def _label(cache: TransitionsStruct, arena: np.ndarray, handle: int, state: int, seat: int) -> int:
    """The row of `labels` that gives each outcome's label, for a state in a seat."""
    row = entry_of(arena[state + REACTION], len(cache.labelled)) + seat
    if cache.labelled[row] == arena[state + REACTION]:
        return row
    cache.labelled[row] = arena[state + REACTION]
    outcomes, labels = cache.outcomes[seat], cache.labels[row]
    source = handle + arena[state + SOURCE]
    links, rules = handle + arena[state + LINKS] + arena[state + BLOCKS], arena[source + RULES]
    otherwise = max(0, arena[links + rules])  # If it has no block, what is left cannot happen.
    ranks = cache.lanes  # A rule's number and its block, so that the least is of the first to hold.
    for k in range(len(outcomes)):
        ranks[k] = rules << 8 | otherwise
    for rule in range(rules):
        at, rank = source + STATE + RULE * rule, np.uint32(rule << 8 | arena[links + rule])
        care, want = np.uint32(arena[at + CARE]), np.uint32(arena[at + WANT])
        for k in range(len(outcomes) if arena[links + rule] >= 0 else 0):
            fails = np.uint32(outcomes[k] & care) != want
            ranks[k] = min(ranks[k], np.uint32(rank | fails << 16))  # A conditional store is slow.
    as_meant = np.uint32(1 << OWN_SHIFT + arena[state + MOOD])
    for k in range(len(outcomes)):
        labels[k] = 2 * ranks[k] + (np.uint32(outcomes[k] & as_meant) == 0)
    return row


@inline
def _sort_by_labels(
    cache: TransitionsStruct, arena: np.ndarray, a: int, b: int, first: int, second: int
) -> None:
    """Note in `lanes` where each outcome's sum is, by its two labels."""
    down, across = _label(cache, arena, a, first, 0), _label(cache, arena, b, second, 1)
    labels, lanes, columns = cache.labels, cache.lanes, arena[second + BLOCKS]
    for k in range(len(lanes)):
        lanes[k] = np.uint32(labels[down, k] * np.uint8(2 * columns) + labels[across, k]) * LANES


@inline
def _sum_by_labels(cache: TransitionsStruct, part: int) -> None:
    """Add the weight of each outcome in a part to its sum."""
    lanes, sums, weights = cache.lanes, cache.sums, cache.weights
    for piece in range(cache.parts[part] // LANES, cache.parts[part + 1] // LANES):
        for lane in range(LANES):
            sums[lanes[piece * LANES + lane] + lane] += weights[piece * LANES + lane]


@kernel
def _share_out(
    cache: TransitionsStruct, arena: np.ndarray, handle: int, state: int, seat: int, at: int
) -> None:
    """Put each block's share of each outcome in `shares`, in rows from `at` on."""
    outcomes, shares, size = cache.outcomes[seat], cache.shares, len(cache.weights)
    source, blocks = handle + arena[state + SOURCE], arena[state + BLOCKS]
    links, left = handle + arena[state + LINKS] + blocks, at + blocks * size
    for k in range(at, left + size):
        shares[k] = WHOLE * (k >= left)
    for rule in range(arena[source + RULES] + 1):
        care, want, chance, place = 0, 0, 1.0, source + STATE + RULE * rule
        if rule < arena[source + RULES]:
            care, want = arena[place + CARE], arena[place + WANT]
            chance = as_float(arena[place + CHANCE] ^ SURE)
        row = at + arena[links + rule] * size
        for k in range(size if arena[links + rule] >= 0 else 0):
            fired = share_of(shares[left + k], chance) * (outcomes[k] & care == want)
            shares[left + k] -= fired
            shares[row + k] += fired


@kernel
def _sort_by_shares(
    cache: TransitionsStruct, arena: np.ndarray, a: int, b: int, first: int, second: int
) -> None:
    """For states with chances: fill in `shares`, and note where each sum is within a cell."""
    rows, columns, size = arena[first + BLOCKS], arena[second + BLOCKS], len(cache.weights)
    cache.shares = with_room(cache.shares, 0, (rows + columns + 1) * size)
    _share_out(cache, arena, a, first, 0, 0)
    _share_out(cache, arena, b, second, 1, rows * size)
    outcomes, lanes = cache.outcomes, cache.lanes
    for k in range(size):
        slip_a = ~outcomes[0, k] >> OWN_SHIFT + arena[first + MOOD] & 1
        slip_b = ~outcomes[1, k] >> OWN_SHIFT + arena[second + MOOD] & 1
        lanes[k] = (slip_a * 2 * columns + slip_b) * LANES + k % LANES


@kernel
def _sum_by_shares(cache: TransitionsStruct, part: int, rows: int, columns: int) -> None:
    """The same sums as by labels, to the last bit if the chances make no difference."""
    shares, lanes, sums, weights = cache.shares, cache.lanes, cache.sums, cache.weights
    size, unit = len(weights), 1.0 / WHOLE
    for row in range(rows):
        for column in range(columns):
            cell = (4 * row * columns + 2 * column) * LANES
            down, across = row * size, (rows + column) * size
            for k in range(cache.parts[part], cache.parts[part + 1]):
                both = shares[down + k] * unit * (shares[across + k] * unit)
                sums[cell + lanes[k]] += weights[k] * both


@kernel
def _add_cells(
    cache: TransitionsStruct, arena: np.ndarray, a: int, b: int, first: int, second: int
) -> int:
    """Sum the outcomes' chances into new cells, a row for each block of `first`. Returns where."""
    sums, rows, columns = cache.sums, arena[first + BLOCKS], arena[second + BLOCKS]
    dice, parts = arena[first + DICE] or arena[second + DICE], len(cache.parts) - 1
    if dice:
        _sort_by_shares(cache, arena, a, b, first, second)
    else:
        _sort_by_labels(cache, arena, a, b, first, second)
    start, chances = cache.used, (1.0 - cache.mistake_rate, cache.mistake_rate)
    cells = cache.cells = with_room(cache.cells, start, parts * rows * columns)
    for part in range(parts):
        for k in range(4 * rows * columns * LANES):
            sums[k] = 0.0
        if dice:
            _sum_by_shares(cache, part, rows, columns)
        else:
            _sum_by_labels(cache, part)
        for row in range(rows):
            for column in range(columns):
                total = 0.0
                for i in range(2):
                    for j in range(2):
                        at = ((2 * row + i) * 2 * columns + 2 * column + j) * LANES
                        weight = 0.0
                        for lane in range(LANES):
                            weight += sums[at + lane]
                        total += chances[i] * chances[j] * weight
                cells[start + (part * rows + row) * columns + column] = total
    cache.used = start + parts * rows * columns
    return start


@inline
def find_cells(
    cache: TransitionsStruct, arena: np.ndarray, a: int, b: int, first: int, second: int
) -> int:
    """Where the cells of a state of `a` and one of `b` begin, part after part.

    They stay until `clear_if_full`.
    """
    if arena[first + BLOCKS] * arena[second + BLOCKS] * cache.games == 1:
        return 0
    index, tag = cache.index, pair_tag(arena[first + REACTION], arena[second + REACTION])
    at = entry_of(tag, len(index))
    at += index[at + 1, TAG] == tag  # Whichever of its two slots holds it, or else the first.
    if index[at, TAG] != tag:
        if arena[first + REACTION] > arena[second + REACTION]:
            a, b, first, second = b, a, second, first
        place = _add_cells(cache, arena, a, b, first, second)
        index[at + 1, TAG], index[at + 1, PLACE] = index[at, TAG], index[at, PLACE]
        index[at, TAG], index[at, PLACE] = tag, place
    prefetch(cache.cells, index[at, PLACE])
    prefetch(cache.cells, index[at, PLACE] + 8)  # The next line of the CPU's cache.
    return index[at, PLACE]


@inline
def cell_steps(arena: np.ndarray, first: int, second: int) -> tuple[int, int]:
    """How far apart the cells are for two successive blocks of `first`, and for two of `second`.

    Cells are kept once for both seats, with the blocks of the smaller reaction as rows.
    """
    swapped = arena[first + REACTION] > arena[second + REACTION]
    return (1, arena[first + BLOCKS]) if swapped else (arena[second + BLOCKS], 1)


@inline
def prefetch_slot(cache: TransitionsStruct, arena: np.ndarray, first: int, second: int) -> None:
    """Have the CPU load the part of `index` that `find_cells` will read for two states."""
    tag = pair_tag(arena[first + REACTION], arena[second + REACTION])
    prefetch(cache.index, 2 * entry_of(tag, len(cache.index)))


@inline
def clear_if_full(cache: TransitionsStruct) -> None:
    """Forget all cells once there are too many."""
    if cache.used > cache.capacity:
        cache.used = 1
        for slot in range(len(cache.index)):
            cache.index[slot, TAG] = 0

"""Storing an automaton together with its minimal form. The plain twin is `minimal.py`.

A set of outcomes is a bit set. Its *print* is a hash that adds up over disjoint sets, so rules
that lead to equivalent states merge by addition, however they are written.
"""

import numpy as np

from moodgame.compiled import inline, kernel, with_room
from moodgame.strategy.hash_kernel import add_product, mix
from moodgame.strategy.pool_kernel import (
    BEHAVIOUR,
    BLOCKS,
    CARE,
    CLASS,
    GENOME_KEY,
    HEADER,
    LENGTH,
    LINKS,
    MINIMAL,
    MINIMAL_KEY,
    MINIMAL_SIZE,
    MINIMAL_STATE,
    MOOD,
    MOVED,
    REACTION,
    RULE,
    RULES,
    SERIAL,
    SIZE,
    SOURCE,
    START,
    STATE,
    TARGET,
    WANT,
    PoolStruct,
)

# The rows of `pool.work`.
QUEUE, SEEN, LEFT, FIRES, COLOUR, NEXT, MERGED, CHOSEN, OFFSET, SUMS, GOALS = range(11)
WORK_ROWS = 11


@inline
def _split_off(work: np.ndarray, matches: np.ndarray, care: int, want: int) -> None:
    """Move the outcomes on which a rule holds from the row LEFT to the row FIRES."""
    words = matches.shape[1]
    for w in range(words):
        work[FIRES, w] = work[LEFT, w]
    bit = 0
    while care >> bit:
        if care >> bit & 1:
            flip = (want >> bit & 1) - 1
            for w in range(words):
                work[FIRES, w] &= matches[bit, w] ^ flip
        bit += 1
    for w in range(words):
        work[LEFT, w] ^= work[FIRES, w]


@inline
def _target(draft: np.ndarray, state: int, rule: int) -> int:
    # Staying put counts as one more rule, after the last.
    return draft[state, STATE + RULE * rule + TARGET] if rule < draft[state, RULES] else state


@kernel
def _explore(pool: PoolStruct, size: int, start: int) -> int:
    """Queue the states that play can reach, with the print of each of their rules."""
    draft, prints, work = pool.draft, pool.prints, pool.work
    matches, possible, salts = pool.matches, pool.possible, pool.salts
    for state in range(size):
        work[SEEN, state] = state == start
    work[QUEUE, 0] = start
    reached, done = 1, 0
    while done < reached:
        state = work[QUEUE, done]
        done += 1
        for w in range(matches.shape[1]):
            work[LEFT, w] = possible[draft[state, BEHAVIOUR], w]
        for rule in range(draft[state, RULES] + 1):
            row = LEFT
            if rule < draft[state, RULES]:
                at = STATE + RULE * rule
                _split_off(work, matches, draft[state, at + CARE], draft[state, at + WANT])
                row = FIRES
            total = 0
            for w in range(matches.shape[1]):
                for part in range(4):  # Short pieces keep every outcome in the hash's low bits.
                    total = add_product(
                        total, work[row, w] >> 16 * part & 0xFFFF, salts[4 * w + part]
                    )
            prints[state, rule] = total
            target = _target(draft, state, rule)
            if total and not work[SEEN, target]:
                work[SEEN, target] = 1
                work[QUEUE, reached] = target
                reached += 1
    return reached


@kernel
def _refine(draft: np.ndarray, prints: np.ndarray, work: np.ndarray, reached: int) -> int:
    """Moore's refinement, with hashes as colours. Returns the number of distinct states.

    The last round splits nothing. Its colours tell where each class goes, so together they
    identify the minimal automaton.
    """
    classes = 0
    for i in range(reached):
        work[NEXT, work[QUEUE, i]] = mix(1, draft[work[QUEUE, i], BEHAVIOUR])
    while True:
        before, classes = classes, 0
        for i in range(reached):
            state = work[QUEUE, i]
            work[COLOUR, state] = work[NEXT, state]
            merged = 0
            while merged < classes and work[COLOUR, work[CHOSEN, merged]] != work[COLOUR, state]:
                merged += 1
            if merged == classes:
                work[CHOSEN, classes] = state
                classes += 1
            work[MERGED, state] = merged
        if classes == before:
            return classes
        for i in range(reached):
            state, total = work[QUEUE, i], 0
            for rule in range(draft[state, RULES] + 1):
                colour = work[COLOUR, _target(draft, state, rule)]
                total = add_product(total, prints[state, rule], colour)
            work[NEXT, state] = mix(work[COLOUR, state], total)


@kernel
def _sort_blocks(draft: np.ndarray, prints: np.ndarray, work: np.ndarray, state: int) -> int:
    """List a state's next states in GOALS, ordered by the prints of their outcomes in SUMS."""
    blocks = 0
    for rule in range(draft[state, RULES] + 1):
        if prints[state, rule]:
            goal, block = work[MERGED, _target(draft, state, rule)], 0
            while block < blocks and work[GOALS, block] != goal:
                block += 1
            if block == blocks:
                work[GOALS, block], work[SUMS, block] = goal, 0
                blocks += 1
            work[SUMS, block] = add_product(work[SUMS, block], prints[state, rule], 1)
    for block in range(1, blocks):
        k = block
        while k and work[SUMS, k - 1] > work[SUMS, k]:
            work[SUMS, k - 1], work[SUMS, k] = work[SUMS, k], work[SUMS, k - 1]
            work[GOALS, k - 1], work[GOALS, k] = work[GOALS, k], work[GOALS, k - 1]
            k -= 1
    return blocks


@kernel
def store(pool: PoolStruct, size: int, start: int) -> int:
    """Add the first `size` states of the draft to the pool, and return the new handle."""
    draft, prints, work = pool.draft, pool.prints, pool.work
    classes = _refine(draft, prints, work, _explore(pool, size, start))
    room = HEADER
    for state in range(size):
        room += STATE + MINIMAL_STATE + (RULE + 2) * (draft[state, RULES] + 1)
    handle = pool.top
    arena = pool.arena = with_room(pool.arena, handle, room)

    at, genome_key = handle + HEADER, start
    for state in range(size):
        work[OFFSET, state] = at - handle
        for k in range(STATE + RULE * draft[state, RULES]):
            arena[at] = draft[state, k]
            genome_key = mix(genome_key, draft[state, k])
            at += 1

    form, minimal_key = at, mix(classes, work[COLOUR, start])
    at += MINIMAL_STATE * classes
    # Breadth first through the sorted blocks, so that the numbers depend on behaviour alone.
    for merged in range(classes):
        work[SEEN, merged] = -1
    work[QUEUE, 0], work[SEEN, 0], numbered = 0, 0, 1
    for number in range(classes):
        state, entry = work[CHOSEN, work[QUEUE, number]], form + MINIMAL_STATE * number
        minimal_key = add_product(minimal_key, work[COLOUR, state], 2)
        blocks = _sort_blocks(draft, prints, work, state)
        reaction = mix(blocks, draft[state, BEHAVIOUR])
        arena[entry + LINKS] = at - handle
        for block in range(blocks):
            reaction = mix(reaction, work[SUMS, block])
            goal = work[GOALS, block]
            if work[SEEN, goal] < 0:
                work[QUEUE, numbered], work[SEEN, goal] = goal, numbered
                numbered += 1
            arena[at] = work[SEEN, goal]
            at += 1
        for rule in range(draft[state, RULES] + 1):
            arena[at] = -1
            for block in range(blocks if prints[state, rule] else 0):
                if work[GOALS, block] == work[MERGED, _target(draft, state, rule)]:
                    arena[at] = block
            at += 1
        arena[entry + MOOD], arena[entry + REACTION] = draft[state, BEHAVIOUR], reaction
        arena[entry + SOURCE], arena[entry + BLOCKS] = work[OFFSET, state], blocks

    arena[handle + LENGTH], arena[handle + MINIMAL] = at - handle, form - handle
    arena[handle + GENOME_KEY], arena[handle + MINIMAL_KEY] = genome_key, minimal_key
    arena[handle + SIZE], arena[handle + MINIMAL_SIZE] = size, classes
    arena[handle + START], arena[handle + SERIAL] = start, pool.serial
    arena[handle + CLASS], arena[handle + MOVED] = -1, 0
    pool.top, pool.serial = at, pool.serial + 1
    return handle


@kernel
def load(arena: np.ndarray, handle: int, draft: np.ndarray) -> int:
    """Unpack a handle into a draft, and return its number of states."""
    at = handle + HEADER
    for state in range(arena[handle + SIZE]):
        length = STATE + RULE * arena[at + RULES]
        for k in range(length):
            draft[state, k] = arena[at + k]
        at += length
    return arena[handle + SIZE]

"""Storing an automaton together with its minimal automaton. The reference is `minimal.py`.

A set of outcomes is a bit set. Its hash adds up over disjoint sets, so rules that lead to
equivalent states merge by addition, however they are written. With chances, each outcome counts in
a rule's hash by the share on which the rule fires.
"""

import numpy as np

from moodgame.compiled import inline, kernel, with_room
from moodgame.strategy.hash_kernel import add_product, mix
from moodgame.strategy.pool_kernel import (
    BEHAVIOUR,
    BLOCKS,
    CARE,
    CHANCE,
    CLASS,
    CONDITIONS,
    DICE,
    FIRST,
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
    OPENS,
    PER_WHOLE,
    REACTION,
    RULE,
    RULES,
    SERIAL,
    SIZE,
    SOURCE,
    START,
    STARTS,
    STATE,
    SURE,
    TARGET,
    WANT,
    WHOLE,
    PoolStruct,
    as_float,
    share_of,
)

# The rows of `pool.work`.
QUEUE, SEEN = 0, 1  # Of a breadth-first search.
LEFT, FIRES = 2, 3  # Bit sets: the outcomes that no rule has taken yet, and those that one takes.
LABEL, NEXT = 4, 5  # Each state's partition label, in this round of refinement and in the next.
MERGED, CHOSEN = 6, 7  # Each state's class of equivalent states, and one state of each class.
OFFSET = 8  # Where each inherited state is in the new record.
SUMS, GOALS = 9, 10  # For each block of one state, its hash and the class that it leads to.
OPENING = 11  # Each class's share of the start.
WORK_ROWS = 12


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
    """The state that a rule leads to. Staying put counts as one more rule, after the last."""
    return draft[state, STATE + RULE * rule + TARGET] if rule < draft[state, RULES] else state


@inline
def _has_dice(draft: np.ndarray, state: int) -> bool:
    """Whether any rule of a state has a chance."""
    found = 0
    for rule in range(draft[state, RULES]):
        found |= draft[state, STATE + RULE * rule + CHANCE]
    return found != 0


@inline
def _opening(draft: np.ndarray, state: int, start: int) -> int:
    """A state's share of the start."""
    if draft[start, FIRST]:
        return share_of(WHOLE, as_float(draft[state, FIRST]))
    return WHOLE if state == start else 0


@inline
def _hash_sure_rules(pool: PoolStruct, state: int) -> None:
    """Give each rule of a state the hash of the outcomes on which it fires, or 0 for none."""
    draft, work, matches, salts = pool.draft, pool.work, pool.matches, pool.salts
    for w in range(matches.shape[1]):
        work[LEFT, w] = pool.possible[draft[state, BEHAVIOUR], w]
    for rule in range(draft[state, RULES] + 1):
        row = LEFT
        if rule < draft[state, RULES]:
            at = STATE + RULE * rule
            _split_off(work, matches, draft[state, at + CARE], draft[state, at + WANT])
            row = FIRES
        total = 0
        for w in range(matches.shape[1]):
            for part in range(4):  # Short pieces keep every outcome in the hash's low bits.
                total = add_product(total, work[row, w] >> 16 * part & 0xFFFF, salts[4 * w + part])
        pool.hashes[state, rule] = total


@kernel
def _hash_rules_with_dice(pool: PoolStruct, state: int) -> None:
    """The same, outcome by outcome. A rule that fires for sure gets the same hash."""
    draft, work, matches, left = pool.draft, pool.work, pool.matches, pool.left
    for outcome in range(len(left)):
        left[outcome] = WHOLE
    for rule in range(draft[state, RULES] + 1):
        care, want, chance, at = 0, 0, 1.0, STATE + RULE * rule
        if rule < draft[state, RULES]:
            care, want = draft[state, at + CARE], draft[state, at + WANT]
            chance = as_float(draft[state, at + CHANCE] ^ SURE)
        for w in range(matches.shape[1]):
            work[LEFT, w] = pool.possible[draft[state, BEHAVIOUR], w]
        _split_off(work, matches, care, want)
        total = 0
        for outcome in range(len(left)):
            holds = work[FIRES, outcome >> 6] >> (outcome & 63) & 1
            fired = share_of(left[outcome], chance) * holds
            left[outcome] -= fired
            total = add_product(total, fired, pool.salts[outcome >> 4] << (outcome & 15))
        pool.hashes[state, rule] = add_product(0, total, PER_WHOLE)


@kernel
def _explore(pool: PoolStruct, size: int, start: int) -> int:
    """Queue the states that play can reach, and return their number.

    Each of their rules gets the hash of the outcomes on which it fires, or 0 if it never does.
    """
    draft, hashes, work = pool.draft, pool.hashes, pool.work
    reached = done = 0
    for state in range(size):
        work[SEEN, state] = _opening(draft, state, start) > 0
        work[QUEUE, reached] = state
        reached += work[SEEN, state]
    while done < reached:
        state = work[QUEUE, done]
        done += 1
        if _has_dice(draft, state):
            _hash_rules_with_dice(pool, state)
        else:
            _hash_sure_rules(pool, state)
        for rule in range(draft[state, RULES] + 1):
            target = _target(draft, state, rule)
            if hashes[state, rule] and not work[SEEN, target]:
                work[SEEN, target] = 1
                work[QUEUE, reached] = target
                reached += 1
    return reached


@kernel
def _refine(draft: np.ndarray, hashes: np.ndarray, work: np.ndarray, reached: int) -> int:
    """Merge equivalent states by Moore's partition refinement. Returns the number of classes.

    A partition label is a hash. The last round splits nothing, and its labels tell where each class
    goes, so together they identify the minimal automaton.
    """
    classes = 0
    for i in range(reached):
        work[NEXT, work[QUEUE, i]] = mix(1, draft[work[QUEUE, i], BEHAVIOUR])
    while True:
        before, classes = classes, 0
        for i in range(reached):
            state = work[QUEUE, i]
            work[LABEL, state] = work[NEXT, state]
            merged = 0
            while merged < classes and work[LABEL, work[CHOSEN, merged]] != work[LABEL, state]:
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
                label = work[LABEL, _target(draft, state, rule)]
                total = add_product(total, hashes[state, rule], label)
            work[NEXT, state] = mix(work[LABEL, state], total)


@kernel
def _sort_blocks(draft: np.ndarray, hashes: np.ndarray, work: np.ndarray, state: int) -> int:
    """Merge a state's rules into a block for each next class, and return the number of blocks.

    They are left in GOALS and SUMS, sorted by hash so that the order of the rules does not matter.
    """
    blocks = 0
    for rule in range(draft[state, RULES] + 1):
        if hashes[state, rule]:
            goal, block = work[MERGED, _target(draft, state, rule)], 0
            while block < blocks and work[GOALS, block] != goal:
                block += 1
            if block == blocks:
                work[GOALS, block], work[SUMS, block] = goal, 0
                blocks += 1
            work[SUMS, block] = add_product(work[SUMS, block], hashes[state, rule], 1)
    for block in range(1, blocks):
        k = block
        while k and work[SUMS, k - 1] > work[SUMS, k]:
            work[SUMS, k - 1], work[SUMS, k] = work[SUMS, k], work[SUMS, k - 1]
            work[GOALS, k - 1], work[GOALS, k] = work[GOALS, k], work[GOALS, k - 1]
            k -= 1
    return blocks


@inline
def _queue_starts(draft: np.ndarray, work: np.ndarray, size: int, start: int, classes: int) -> int:
    """Number the classes that can be the start, in the order of their labels. Returns how many."""
    for merged in range(classes):
        work[SEEN, merged], work[OPENING, merged] = -1, 0
    count = 0
    for state in range(size):
        share = _opening(draft, state, start)
        if share > 0:  # These classes were met first, so they have the lowest numbers.
            count += work[OPENING, work[MERGED, state]] == 0
            work[OPENING, work[MERGED, state]] += share
    if count == 1:
        work[OPENING, 0] = WHOLE  # Whatever rounding has made of it.
    for merged in range(count):
        number = 0
        for other in range(count):
            number += work[LABEL, work[CHOSEN, other]] < work[LABEL, work[CHOSEN, merged]]
        work[QUEUE, number], work[SEEN, merged] = merged, number
    return count


@kernel
def store(pool: PoolStruct, size: int, start: int) -> int:
    """Add the first `size` states of the draft to the pool, and return the new handle."""
    draft, hashes, work = pool.draft, pool.hashes, pool.work
    classes = _refine(draft, hashes, work, _explore(pool, size, start))
    room = HEADER
    for state in range(size):
        room += STATE + MINIMAL_STATE + (RULE + 2) * (draft[state, RULES] + 1)
    handle = pool.top
    arena = pool.arena = with_room(pool.arena, handle, room)

    # The states as inherited.
    at, genome_key, conditions = handle + HEADER, start, 0
    for state in range(size):
        work[OFFSET, state] = at - handle
        for k in range(STATE + RULE * draft[state, RULES]):
            arena[at] = draft[state, k]
            genome_key = mix(genome_key, draft[state, k])
            at += 1
        for rule in range(draft[state, RULES]):
            care = draft[state, STATE + RULE * rule + CARE]
            while care:
                care, conditions = care & care - 1, conditions + 1

    # The minimal automaton. Its states are numbered breadth first through their sorted blocks, so
    # that all automata that play alike get the same numbers.
    minimal, at = at, at + MINIMAL_STATE * classes
    starts = numbered = _queue_starts(draft, work, size, start, classes)
    opening = 0
    for merged in range(starts):
        opening = add_product(opening, work[LABEL, work[CHOSEN, merged]], work[OPENING, merged])
    minimal_key = mix(classes, add_product(0, opening, PER_WHOLE))
    for number in range(classes):
        state, entry = work[CHOSEN, work[QUEUE, number]], minimal + MINIMAL_STATE * number
        minimal_key = add_product(minimal_key, work[LABEL, state], 2)
        blocks = _sort_blocks(draft, hashes, work, state)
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
            for block in range(blocks if hashes[state, rule] else 0):
                if work[GOALS, block] == work[MERGED, _target(draft, state, rule)]:
                    arena[at] = block
            at += 1
        arena[entry + MOOD], arena[entry + REACTION] = draft[state, BEHAVIOUR], reaction
        arena[entry + DICE] = _has_dice(draft, state)
        arena[entry + OPENS] = work[OPENING, work[QUEUE, number]]
        arena[entry + SOURCE], arena[entry + BLOCKS] = work[OFFSET, state], blocks

    arena[handle + LENGTH], arena[handle + MINIMAL] = at - handle, minimal - handle
    arena[handle + GENOME_KEY], arena[handle + MINIMAL_KEY] = genome_key, minimal_key
    arena[handle + SIZE], arena[handle + MINIMAL_SIZE] = size, classes
    arena[handle + START], arena[handle + SERIAL] = start, pool.serial
    arena[handle + CLASS], arena[handle + MOVED], arena[handle + STARTS] = -1, 0, starts
    arena[handle + CONDITIONS] = conditions
    pool.top, pool.serial = at, pool.serial + 1
    return handle


@kernel
def load(arena: np.ndarray, handle: int, draft: np.ndarray) -> int:
    """Copy the inherited states of a handle into a draft, and return their number."""
    at = handle + HEADER
    for state in range(arena[handle + SIZE]):
        length = STATE + RULE * arena[at + RULES]
        for k in range(length):
            draft[state, k] = arena[at + k]
        at += length
    return arena[handle + SIZE]

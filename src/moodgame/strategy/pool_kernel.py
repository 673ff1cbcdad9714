"""The gene pool: every inherited automaton of a population, packed into one array, the arena.

An automaton's *record* is a header, its states as inherited, and its minimal automaton. A *handle*
is the offset of a record. Offsets change when the arena is compacted, so no result may depend on
them. Places within a record are counted from its handle.
"""

from typing import Protocol

import numpy as np

from moodgame.compiled import Integers, Integers2D, inline, kernel, with_room
from moodgame.strategy.hash_kernel import slot

# The header of a record.
LENGTH = 0
GENOME_KEY, MINIMAL_KEY = 1, 2  # Hashes of the inherited automaton and of the minimal one.
SIZE, START = 3, 4  # The number of inherited states, and the first that can be the start.
MINIMAL_SIZE, MINIMAL = 5, 6  # The number of minimal states, and where they begin.
CLASS = 7  # An index into `CLASSES`, or -1 until a census has found it.
SERIAL = 8
MOVED = 9  # The new handle, while the arena is compacted. Otherwise 0.
STARTS = 10  # How many of the minimal states can be the start. They come first.
CONDITIONS = 11  # In all its inherited rules.
HEADER = 12
# An inherited state, followed by its rules. If the start is drawn, FIRST has the bits of the chance
# that this state is the first. Otherwise it is 0.
BEHAVIOUR, RULES, FIRST = range(3)
STATE = 3
# A rule holds if `outcome & CARE == WANT`. The opponent's matches are the low bits of an outcome.
# CHANCE has the bits of its chance, XOR those of 1.0, so it is 0 for a rule that is sure.
CARE, WANT, TARGET, CHANCE = range(4)
RULE = 4
SURE = 0x3FF0000000000000
OWN_SHIFT = 16
# A minimal state. Its rules split the outcomes into BLOCKS, one for each next state, and REACTION
# is a hash of those and of its MOOD. SOURCE locates an inherited state that it stands for. LINKS
# locates the next state of each block, followed by the block of each rule of SOURCE.
# DICE says whether any of those rules has a chance, and OPENS is its share of the start.
MOOD, REACTION, SOURCE, BLOCKS, LINKS, DICE, OPENS = range(7)
MINIMAL_STATE = 7
# Shares of a probability are whole numbers out of WHOLE, so that they add up alike in any order.
# It is odd, so that a hash can be divided by it: PER_WHOLE is its inverse, modulo 2⁶⁴. Near a power
# of two, a half would have so few bits that its hash could vanish.
WHOLE = 0x3C6EF372FE94F82B
PER_WHOLE = (pow(WHOLE, -1, 2**64) + 2**63) % 2**64 - 2**63
# An entry of the birth log, followed by the header and states of the record.
BIRTH_LENGTH, PARENT, BORN, KIND = range(4)
BIRTH = 4

SPARE = 1 << 16  # The least room that a compaction leaves for new records.


class PoolStruct(Protocol):
    """The records of a pool, and the room in which kernels make new ones."""

    arena: Integers  # The records, end to end.
    top: int  # Where the next record goes.
    pinned: int  # Records below this offset are never moved.
    full: int  # The arena is compacted once `top` reaches this.
    serial: int  # The serial number of the next record.
    store: int  # The address of `minimal_kernel.store`.
    matches: Integers2D  # For each bit that a rule can test, the set of outcomes that have it.
    possible: Integers2D  # For each behaviour, the set of outcomes that can follow it.
    salts: Integers  # Random numbers, with which a set of outcomes is hashed.
    draft: Integers2D  # The automaton being edited, one state a row.
    hashes: Integers2D  # [state, rule] of the draft: a hash of the outcomes on which it fires.
    left: Integers  # Work space: the share of each outcome on which no rule has fired yet.
    work: Integers2D  # Work space with the rows that `minimal_kernel` names.
    scratch: Integers  # Work space for `compact` and `group`.
    logging: bool  # Whether births are logged.
    births: Integers  # That log.
    logged: int  # How much of it is in use.


@inline
def as_float(bits: int) -> float:
    """The number that is stored in a record as these bits."""
    return np.int64(bits).view(np.float64)


@inline
def as_bits(number: float) -> np.int64:
    return np.float64(number).view(np.int64)


@inline
def share_of(left: int, chance: float) -> int:
    """The part of a share that has this chance."""
    return left if chance == 1.0 else min(left, int(left * chance))


@inline
def minimal_state(arena: np.ndarray, handle: int, number: int) -> int:
    """Where a state of a handle's minimal automaton is in the arena. State 0 is a start."""
    return handle + arena[handle + MINIMAL] + MINIMAL_STATE * number


@kernel
def log_birth(pool: PoolStruct, handle: int, parent: int, generation: int, kind: int) -> None:
    """Add a new record and its parent's serial number to the log of births, if that is on."""
    if not pool.logging:
        return
    arena, at = pool.arena, pool.logged
    length = arena[handle + MINIMAL]
    births = pool.births = with_room(pool.births, at, BIRTH + length)
    births[at + BIRTH_LENGTH], births[at + PARENT] = BIRTH + length, parent
    births[at + BORN], births[at + KIND] = generation, kind
    for i in range(length):
        births[at + BIRTH + i] = arena[handle + i]
    pool.logged = at + BIRTH + length


@kernel
def compact(pool: PoolStruct, members: np.ndarray) -> None:
    """Once the arena is full, drop the records that no member has, and update `members`."""
    if pool.top < pool.full:
        return
    arena, top = pool.arena, pool.pinned
    new = pool.scratch = with_room(pool.scratch, 0, pool.top)
    for i in range(len(members)):
        handle = members[i]
        if handle < pool.pinned:
            continue
        if arena[handle + MOVED] == 0:
            for k in range(arena[handle + LENGTH]):
                new[top + k] = arena[handle + k]
            arena[handle + MOVED] = top
            top += arena[handle + LENGTH]
        members[i] = arena[handle + MOVED]
    for i in range(pool.pinned, top):
        arena[i] = new[i]
    pool.top, pool.full = top, 2 * top + len(members) + SPARE


@kernel
def group(
    pool: PoolStruct, keys: np.ndarray, count: int, labels: np.ndarray, firsts: np.ndarray
) -> int:
    """Number the distinct keys in order of appearance, and return how many there are.

    `labels` gets the number of each of `count` keys, and `firsts` where each appears first.
    """
    size, groups, i = 64, 0, 0
    while i < count:
        size *= 4
        table = pool.scratch = with_room(pool.scratch, 0, size)
        for at in range(size):
            table[at] = -1
        groups = i = 0
        while i < count and 2 * groups < size:  # Else it begins again, with a larger table.
            at = slot(keys[i], size)
            while table[at] >= 0 and keys[firsts[table[at]]] != keys[i]:
                at = (at + 1) & (size - 1)
            if table[at] < 0:
                table[at], firsts[groups], groups = groups, i, groups + 1
            labels[i], i = table[at], i + 1
    return groups

"""The gene pool: every inherited automaton of a population, packed into one array.

A *genotype* is the offset of a record in the arena. Offsets change when the arena is tidied, so no
result may depend on them. A record is a header, the states as inherited, and the minimal form.
"""

import numpy as np
from numba.core import types

from moodgame.compiled import INTEGERS, Struct, boxing, kernel, new_struct, struct, vector

# The header. The keys are hashes of the inherited automaton and of its minimal form.
LENGTH, GENOME_KEY, FORM_KEY, SIZE, START, FORM_SIZE, FORM, CLASS, SERIAL, MOVED = range(10)
HEADER = 10
# A state, followed by its rules.
BEHAVIOUR, RULES = range(2)
STATE = 2
# A rule holds if `outcome & CARE == WANT`. The opponent's matches are the low bits of an outcome.
CARE, WANT, TARGET = range(3)
RULE = 3
OWN_SHIFT = 16
# A state of the minimal form. Its rules split the outcomes into blocks, one for each next state.
# LINKS locates the next state of each block, followed by the block of each rule of SOURCE.
MOOD, REACTION, SOURCE, BLOCKS, LINKS = range(5)
FORM_STATE = 5
# An entry of the birth log, followed by the header and states of the record.
BIRTH_LENGTH, PARENT, BORN, KIND = range(4)
BIRTH = 4

_SPARE = 1 << 16


@struct
class PoolType(types.StructRef):
    pass


POOL = PoolType(
    [
        ("arena", INTEGERS),
        ("top", types.int64),
        ("pinned", types.int64),  # Records below this offset are never moved.
        ("full", types.int64),
        ("serial", types.int64),
        ("matches", vector(types.int64, 2)),  # The set of outcomes that have each bit.
        ("possible", vector(types.int64, 2)),  # The set that can follow each behaviour.
        ("salts", INTEGERS),
        ("draft", vector(types.int64, 2)),  # The automaton being edited, one state a row.
        ("prints", vector(types.int64, 2)),
        ("work", vector(types.int64, 2)),
        ("logging", types.boolean),
        ("births", INTEGERS),
        ("logged", types.int64),
    ]
)


@boxing
def new_pool(
    matches: np.ndarray,
    possible: np.ndarray,
    salts: np.ndarray,
    draft: np.ndarray,
    prints: np.ndarray,
    work: np.ndarray,
) -> Struct:
    pool = new_struct(POOL)
    pool.arena, pool.births = np.empty(_SPARE, np.int64), np.empty(0, np.int64)
    pool.top = pool.pinned = pool.serial = pool.logged = 0
    pool.full = _SPARE
    pool.logging = False
    pool.matches, pool.possible, pool.salts = matches, possible, salts
    pool.draft, pool.prints, pool.work = draft, prints, work
    return pool


@kernel
def with_room(array: np.ndarray, used: int, needed: int) -> np.ndarray:
    if used + needed <= len(array):
        return array
    larger = np.empty(2 * (used + needed), np.int64)
    for i in range(used):
        larger[i] = array[i]
    return larger


@kernel
def log_birth(pool: Struct, genotype: int, parent: int, generation: int, kind: int) -> None:
    if not pool.logging:
        return
    arena, at = pool.arena, pool.logged
    length = arena[genotype + FORM]
    births = pool.births = with_room(pool.births, at, BIRTH + length)
    births[at + BIRTH_LENGTH], births[at + PARENT] = BIRTH + length, parent
    births[at + BORN], births[at + KIND] = generation, kind
    for i in range(length):
        births[at + BIRTH + i] = arena[genotype + i]
    pool.logged = at + BIRTH + length


@kernel
def tidy(pool: Struct, members: np.ndarray) -> None:
    """Once the arena is full, drop the records that no member has, and update `members`."""
    if pool.top < pool.full:
        return
    old, top = pool.arena, pool.pinned
    new = np.empty(len(old), np.int64)
    for i in range(top):
        new[i] = old[i]
    for i in range(len(members)):
        genotype = members[i]
        if genotype < pool.pinned:
            continue
        if old[genotype + MOVED] == 0:
            for k in range(old[genotype + LENGTH]):
                new[top + k] = old[genotype + k]
            old[genotype + MOVED] = top
            top += old[genotype + LENGTH]
        members[i] = old[genotype + MOVED]
    pool.arena, pool.top, pool.full = new, top, 2 * top + len(members) + _SPARE


@boxing
def arena_of(pool: Struct) -> np.ndarray:
    return pool.arena


@kernel
def has_arena(pool: Struct, arena: np.ndarray) -> bool:
    return pool.arena.ctypes.data == arena.ctypes.data


@kernel
def pin(pool: Struct) -> None:
    pool.pinned = pool.top


@boxing
def take_births(pool: Struct) -> tuple[np.ndarray, int]:
    """Turn the log on, and hand over what it holds."""
    pool.logging = True
    logged, pool.logged = pool.logged, 0
    return pool.births, logged

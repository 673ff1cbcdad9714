"""The nine kinds of mutation, on the pool's draft. docs/model.md defines them."""

from typing import Annotated, NamedTuple

import numpy as np
from numba import types

from moodgame.compiled import Stream, call, kernel, uniform
from moodgame.strategy.minimal_kernel import QUEUE, SEEN, load
from moodgame.strategy.pool_kernel import (
    BEHAVIOUR,
    CARE,
    CHANCE,
    FIRST,
    OWN_SHIFT,
    RULE,
    RULES,
    SERIAL,
    START,
    STATE,
    SURE,
    TARGET,
    WANT,
    PoolStruct,
    as_bits,
    as_float,
    log_birth,
)
from moodgame.strategy.random_kernel import another, below

ADD_STATE, REMOVE_STATE, ADD_RULE, REMOVE_RULE = range(4)
REORDER_RULES, CHANGE_CONDITION, CHANGE_TARGET, CHANGE_BEHAVIOUR, CHANGE_CHANCE = range(4, 9)
SEVERAL = 9  # In the log of births, for more than one.
REMOVED = -1  # In place of a state's behaviour, until the states are renumbered.


class Mutations(NamedTuple):
    """The rules of mutation, as kernels take them."""

    # The chance of each kind or an earlier one.
    cumulative: Annotated[tuple[float, ...], types.UniTuple(types.float64, 9)]
    max_states: int
    max_rules: int
    behaviours: int  # A bit for each that may be played.
    tests: int  # A bit for each condition that may arise, as in a rule's CARE.
    further: float  # The chance that another mutation follows in the same mutant.
    keep_unreachable: bool


@kernel
def _move_rule(draft: np.ndarray, state: int, source: int, goal: int) -> None:
    """Move a rule from one place among those of its state to another."""
    step = RULE if goal > source else -RULE
    for at in range(STATE + RULE * source, STATE + RULE * goal, step):
        for k in range(at, at + RULE):
            draft[state, k], draft[state, k + step] = draft[state, k + step], draft[state, k]


@kernel
def _append_rule(draft: np.ndarray, state: int, care: int, want: int, target: int) -> None:
    """Give a state a new last rule."""
    at = STATE + RULE * draft[state, RULES]
    draft[state, at + CARE], draft[state, at + WANT], draft[state, at + TARGET] = care, want, target
    draft[state, at + CHANCE] = 0
    draft[state, RULES] += 1


@kernel
def _copy_state(draft: np.ndarray, source: int, goal: int) -> None:
    """Copy a row of the draft."""
    for k in range(STATE + RULE * draft[source, RULES]):
        draft[goal, k] = draft[source, k]


@kernel
def _add_state(draft: np.ndarray, state: int, copy: int) -> None:
    """Duplicate a state. The original then goes to the copy wherever it would have stayed."""
    _copy_state(draft, state, copy)
    draft[copy, FIRST] = 0
    for rule in range(draft[state, RULES]):
        if draft[state, STATE + RULE * rule + TARGET] == state:
            draft[state, STATE + RULE * rule + TARGET] = copy
    _append_rule(draft, state, 0, 0, copy)


@kernel
def _remove_state(draft: np.ndarray, size: int, start: int, removed: int) -> int:
    """Drop the rules that lead to a state, and return a start, which may have to move."""
    for state in range(size):
        for rule in range(draft[state, RULES] - 1, -1, -1):
            if draft[state, STATE + RULE * rule + TARGET] == removed:
                draft[state, RULES] -= 1
                _move_rule(draft, state, rule, draft[state, RULES])
    draft[removed, BEHAVIOUR] = REMOVED
    if removed != start and not draft[removed, FIRST]:
        return start
    heir = draft[removed, STATE + TARGET] if draft[removed, RULES] else (removed + 1) % size
    chance = as_float(draft[heir, FIRST]) + as_float(draft[removed, FIRST])
    draft[heir, FIRST], draft[removed, FIRST] = as_bits(min(1.0, chance)), 0
    return heir


@kernel
def _any_bit(rng: Stream, mask: int) -> int:
    """One of the set bits of a mask, or 0 if it has none."""
    count = 0
    for bit in range(2 * OWN_SHIFT):
        count += mask >> bit & 1
    for _ in range(below(rng, count)):
        mask &= mask - 1
    return mask & -mask


@kernel
def _change_condition(draft: np.ndarray, state: int, at: int, allowed: int, rng: Stream) -> None:
    """Add, drop or negate one condition of the rule at `at`. `allowed` has those it may add."""
    care, want = draft[state, at + CARE], draft[state, at + WANT]
    change = below(rng, 3) if care else 0
    if change == 0:
        bit = _any_bit(rng, allowed & ~care)
        care, want = care | bit, want | (bit if uniform(rng) < 0.5 else 0)
    elif change == 1:
        bit = _any_bit(rng, care)
        care, want = care & ~bit, want & ~bit
    else:
        want ^= _any_bit(rng, care)
    draft[state, at + CARE], draft[state, at + WANT] = care, want


@kernel
def _renumber(draft: np.ndarray, work: np.ndarray, size: int, start: int, keep: bool) -> int:
    """Number the states breadth first, so that a shape has one key, and return how many are left.

    A state to which no rule leads is dropped, or with `keep` comes last, unless it is REMOVED.
    """
    reached = done = 0
    for state in range(size):
        _copy_state(draft, state, size + state)
        work[SEEN, state] = -1
        if state == start or draft[state, FIRST]:
            work[QUEUE, reached], work[SEEN, state] = state, reached
            reached += 1
    if reached == 1:
        draft[size + start, FIRST] = 0
    while done < reached:
        _copy_state(draft, size + work[QUEUE, done], done)
        for rule in range(draft[done, RULES]):
            target = draft[done, STATE + RULE * rule + TARGET]
            if work[SEEN, target] < 0:
                work[QUEUE, reached], work[SEEN, target] = target, reached
                reached += 1
            draft[done, STATE + RULE * rule + TARGET] = work[SEEN, target]
        done += 1
        for state in range(size if keep and done == reached else 0):
            if work[SEEN, state] < 0 and draft[size + state, BEHAVIOUR] != REMOVED:
                work[QUEUE, reached], work[SEEN, state] = state, reached
                reached += 1
                break
    return reached


@kernel
def _edit_rule(draft: np.ndarray, size: int, kind: int, allowed: int, rng: Stream) -> bool:
    """Apply a mutation to one of all the rules. Returns whether there was anything to do."""
    total = 0
    for state in range(size):
        total += draft[state, RULES]
    if total == 0:
        return False
    state, rule = 0, below(rng, total)
    while rule >= draft[state, RULES]:
        rule -= draft[state, RULES]
        state += 1
    at = STATE + RULE * rule
    if kind == REMOVE_RULE:
        draft[state, RULES] -= 1
        _move_rule(draft, state, rule, draft[state, RULES])
    elif kind == REORDER_RULES and draft[state, RULES] > 1:
        _move_rule(draft, state, rule, another(rng, draft[state, RULES], rule))
    elif kind == CHANGE_CONDITION:
        _change_condition(draft, state, at, allowed, rng)
    elif kind == CHANGE_TARGET and size > 1:
        draft[state, at + TARGET] = another(rng, size, draft[state, at + TARGET])
    elif kind == CHANGE_CHANCE:
        sure = draft[state, at + CHANCE] != 0 and uniform(rng) < 0.5
        draft[state, at + CHANCE] = 0 if sure else as_bits(uniform(rng)) ^ SURE
    else:
        return False
    return True


@kernel
def _mutate(
    pool: PoolStruct, size: int, start: int, kind: int, rules: Mutations, rng: Stream
) -> int:
    """Apply one mutation to the draft. Returns its new size, or 0 if this kind cannot apply."""
    draft, state = pool.draft, below(rng, size)
    if kind == ADD_STATE:
        if size >= rules.max_states or draft[state, RULES] >= rules.max_rules:
            return 0
        _add_state(draft, state, size)
        size += 1
    elif kind == REMOVE_STATE:
        if size == 1:
            return 0
        start = _remove_state(draft, size, start, state)
    elif kind == ADD_RULE:
        last = draft[state, RULES]
        if last >= rules.max_rules:
            return 0
        _append_rule(draft, state, 0, 0, below(rng, size))
        _change_condition(draft, state, STATE + RULE * last, rules.tests, rng)
        _move_rule(draft, state, last, below(rng, last + 1))
    elif kind == CHANGE_BEHAVIOUR:
        bit = _any_bit(rng, rules.behaviours & ~(1 << draft[state, BEHAVIOUR]))
        if bit == 0:
            return 0
        draft[state, BEHAVIOUR] = 0
        while bit := bit >> 1:
            draft[state, BEHAVIOUR] += 1
    elif not _edit_rule(draft, size, kind, rules.tests, rng):
        return 0
    return _renumber(draft, pool.work, size, start, rules.keep_unreachable)


@kernel
def mutant(pool: PoolStruct, parent: int, rules: Mutations, generation: int, rng: Stream) -> int:
    """The handle of a new mutant of `parent`, or `parent` if no kind that is drawn can apply."""
    size, start = load(pool.arena, parent, pool.draft), pool.arena[parent + START]
    count = applied = 0
    while True:
        kind, chance = 0, uniform(rng)
        while chance >= rules.cumulative[kind]:
            kind += 1
        new_size = _mutate(pool, size, start, kind, rules, rng)
        if new_size:
            size, start, applied, count = new_size, 0, kind, count + 1
        if rules.further == 0 or uniform(rng) >= rules.further:
            break
    if count == 0:
        return parent
    child = call(pool.store, pool, size, 0)
    log_birth(
        pool, child, pool.arena[parent + SERIAL], generation, applied if count == 1 else SEVERAL
    )
    return child

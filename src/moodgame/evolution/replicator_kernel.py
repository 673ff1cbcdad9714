"""The replicator form: shares of inherited automata under Eq. 2, x' = x + δ x (s - s̄) / s̄."""

import numpy as np
from numba.core import types

from moodgame.compiled import FLOATS, INTEGERS, Struct, StructType, kernel, uniform, with_room
from moodgame.evolution.dynamics_kernel import POPULATION, fitness, mutant_of, settle_payoffs
from moodgame.scoring.chain_kernel import score_pair
from moodgame.strategy.pool_kernel import GENOME_KEY, MINIMAL_KEY, compact, group

_TINY = 1e-300  # Smaller shares lose precision and slow the processor down.


MIXTURE = StructType(
    "mixture",
    [
        *POPULATION,
        ("count", INTEGERS),  # How many of the members are in use.
        ("entry_share", types.float64),
        ("from_parent", types.boolean),
        ("threshold", types.float64),
        ("shares", FLOATS),
        ("stale", types.boolean),  # Whether the members have changed since the rest was made.
        ("forms", INTEGERS),  # Each member's minimal form, as an index into `keys`.
        ("size", types.int64),  # How many forms there are.
        ("keys", INTEGERS),
        ("matrix", FLOATS),  # [opponent's form, own form]
        ("sums", FLOATS),
        ("work", INTEGERS),  # This and the rest serve while a new matrix is made.
        ("next_keys", INTEGERS),
        ("next_matrix", FLOATS),
    ],
)


@kernel
def _tabulate(mixture: Struct) -> None:
    """Score the forms that are present against each other, keeping what is known."""
    scorer, members, count = mixture.scorer, mixture.members, mixture.count[0]
    arena, old_keys, old, old_size = scorer.pool.arena, mixture.keys, mixture.matrix, mixture.size
    work = mixture.work = with_room(mixture.work, 0, 3 * count)
    present, firsts, was = work, work[count:], work[2 * count :]
    for i in range(count):
        present[i] = arena[members[i] + MINIMAL_KEY]
    size = group(scorer.pool, present, count, mixture.forms, firsts)
    keys = mixture.next_keys = with_room(mixture.next_keys, 0, size)
    matrix = mixture.next_matrix = with_room(mixture.next_matrix, 0, size * size)
    for f in range(size):
        keys[f], was[f] = present[firsts[f]], -1
        for k in range(old_size):
            if old_keys[k] == keys[f]:
                was[f] = k
                break
        for g in range(f + 1):
            if was[f] >= 0 and was[g] >= 0:
                mine, theirs = old[was[g] * old_size + was[f]], old[was[f] * old_size + was[g]]
            else:
                mine, theirs = score_pair(scorer, members[firsts[f]], members[firsts[g]])
            matrix[g * size + f], matrix[f * size + g] = mine, theirs
    mixture.keys, mixture.matrix, mixture.next_keys, mixture.next_matrix = (
        keys,
        matrix,
        old_keys,
        old,
    )
    mixture.size, mixture.stale = size, False


@kernel
def interact(mixture: Struct) -> None:
    if mixture.stale:
        _tabulate(mixture)
    forms, shares, scores, matrix = mixture.forms, mixture.shares, mixture.scores, mixture.matrix
    size, count, sums = mixture.size, mixture.count[0], mixture.sums
    for f in range(2 * size):  # Each form's score, followed by each form's share.
        sums[f] = 0.0
    for i in range(count):
        sums[size + forms[i]] += shares[i]
    for g in range(size):
        share, row = sums[size + g], g * size
        for f in range(size):
            sums[f] += share * matrix[row + f]
    assortment = mixture.dynamics.assortment
    if assortment:
        for f in range(size):
            sums[f] += assortment * (matrix[f * size + f] - sums[f])
    for i in range(count):
        scores[i] = sums[forms[i]]


@kernel
def _cull(mixture: Struct) -> None:
    """Drop the members below the threshold, but never the last, and scale the shares to 1."""
    members, shares, count = mixture.members, mixture.shares, mixture.count
    largest, total, kept = 0.0, 0.0, 0
    for i in range(count[0]):
        if shares[i] > largest:
            largest = shares[i]
    threshold = min(max(mixture.threshold, _TINY), largest)
    for i in range(count[0]):
        if shares[i] >= threshold:
            members[kept], shares[kept] = members[i], shares[i]
            total += shares[i]
            kept += 1
    for i in range(kept):
        shares[i] /= total
    if kept < count[0]:
        count[0], mixture.stale = kept, True


@kernel
def reproduce(mixture: Struct) -> None:
    shares, weights, dynamics = mixture.shares, mixture.payoffs, mixture.dynamics
    count, mean = mixture.count[0], 0.0
    top = settle_payoffs(mixture, 0, count)
    for i in range(count):
        weights[i] = fitness(weights[i], top, dynamics.selection, dynamics.exponential)
        mean += shares[i] * weights[i]
    for i in range(count if mean > 0 else 0):
        shares[i] *= 1.0 - dynamics.replacement + dynamics.replacement * weights[i] / mean
    _cull(mixture)


@kernel
def admit(mixture: Struct, handle: int, share: float, donor: int) -> None:
    """Let a handle in, at the cost of the member `donor`, or of everyone if that is -1."""
    members, shares, count = mixture.members, mixture.shares, mixture.count
    arena, place = mixture.scorer.pool.arena, 0
    if donor < 0:
        for i in range(count[0]):
            shares[i] *= 1.0 - share
    else:
        share = min(share, shares[donor])
        shares[donor] -= share
    while place < count[0] and arena[members[place] + GENOME_KEY] != arena[handle + GENOME_KEY]:
        place += 1
    if place == count[0]:
        members[place], shares[place] = handle, 0.0
        count[0], mixture.stale = place + 1, True
    shares[place] += share
    _cull(mixture)


@kernel
def count_mutants(mixture: Struct) -> int:
    """A Poisson number with the mean (mutation rate) / (entry share), from its waiting times."""
    count, left = 0, mixture.dynamics.mutation_rate / mixture.entry_share
    while left > 0 and (left := left + np.log1p(-uniform(mixture.rng))) > 0:
        count += 1
    return count


@kernel
def pick_parent(mixture: Struct) -> int:
    shares, parent = mixture.shares, 0
    ticket = uniform(mixture.rng) - shares[0]
    while ticket >= 0 and parent < mixture.count[0] - 1:
        parent += 1
        ticket -= shares[parent]
    return parent


@kernel
def admit_mutant(mixture: Struct, child: int, parent: int) -> None:
    arena = mixture.scorer.pool.arena
    if arena[child + GENOME_KEY] != arena[mixture.members[parent] + GENOME_KEY]:
        admit(mixture, child, mixture.entry_share, parent if mixture.from_parent else -1)


@kernel
def mutate(mixture: Struct) -> None:
    for _ in range(count_mutants(mixture)):
        parent = pick_parent(mixture)
        admit_mutant(mixture, mutant_of(mixture, mixture.members[parent]), parent)


@kernel
def evolve(mixture: Struct, generations: int, played: bool) -> None:
    pool = mixture.scorer.pool
    for generation in range(generations):
        if generation or not played:
            interact(mixture)
        reproduce(mixture)
        mutate(mixture)
        if pool.top >= pool.full:
            compact(pool, mixture.members[: mixture.count[0]])
        mixture.clock[0] += 1

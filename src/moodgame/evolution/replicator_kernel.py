"""The replicator form: shares of inherited automata under Eq. 2, x' = x + δ x (s - s̄) / s̄."""

from typing import Protocol

import numpy as np

from moodgame.compiled import Floats, Integers, kernel, uniform, with_room
from moodgame.evolution.dynamics_kernel import (
    PopulationStruct,
    end_generation,
    fitness,
    mutant_of,
    settle_payoffs,
)
from moodgame.families.family_kernel import genome_key_of, group, key_of, score_pair

_TINY = 1e-300  # Smaller shares lose precision and slow the processor down.


class MixtureStruct(PopulationStruct, Protocol):
    """A population whose members are strategies with shares. Its arrays have room to spare."""

    count: Integers  # One number: how many of the members are in use.
    entry_share: float
    from_parent: bool  # Whether a mutant's share is taken from its parent, and not from everyone.
    threshold: float
    shares: Floats
    # Members that play alike form a group, and scores are kept for the groups.
    stale: bool  # Whether the members have changed since the groups were made.
    labels: Integers  # Each member's group.
    size: int  # How many groups there are.
    keys: Integers  # Each group's `key_of`.
    matrix: Floats  # The scores, as [opponent's group, own group].
    # Work space.
    sums: Floats
    work: Integers
    next_keys: Integers
    next_matrix: Floats


@kernel
def _tabulate(mixture: MixtureStruct) -> None:
    """Score the groups that are present against each other, keeping what is known."""
    family, members, count = mixture.family, mixture.members, mixture.count[0]
    old_keys, old, old_size = mixture.keys, mixture.matrix, mixture.size
    work = mixture.work = with_room(mixture.work, 0, 3 * count)
    present, firsts, was = work, work[count:], work[2 * count :]
    for i in range(count):
        present[i] = key_of(family, members[i])
    size = group(family, present, count, mixture.labels, firsts)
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
                mine, theirs = score_pair(family, members[firsts[f]], members[firsts[g]])
            matrix[g * size + f], matrix[f * size + g] = mine, theirs
    mixture.keys, mixture.matrix, mixture.next_keys, mixture.next_matrix = (
        keys,
        matrix,
        old_keys,
        old,
    )
    mixture.size, mixture.stale = size, False


@kernel
def interact(mixture: MixtureStruct) -> None:
    """Score each member against the whole population."""
    if mixture.stale:
        _tabulate(mixture)
    labels, shares, scores, matrix = mixture.labels, mixture.shares, mixture.scores, mixture.matrix
    size, count, sums = mixture.size, mixture.count[0], mixture.sums
    for f in range(2 * size):  # Each group's score, followed by each group's share.
        sums[f] = 0.0
    for i in range(count):
        sums[size + labels[i]] += shares[i]
    for g in range(size):
        share, row = sums[size + g], g * size
        for f in range(size):
            sums[f] += share * matrix[row + f]
    assortment = mixture.dynamics.assortment
    if assortment:
        for f in range(size):
            sums[f] += assortment * (matrix[f * size + f] - sums[f])
    for i in range(count):
        scores[i] = sums[labels[i]]


@kernel
def _cull(mixture: MixtureStruct) -> None:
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
            mixture.scores[kept] = mixture.scores[i]
            total += shares[i]
            kept += 1
    for i in range(kept):
        shares[i] /= total
    if kept < count[0]:
        count[0], mixture.stale = kept, True


@kernel
def reproduce(mixture: MixtureStruct) -> None:
    """Eq. 2."""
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
def admit(mixture: MixtureStruct, handle: int, share: float, donor: int) -> None:
    """Let a strategy in, at the cost of the member `donor`, or of everyone if that is -1."""
    members, shares, count = mixture.members, mixture.shares, mixture.count
    family, place = mixture.family, 0
    key = genome_key_of(family, handle)
    if donor < 0:
        for i in range(count[0]):
            shares[i] *= 1.0 - share
    else:
        share = min(share, shares[donor])
        shares[donor] -= share
    while place < count[0] and genome_key_of(family, members[place]) != key:
        place += 1
    if place == count[0]:
        members[place], shares[place], mixture.scores[place] = handle, 0.0, 0.0
        count[0], mixture.stale = place + 1, True
    shares[place] += share
    _cull(mixture)


@kernel
def count_mutants(mixture: MixtureStruct) -> int:
    """A Poisson number with the mean (mutation rate) / (entry share), from its waiting times."""
    count, left = 0, mixture.dynamics.mutation_rate / mixture.entry_share
    while left > 0 and (left := left + np.log1p(-uniform(mixture.rng))) > 0:
        count += 1
    return count


@kernel
def pick_parent(mixture: MixtureStruct) -> int:
    """A member, drawn by its share."""
    shares, parent = mixture.shares, 0
    ticket = uniform(mixture.rng) - shares[0]
    while ticket >= 0 and parent < mixture.count[0] - 1:
        parent += 1
        ticket -= shares[parent]
    return parent


@kernel
def admit_mutant(mixture: MixtureStruct, child: int, parent: int) -> None:
    """Let a mutant in, unless it equals its parent."""
    family = mixture.family
    if genome_key_of(family, child) != genome_key_of(family, mixture.members[parent]):
        admit(mixture, child, mixture.entry_share, parent if mixture.from_parent else -1)


@kernel
def mutate(mixture: MixtureStruct) -> None:
    for _ in range(count_mutants(mixture)):
        parent = pick_parent(mixture)
        admit_mutant(mixture, mutant_of(mixture, mixture.members[parent]), parent)


@kernel
def evolve(mixture: MixtureStruct, generations: int, played: bool) -> None:
    """Whole generations. With `played`, the first has its scores already."""
    for generation in range(generations):
        if generation or not played:
            interact(mixture)
        reproduce(mixture)
        mutate(mixture)
        end_generation(mixture, mixture.count[0])

"""A population of individuals as arrays, and a generation of it."""

import numpy as np
from numba.core import types

from moodgame.compiled import (
    FLOATS,
    INTEGERS,
    Struct,
    StructType,
    Vector,
    call,
    kernel,
    prefetch,
    uniform,
)
from moodgame.evolution.dynamics_kernel import POPULATION, mutant_of
from moodgame.strategy.pool_kernel import MINIMAL_KEY, compact
from moodgame.strategy.random_kernel import another, below, gap

# Row starts, neighbours, and weights (empty if there are none). Without rows, everyone.
ADJACENCY = types.Tuple([INTEGERS, Vector(types.int32), FLOATS])
type AdjacencyArrays = tuple[np.ndarray, np.ndarray, np.ndarray]


AHEAD = 32  # Memory is asked for so many turns of a loop before it is needed.

FINITE = StructType(
    "finite",
    [
        *POPULATION,
        ("asynchronous", types.boolean),
        ("even", types.boolean),
        ("rounding", types.float64),  # Payoffs near 0 that differ by less than this are equal.
        # The addresses of the kernels for this way of meeting, and for this update rule.
        ("interact", types.int64),
        ("rescore", types.int64),
        ("update", types.int64),
        ("seats", INTEGERS),  # The agents in seats 2k and 2k + 1 meet.
        ("counted", Vector(types.boolean)),  # False for whoever stands in against an odd one out.
        ("once", types.boolean),  # Whether each agent has just one game.
        ("opponents", ADJACENCY),
        ("in_neighbours", ADJACENCY),  # Whom an agent may copy.
        ("out_neighbours", ADJACENCY),  # Whom its offspring may replace.
        # The rest lasts for one generation.
        ("keys", INTEGERS),  # Of the members' minimal forms, side by side for speed.
        ("edited", types.boolean),  # Whether members or scores may have changed since the games.
        ("before", INTEGERS),  # The members, before anyone was replaced.
        ("parents", INTEGERS),  # Those, or one at a time the members themselves.
        ("victims", INTEGERS),
        ("top", types.float64),  # No payoff is above it.
        ("next_seats", INTEGERS),
        ("touched", INTEGERS),  # Whose payoffs the last replacement changed.
        ("drawn", INTEGERS),  # The agents and the random numbers of the next few events.
        ("chances", FLOATS),
        ("tree", Vector(types.float64, 2)),  # These three are for a kernel's own use.
        ("indices", INTEGERS),
        ("sums", FLOATS),
    ],
)


@kernel
def pair(finite: Struct) -> None:
    """Seat everyone at random, once for each partner. An odd one out meets a random stand-in."""
    size, rng = len(finite.members), finite.rng
    for first in range(0, len(finite.seats), size + size % 2):
        seats = finite.seats[first:]
        for i in range(-AHEAD, size):
            if i + AHEAD < size:  # Until its turn, a seat holds the one that it will swap with.
                j = seats[i + AHEAD] = below(rng, i + AHEAD + 1)
                prefetch(seats, j)
            if i >= 0:
                j = seats[i]
                seats[i] = seats[j]
                seats[j] = i
        if size % 2:
            seats[size] = another(rng, size, seats[size - 1])


@kernel
def gather_keys(finite: Struct) -> None:
    arena, members, keys = finite.scorer.pool.arena, finite.members, finite.keys
    for i in range(len(members)):
        keys[i] = arena[members[i] + MINIMAL_KEY]


@kernel
def count_deaths(finite: Struct) -> int:
    """δN, rounded up or down at random so that it is right on average."""
    size, share = len(finite.members), finite.dynamics.replacement
    return size if share == 1.0 else min(size, int(share * size + uniform(finite.rng)))


@kernel
def reproduce(finite: Struct) -> None:
    call(finite.update, finite, count_deaths(finite), finite.asynchronous, True)


@kernel
def all_below(indices: np.ndarray, size: int) -> bool:
    outside = 0
    for index in indices:
        outside += index < 0 or index >= size
    return outside == 0


@kernel
def next_mutant(finite: Struct, last: int) -> int:
    """The first agent after `last` that mutates, or else the number of agents."""
    return int(min(last + 1 + gap(finite.rng, finite.dynamics.mutation_rate), len(finite.members)))


@kernel
def mutate(finite: Struct) -> None:
    members, at = finite.members, next_mutant(finite, -1)
    while at < len(members):
        members[at] = mutant_of(finite, members[at])
        at = next_mutant(finite, at)


@kernel
def evolve(finite: Struct, generations: int, played: bool) -> None:
    """With `played`, the first generation has its scores already."""
    for generation in range(generations):
        if generation or not played:
            pair(finite)
            call(finite.interact, finite)
        reproduce(finite)
        mutate(finite)
        compact(finite.scorer.pool, finite.members)
        finite.clock[0] += 1

"""A population of individuals as arrays, and a generation of it."""

import numpy as np
from numba.core import types

from moodgame.compiled import (
    FLOATS,
    INTEGERS,
    Struct,
    boxing,
    call,
    kernel,
    new_struct,
    struct,
    uniform,
    vector,
)
from moodgame.evolution.dynamics_kernel import POPULATION
from moodgame.strategy.mutation_kernel import mutant
from moodgame.strategy.pool_kernel import tidy
from moodgame.strategy.random_kernel import another, below, gap

# Row starts, neighbours, and weights (empty if there are none). Without rows, everyone.
LINKS = types.Tuple([INTEGERS, vector(types.int32), FLOATS])
type Links = tuple[np.ndarray, np.ndarray, np.ndarray]


@struct
class FiniteType(types.StructRef):
    pass


FINITE = FiniteType(
    [
        *POPULATION,
        ("one_at_a_time", types.boolean),
        ("even", types.boolean),
        ("rounding", types.float64),  # Payoffs near 0 that differ by less than this are equal.
        # The addresses of the kernels for this way of meeting, and for this update rule.
        ("interact", types.int64),
        ("rescore", types.int64),
        ("update", types.int64),
        ("seats", INTEGERS),  # The agents in seats 2k and 2k + 1 meet.
        ("counted", vector(types.boolean)),  # False for whoever stands in against an odd one out.
        ("results", FLOATS),
        ("opponents", LINKS),
        ("sources", LINKS),  # Whom an agent may copy.
        ("heirs", LINKS),  # Whom its offspring may replace.
        # The rest lasts for one generation.
        ("keys", INTEGERS),  # Of the members' minimal forms, side by side for speed.
        ("before", INTEGERS),  # The members, before anyone was replaced.
        ("victims", INTEGERS),
        ("top", types.float64),  # No payoff is above it.
        ("next_seats", INTEGERS),
        ("touched", INTEGERS),  # Whose payoffs the last replacement changed.
        ("tree", vector(types.float64, 2)),  # For an update rule's own use.
    ]
)


@boxing
def new_finite(shared: tuple, own: tuple) -> Struct:
    it = new_struct(FINITE)
    it.scorer, it.dynamics, it.rng, it.clock, it.members, it.scores, it.games, it.costs = shared
    it.one_at_a_time, it.even, it.rounding, it.interact, it.rescore, it.update = own
    size = len(it.members)
    it.payoffs, it.keys, it.before = np.empty(size), np.empty(size, np.int64), it.members.copy()
    it.victims, it.next_seats = np.empty(size, np.int64), np.empty(0, np.int64)
    it.touched, it.tree = np.empty(0, np.int64), np.empty((0, 2))
    return it


@kernel
def seat(finite: Struct, seats: np.ndarray, counted: np.ndarray) -> None:
    finite.seats, finite.counted, finite.results = seats, counted, np.empty(len(seats))


@kernel
def link(finite: Struct, opponents: Links, sources: Links, heirs: Links) -> None:
    finite.opponents, finite.sources, finite.heirs = opponents, sources, heirs


@kernel
def pair(finite: Struct) -> None:
    """Seat everyone at random, once for each partner. An odd one out meets a random stand-in."""
    seats, size, rng = finite.seats, len(finite.members), finite.rng
    for first in range(0, len(seats), size + size % 2):
        for i in range(size):
            j = np.uint64(first + below(rng, i + 1))  # An unsigned index is quicker.
            seats[np.uint64(first + i)] = seats[j]
            seats[j] = i
        if size % 2:
            seats[first + size] = another(rng, size, seats[first + size - 1])


@kernel
def count_deaths(finite: Struct) -> int:
    """δN, rounded up or down at random so that it is right on average."""
    size, share = len(finite.members), finite.dynamics.replacement
    return size if share == 1.0 else min(size, int(share * size + uniform(finite.rng)))


@kernel
def reproduce(finite: Struct) -> None:
    call(finite.update, finite, count_deaths(finite), finite.one_at_a_time, True)


@kernel
def all_below(indices: np.ndarray, size: int) -> bool:
    outside = np.int64(0)
    for index in indices:
        outside += np.uint64(index) >= np.uint64(size)
    return outside == 0


@kernel
def next_mutant(finite: Struct, last: int) -> int:
    """The first agent after `last` that mutates, or else the number of agents."""
    return int(min(last + 1 + gap(finite.rng, finite.dynamics.mutation_rate), len(finite.members)))


@kernel
def mutate(finite: Struct) -> None:
    pool, members, born = finite.scorer.pool, finite.members, finite.clock[0] + 1
    at = next_mutant(finite, np.int64(-1))
    while at < len(members):
        members[at] = mutant(pool, members[at], finite.dynamics.mutations, born, finite.rng)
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
        tidy(finite.scorer.pool, finite.members)
        finite.clock[0] += 1

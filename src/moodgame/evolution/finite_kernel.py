"""A population of agents as arrays, and a generation of it."""

from typing import Annotated, Protocol

import numba
import numpy as np

from moodgame.compiled import (
    Booleans,
    Floats,
    Floats2D,
    Integers,
    Vector,
    call,
    kernel,
    prefetch,
    uniform,
)
from moodgame.evolution.dynamics_kernel import PopulationStruct, end_generation, mutant_of
from moodgame.families.family_kernel import key_of
from moodgame.strategy.random_kernel import another, below, gap

# CSR adjacency: the neighbours of i are `nodes[starts[i]:starts[i + 1]]`. `weights` is empty in an
# unweighted graph, and `starts` where everyone neighbours everyone.
type AdjacencyArrays = tuple[Integers, Annotated[np.ndarray, Vector(numba.int32)], Floats]

AHEAD = 32  # Memory is asked for so many turns of a loop before it is needed.


class FiniteStruct(PopulationStruct, Protocol):
    """A population whose members are agents."""

    asynchronous: bool  # Whether scores are brought up to date after each replacement.
    even: bool  # Whether offspring are drawn evenly, and not by lottery.
    rounding: float  # Payoffs near 0 that differ by less than this are equal.
    # A run compiles only the kernels that it uses, and calls them by these addresses.
    interact: int  # One of `meeting_kernel.play_*`.
    replay: int  # The matching `replay_*`.
    update: int  # The `update` of a module in `updates/`.
    # Who meets whom, and who may replace whom.
    seats: Integers  # In a well-mixed population, the agents in seats 2k and 2k + 1 meet.
    counted: Booleans  # For each seat; False for whoever stands in against an odd one out.
    once: bool  # Whether each agent has just one seat.
    opponents: AdjacencyArrays
    in_neighbours: AdjacencyArrays  # Whom an agent may copy.
    out_neighbours: AdjacencyArrays  # Whom its offspring may replace.
    # The rest lasts for one generation.
    keys: Integers  # Each member's `key_of`, side by side for speed.
    edited: bool  # Whether members or scores may have changed since the games.
    before: Integers  # The members, before anyone was replaced.
    parents: Integers  # What each agent passes on: `before`, or if asynchronous `members`.
    victims: Integers  # The agents that are up for replacement, if synchronous.
    top: float  # No payoff is above it.
    earlier_top: float  # `top` is kept at least this high.
    next_seats: Integers  # Each agent's seats, as linked lists.
    touched: Integers  # The agents whose payoffs the last replacement changed.
    births: Integers  # For `note_birth`: an agent and its parent, pair after pair; or empty.
    born: int  # How many pairs there are.
    mutant: int  # In a trial of fixation: a handle,
    mutants: int  # and how many agents have it.
    # Work space for any one kernel.
    drawn: Integers
    chances: Floats
    tree: Floats2D
    indices: Integers
    sums: Floats


@kernel
def pair(finite: FiniteStruct) -> None:
    """Seat everyone at random, once for each partner. An odd one out meets a random stand-in."""
    size, rng = len(finite.members), finite.rng
    for first in range(0, len(finite.seats), size + size % 2):
        seats = finite.seats[first:]
        for i in range(-AHEAD, size):  # Fisher and Yates's shuffle.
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
def gather_keys(finite: FiniteStruct) -> None:
    """Bring `keys` up to date."""
    family, members, keys = finite.family, finite.members, finite.keys
    for i in range(len(members)):
        keys[i] = key_of(family, members[i])


@kernel
def count_deaths(finite: FiniteStruct) -> int:
    """δN, rounded up or down at random so that it is right on average."""
    size, share = len(finite.members), finite.dynamics.replacement
    return size if share == 1.0 else min(size, int(share * size + uniform(finite.rng)))


@kernel
def reproduce(finite: FiniteStruct) -> None:
    """A generation's replacements, by the run's update rule."""
    call(finite.update, finite, count_deaths(finite), finite.asynchronous, True)


@kernel
def all_below(indices: np.ndarray, size: int) -> bool:
    """Whether all are from 0 to `size` - 1."""
    outside = 0
    for index in indices:
        outside += index < 0 or index >= size
    return outside == 0


@kernel
def next_mutant(finite: FiniteStruct, last: int) -> int:
    """The first agent after `last` that mutates, or else the number of agents."""
    return int(min(last + 1 + gap(finite.rng, finite.dynamics.mutation_rate), len(finite.members)))


@kernel
def mutate(finite: FiniteStruct) -> None:
    """Mutate each agent with the mutation rate."""
    members, at = finite.members, next_mutant(finite, -1)
    while at < len(members):
        members[at] = mutant_of(finite, members[at])
        at = next_mutant(finite, at)


@kernel
def evolve(finite: FiniteStruct, generations: int, played: bool) -> None:
    """Whole generations. With `played`, the first has its scores already."""
    for generation in range(generations):
        if generation or not played:
            pair(finite)
            call(finite.interact, finite)
        reproduce(finite)
        mutate(finite)
        end_generation(finite, len(finite.members))

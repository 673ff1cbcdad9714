"""What the kernels of every kind of population share: from score to payoff to fitness."""

from typing import NamedTuple, Protocol

import numpy as np

from moodgame.compiled import Floats, Integers, Stream, inline, kernel
from moodgame.families import family_kernel
from moodgame.families.family_kernel import (
    FamilyStruct,
    conditions_of,
    draw_mutant,
    genome_key_of,
    group,
    size_of,
)


class Dynamics(NamedTuple):
    """The settings of evolution, in the form that kernels take. docs/settings.md explains them."""

    mutation_rate: float
    replacement: float
    selection: float
    exponential: bool  # Whether fitness is exponential in the payoff, and not linear.
    summed: bool  # Whether a payoff is the sum over a member's games, and not their mean.
    self_play: bool
    assortment: float
    state_cost: float
    test_cost: float


class PopulationStruct(Protocol):
    """The fields that every kind of population has. Each array has an entry for each member."""

    family: FamilyStruct  # Of its strategies.
    dynamics: Dynamics
    rng: Stream
    clock: Integers  # One number: the generation.
    members: Integers  # The handle of each one's strategy.
    scores: Floats  # The mean over a member's games.
    games: Floats  # Their number, or their total weight.
    costs: Floats  # What a subclass has charged in this generation.
    payoffs: Floats  # What selection goes by. `settle_payoffs` fills it in.
    groups: Integers  # Three times as long, for `group_genomes`.
    group_costs: Floats  # For `add_group_costs`.


@kernel
def mutant_of(population: PopulationStruct, parent: int) -> int:
    """The handle of a mutant, which is first present in the next generation."""
    return draw_mutant(population.family, parent, population.clock[0] + 1, population.rng)


@kernel
def exact_score(population: PopulationStruct, a: int, b: int) -> float:
    return family_kernel.score_pair(population.family, a, b)[0]


@kernel
def end_generation(population: PopulationStruct, count: int) -> None:
    """Move the clock on, and free the records that none of the `count` members has."""
    family_kernel.compact(population.family, population.members[:count])
    population.clock[0] += 1


@inline
def is_priced(dynamics: Dynamics) -> bool:
    """Whether states or tests cost anything."""
    return dynamics.state_cost + dynamics.test_cost > 0


@inline
def price_of(family: FamilyStruct, dynamics: Dynamics, handle: int) -> float:
    """What a strategy pays for its states and its tests."""
    states = dynamics.state_cost * size_of(family, handle)
    return states + dynamics.test_cost * conditions_of(family, handle)


@inline
def settle_payoffs(population: PopulationStruct, first: int, last: int) -> float:
    """Fill in the payoffs of the members from `first` to `last`, and return the largest."""
    payoffs, scores, games = population.payoffs, population.scores, population.games
    family, members, costs = population.family, population.members, population.costs
    dynamics, top = population.dynamics, -np.inf
    summed, priced = dynamics.summed, is_priced(dynamics)
    for i in range(first, last):
        payoff = (scores[i] * games[i] if summed else scores[i]) - costs[i]
        if priced:
            payoff -= price_of(family, dynamics, members[i])
        payoffs[i] = payoff
        if payoff > top:
            top = payoff
    return top


@kernel
def lowest_payoff(population: PopulationStruct, count: int) -> float:
    """The lowest among `count` members; NaN if any is not a finite number."""
    settle_payoffs(population, 0, count)
    payoffs, lowest = population.payoffs, np.inf
    for i in range(count):
        if not np.isfinite(payoffs[i]):
            return np.nan
        lowest = min(lowest, payoffs[i])
    return lowest


@kernel
def group_genomes(population: PopulationStruct, count: int) -> int:
    """Count the different strategies of `count` members, so that each is charged its cost once.

    `groups` gets their genome keys, then from `count` on a handle for each, and from `2 * count`
    on the group of each member.
    """
    family, members, keys = population.family, population.members, population.groups
    for i in range(count):
        keys[i] = genome_key_of(family, members[i])
    firsts = keys[count:]
    found = group(family, keys, count, keys[2 * count :], firsts)
    for k in range(found):
        keys[k], firsts[k] = keys[firsts[k]], members[firsts[k]]
    return found


@kernel
def add_group_costs(population: PopulationStruct, count: int) -> None:
    """Charge each member the cost of its group."""
    for i in range(count):
        population.costs[i] += population.group_costs[population.groups[2 * count + i]]


@kernel
def fitness(payoff: float, top: float, selection: float, exponential: bool) -> float:
    """Fitness from a payoff π: 1 - w + w π, or exp(w (π - top)), which cannot overflow."""
    if exponential:
        return np.exp(selection * (payoff - top))
    return max(0.0, 1.0 - selection + selection * payoff)


@kernel
def weighted_mean(values: np.ndarray, weights: np.ndarray, counted: np.ndarray) -> float:
    """The mean of the values that are `counted`. Summing in order makes every processor agree."""
    total = whole = 0.0
    for i in range(len(values)):
        if counted[i] > 0:
            total += weights[i] * values[i]
            whole += weights[i]
    return total / whole

"""From score to payoff to fitness, for every kind of population."""

from typing import NamedTuple

import numba
import numpy as np
from numba.core import types

from moodgame.compiled import FLOATS, INTEGERS, STREAM, Struct, call, inline, kernel
from moodgame.scoring.chain_kernel import SCORER
from moodgame.strategy.mutation_kernel import Mutations
from moodgame.strategy.pool_kernel import SIZE


class Dynamics(NamedTuple):
    """The settings of evolution, in the form that kernels take."""

    mutations: Mutations = Mutations((1.0,) * 8, 1, 1, 1, 1)
    mutation_rate: float = 0.0
    replacement: float = 1.0
    selection: float = 1.0
    exponential: bool = False
    summed: bool = False
    self_play: bool = False
    assortment: float = 0.0
    state_cost: float = 0.0


# The fields with which the struct of every kind of population begins.
POPULATION: list[tuple[str, types.Type]] = [
    ("scorer", SCORER),
    ("dynamics", numba.typeof(Dynamics())),
    ("rng", STREAM),
    ("mutant", types.int64),  # The address of `mutation_kernel.mutant`.
    ("clock", INTEGERS),
    ("members", INTEGERS),
    ("scores", FLOATS),  # The mean over a member's games.
    ("games", FLOATS),  # Their number, or their total weight.
    ("costs", FLOATS),  # What a subclass has charged in this generation.
    ("payoffs", FLOATS),
]


@kernel
def mutant_of(population: Struct, parent: int) -> int:
    pool, rules, born = (
        population.scorer.pool,
        population.dynamics.mutations,
        population.clock[0] + 1,
    )
    return call(population.mutant, pool, parent, rules, born, population.rng)


@inline
def settle_payoffs(population: Struct, first: int, last: int) -> float:
    """Fill in the payoffs of the members from `first` to `last`, and return the largest."""
    payoffs, scores, games = population.payoffs, population.scores, population.games
    arena, members, costs = population.scorer.pool.arena, population.members, population.costs
    summed, state_cost, top = population.dynamics.summed, population.dynamics.state_cost, -np.inf
    for i in range(first, last):
        payoff = (scores[i] * games[i] if summed else scores[i]) - costs[i]
        if state_cost:
            payoff -= state_cost * arena[members[i] + SIZE]
        payoffs[i] = payoff
        if payoff > top:
            top = payoff
    return top


@kernel
def lowest_payoff(population: Struct, count: int) -> float:
    """NaN if any payoff is not a finite number."""
    settle_payoffs(population, 0, count)
    payoffs, lowest = population.payoffs, np.inf
    for i in range(count):
        if not np.isfinite(payoffs[i]):
            return np.nan
        lowest = min(lowest, payoffs[i])
    return lowest


@kernel
def fitness(payoff: float, top: float, selection: float, exponential: bool) -> float:
    """1 - w + w π, or exp(w π) relative to the rival with the `top` payoff, so never infinite."""
    if exponential:
        return np.exp(selection * (payoff - top))
    return max(0.0, 1.0 - selection + selection * payoff)


@kernel
def weighted_mean(values: np.ndarray, weights: np.ndarray, counted: np.ndarray) -> float:
    """Summed in order, so that it is the same to the last bit on any processor."""
    total = whole = 0.0
    for i in range(len(values)):
        if counted[i] > 0:
            total += weights[i] * values[i]
            whole += weights[i]
    return total / whole

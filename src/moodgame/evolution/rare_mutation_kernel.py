"""Rare mutation: one resident, and in each generation one mutant that takes over or dies out."""

import numpy as np
from numba.core import types

from moodgame.compiled import Struct, StructType, kernel, uniform
from moodgame.evolution.dynamics_kernel import POPULATION, mutant_of
from moodgame.scoring.chain_kernel import score_pair
from moodgame.strategy.pool_kernel import SIZE, compact

# The payoff of a mutant against a mutant and a resident, then that of a resident against the two.
type Table = tuple[float, float, float, float]

_UNFIT = 1e-300  # Stands for a fitness of 0, which has no logarithm.


RESIDENT = StructType("resident", [*POPULATION, ("agents", types.int64), ("linear", types.boolean)])


@kernel
def takes_over(table: Table, count: int, agents: int, w: float, linear: bool, lot: float) -> bool:
    """Whether `lot` is below the fixation probability of `count` mutants, ρ = S(count) / S(N).

    S(n) = 1 + Σₖ Πᵢ₌₁ᵏ P(i → i − 1) / P(i → i + 1), for k below n. It only grows with n, so a
    neutral or worse mutant is refused after about ln N terms. The sums are kept as logarithms.
    Without `linear` this is Fermi's process, or Moran's with exponential fitness: they agree.
    """
    aa, ab, ba, bb = table
    product = total = 0.0
    most = -np.log(lot)
    for i in range(1, agents):
        if i == count:
            most += total
        first = (aa * (i - 1) + ab * (agents - i)) / (agents - 1)
        second = (ba * i + bb * (agents - i - 1)) / (agents - 1)
        if linear:
            product += np.log(max(1 - w + w * second, _UNFIT))
            product -= np.log(max(1 - w + w * first, _UNFIT))
        else:
            product += w * (second - first)
        total = max(total, product) + np.log1p(np.exp(-abs(total - product)))
        if i >= count and total >= most:
            return False
    return True


@kernel
def payoff_table(resident: Struct, child: int, cost_a: float, cost_b: float) -> Table:
    """With assortment and the state cost, and less what was charged to the child and the parent."""
    scorer, parent, dynamics = resident.scorer, resident.members[0], resident.dynamics
    aa, bb = score_pair(scorer, child, child)[0], score_pair(scorer, parent, parent)[0]
    ab, ba = score_pair(scorer, child, parent)
    ab += dynamics.assortment * (aa - ab)
    ba += dynamics.assortment * (bb - ba)
    cost_a += dynamics.state_cost * scorer.pool.arena[child + SIZE]
    cost_b += dynamics.state_cost * scorer.pool.arena[parent + SIZE]
    return aa - cost_a, ab - cost_a, ba - cost_b, bb - cost_b


@kernel
def contest(resident: Struct, child: int, count: int, table: Table) -> None:
    lot, selection = 1.0 - uniform(resident.rng), resident.dynamics.selection
    if takes_over(table, count, resident.agents, selection, resident.linear, lot):
        resident.members[0] = child


@kernel
def interact(resident: Struct) -> None:
    resident.scores[0] = score_pair(resident.scorer, resident.members[0], resident.members[0])[0]


@kernel
def evolve(resident: Struct, generations: int) -> None:
    pool, members = resident.scorer.pool, resident.members
    for _ in range(generations):
        child = mutant_of(resident, members[0])
        contest(resident, child, 1, payoff_table(resident, child, 0.0, 0.0))
        if pool.top >= pool.full:
            compact(pool, members)
        resident.clock[0] += 1

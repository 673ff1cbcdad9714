"""Rare mutation: one resident, and in each generation one mutant that takes over or dies out."""

from typing import Protocol

import numpy as np

from moodgame.compiled import inline, kernel, uniform
from moodgame.evolution.dynamics_kernel import PopulationStruct, end_generation, mutant_of, price_of
from moodgame.families.family_kernel import score_pair

# The payoff of a mutant against a mutant and a resident, then that of a resident against the two.
type Table = tuple[float, float, float, float]

_UNFIT = 1e-300  # Stands for a fitness of 0, which has no logarithm.
_EXPONENT = 700  # Of e, beyond which a float would lose a product.


class ResidentStruct(PopulationStruct, Protocol):
    """A population whose one member is the resident strategy."""

    agents: int  # How many have it.
    linear: bool  # Whether fixation is Moran's, with linear fitness.


@inline
def _one_takes_over(table: Table, agents: int, w: float, draw: float) -> bool:
    """`takes_over` for one mutant in Fermi's process, whose ratios grow geometrically."""
    aa, ab, ba, bb = table
    ratio = np.exp(w * (ba + bb * (agents - 2) - ab * (agents - 1)) / (agents - 1))
    multiple = np.exp(w * (ba - bb - aa + ab) / (agents - 1))
    most, total, product = 1.0 / draw, 1.0, 1.0
    for _ in range(agents - 1):
        product *= ratio
        ratio *= multiple
        total += product
        if total >= most:
            return False
    return True


@kernel
def takes_over(table: Table, count: int, agents: int, w: float, linear: bool, draw: float) -> bool:
    """Whether a uniform `draw` is below the fixation probability of `count` mutants.

    That is ρ = S(count) / S(N), where
    S(n) = 1 + Σₖ Πᵢ₌₁ᵏ P(i → i − 1) / P(i → i + 1), for k below n. It only grows with n, so a
    neutral or worse mutant is refused after about ln N terms. The sums are kept as logarithms.
    Without `linear` this is Fermi's process, or Moran's with exponential fitness: they agree.
    """
    aa, ab, ba, bb = table
    spread = max(aa, ab, ba, bb) - min(aa, ab, ba, bb)
    if count == 1 and not linear and w * spread * agents < _EXPONENT:
        return _one_takes_over(table, agents, w, draw)
    product = total = 0.0
    most = -np.log(draw)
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
def payoff_table(resident: ResidentStruct, child: int, cost_a: float, cost_b: float) -> Table:
    """The payoffs of a mutant and the resident, less their prices and what each was charged."""
    family, parent, dynamics = resident.family, resident.members[0], resident.dynamics
    aa, bb = score_pair(family, child, child)[0], score_pair(family, parent, parent)[0]
    ab, ba = score_pair(family, child, parent)
    ab += dynamics.assortment * (aa - ab)
    ba += dynamics.assortment * (bb - ba)
    cost_a += price_of(family, dynamics, child)
    cost_b += price_of(family, dynamics, parent)
    return aa - cost_a, ab - cost_a, ba - cost_b, bb - cost_b


@kernel
def contest(resident: ResidentStruct, child: int, count: int, table: Table) -> None:
    """Let `count` mutants take over, or die out."""
    draw, selection = 1.0 - uniform(resident.rng), resident.dynamics.selection
    if takes_over(table, count, resident.agents, selection, resident.linear, draw):
        resident.members[0] = child


@kernel
def interact(resident: ResidentStruct) -> None:
    resident.scores[0] = score_pair(resident.family, resident.members[0], resident.members[0])[0]


@kernel
def evolve(resident: ResidentStruct, generations: int) -> None:
    """So many mutants, one after the other."""
    members = resident.members
    for _ in range(generations):
        child = mutant_of(resident, members[0])
        contest(resident, child, 1, payoff_table(resident, child, 0.0, 0.0))
        end_generation(resident, 1)

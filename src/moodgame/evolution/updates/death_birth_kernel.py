"""Death-birth: an agent dies, and its neighbours compete for its place by fitness."""

import numpy as np

from moodgame.compiled import inline, kernel, uniform
from moodgame.evolution.dynamics_kernel import Dynamics, fitness
from moodgame.evolution.finite_kernel import AdjacencyArrays, FiniteStruct
from moodgame.evolution.updates.events_kernel import (
    note_birth,
    pick_victims,
    prepare_events,
    rescore,
)
from moodgame.evolution.updates.sum_tree_kernel import (
    draw_by_fitness,
    fill_sum_tree,
    update_sum_tree,
)
from moodgame.strategy.random_kernel import below


@inline
def _lottery(
    in_neighbours: AdjacencyArrays,
    payoffs: np.ndarray,
    node: int,
    itself: bool,
    dynamics: Dynamics,
    reach: np.ndarray,
    chance: float,
) -> int:
    """A neighbour, by fitness and weight. The node `itself` has the mean weight of its edges."""
    starts, nodes, weights = in_neighbours
    selection, exponential = dynamics.selection, dynamics.exponential
    first, degree = starts[node], starts[node + 1] - starts[node]
    if degree == 0:
        return node
    top = payoffs[node] if itself else -np.inf
    if exponential:
        for k in range(degree):
            top = max(top, payoffs[nodes[first + k]])
    while True:
        total = edges = 0.0
        for k in range(degree):
            weight = weights[first + k] if len(weights) else 1.0
            total += weight * fitness(payoffs[nodes[first + k]], top, selection, exponential)
            edges += weight
            reach[k] = total
        if itself:
            total += edges / degree * fitness(payoffs[node], top, selection, exponential)
        if total > 0 or selection == 0:
            break
        selection = 0.0  # Where nobody has any fitness, all have the same.
    passed = 0
    for k in range(degree):  # Counting is quicker than a branch that cannot be predicted.
        passed += reach[k] <= chance * total
    return node if passed == degree else nodes[first + passed]


@kernel
def compete(
    finite: FiniteStruct, events: int, asynchronous: bool, first: bool, itself: bool
) -> int:
    """With `itself`, the agent whose place it is takes part."""
    prepare_events(finite, asynchronous, first)
    if not asynchronous:
        pick_victims(finite, events, False)
    parents, victims = finite.parents, finite.victims
    members, payoffs, dynamics, rng = finite.members, finite.payoffs, finite.dynamics, finite.rng
    starts, nodes, weights = in_neighbours = finite.in_neighbours
    selection, exponential, mixed = dynamics.selection, dynamics.exponential, len(starts) == 0
    if first and mixed:
        fill_sum_tree(finite)
    tree, reach, top = finite.tree, finite.sums, finite.top
    for event in range(events):
        victim = below(rng, len(members)) if asynchronous else victims[event]
        if mixed:
            parent = draw_by_fitness(tree, -1 if itself else victim, selection, rng)
        else:
            # Most draws are settled by one candidate, accepted in proportion to its fitness.
            degree = starts[victim + 1] - starts[victim]
            ticket = uniform(rng) * (degree + itself)
            parent = nodes[starts[victim] + int(ticket)] if ticket < degree else victim
            threshold = (ticket - int(ticket)) * fitness(top, top, selection, exponential)
            if len(weights) or threshold >= fitness(payoffs[parent], top, selection, exponential):
                parent = _lottery(
                    in_neighbours, payoffs, victim, itself, dynamics, reach, uniform(rng)
                )
        old, members[victim] = members[victim], parents[parent]
        if itself or parent != victim:
            note_birth(finite, victim, parent)
        if asynchronous and old != members[victim]:
            touched, top = rescore(finite, victim, old), finite.top
            if mixed:
                update_sum_tree(finite, touched)
    return events


@kernel
def update(finite: FiniteStruct, events: int, asynchronous: bool, first: bool) -> int:
    return compete(finite, events, asynchronous, first, False)

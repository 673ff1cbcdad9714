"""What the update rules share: the start of a generation's events, and the wake of each."""

import numpy as np

from moodgame.compiled import Stream, Struct, call, inline, kernel, uniform, with_room
from moodgame.evolution.dynamics_kernel import settle_payoffs
from moodgame.evolution.finite_kernel import AdjacencyArrays, gather_keys
from moodgame.strategy.pool_kernel import MINIMAL_KEY
from moodgame.strategy.random_kernel import another, below


@kernel
def begin(finite: Struct, asynchronous: bool, first: bool) -> None:
    """Settle the payoffs, and the `parents`: the handles that they pass on."""
    members, before, seats, size = finite.members, finite.before, finite.seats, len(finite.members)
    if first:
        finite.top = settle_payoffs(finite, 0, size)
    finite.parents = members if asynchronous else before
    if not asynchronous:
        for i in range(size):
            before[i] = members[i]
    elif first:
        if finite.edited:
            gather_keys(finite)
        finite.touched = with_room(finite.touched, 0, size + len(seats))
        # Each agent's first seat, followed by each seat's next of the same agent; -1 ends a list.
        links = finite.next_seats = with_room(finite.next_seats, 0, size + len(seats))
        for i in range(size):
            links[i] = -1
        for k in range(len(seats) - 1, -1, -1):
            links[size + k], links[seats[k]] = links[seats[k]], k


@kernel
def pick_victims(finite: Struct, deaths: int, shuffled: bool) -> None:
    """Fill `victims` with all agents: so many different ones, chosen at random, in front."""
    victims, rng = finite.victims, finite.rng
    for i in range(len(victims)):
        victims[i] = i
    if shuffled or deaths < len(victims):
        for i in range(deaths):
            j = i + below(rng, len(victims) - i)
            victims[i], victims[j] = victims[j], victims[i]


@inline
def rescore(finite: Struct, changed: int, old: int) -> int:
    """Bring payoffs up to date after an agent lost the handle `old`. Counts the `touched`."""
    arena, touched = finite.scorer.pool.arena, finite.touched
    if arena[old + MINIMAL_KEY] != arena[finite.members[changed] + MINIMAL_KEY]:
        count = call(finite.rescore, finite, changed, old)
    else:
        touched[0], count = changed, np.int64(finite.dynamics.state_cost != 0)
    for k in range(count):
        finite.top = max(finite.top, settle_payoffs(finite, touched[k], touched[k] + 1))
    return count


@inline
def neighbour(links: AdjacencyArrays, node: int, size: int, rng: Stream) -> int:
    """A neighbour, in proportion to the edge's weight; the node itself if it has none."""
    starts, nodes, weights = links
    if len(starts) == 0:
        return another(rng, size, node)
    edge, end = starts[node], starts[node + 1]
    if edge == end:
        return node
    if len(weights) == 0:
        return nodes[edge + below(rng, end - edge)]
    total = 0.0
    for k in range(edge, end):
        total += weights[k]
    ticket = uniform(rng) * total - weights[edge]
    while ticket >= 0 and edge < end - 1:
        edge += 1
        ticket -= weights[edge]
    return nodes[edge]

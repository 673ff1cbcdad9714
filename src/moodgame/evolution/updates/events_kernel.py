"""What the update rules share. An *event* is one chance for an agent to be replaced."""

import numpy as np

from moodgame.compiled import Stream, call, inline, kernel, uniform, with_room
from moodgame.evolution.dynamics_kernel import is_priced, settle_payoffs
from moodgame.evolution.finite_kernel import AdjacencyArrays, FiniteStruct, gather_keys
from moodgame.families.family_kernel import key_of
from moodgame.strategy.random_kernel import another, below


@kernel
def prepare_events(finite: FiniteStruct, asynchronous: bool, first: bool) -> None:
    """Work out the `payoffs`, and the strategies that `parents` pass on, before any event."""
    members, before, seats, size = finite.members, finite.before, finite.seats, len(finite.members)
    if first:
        finite.top = max(settle_payoffs(finite, 0, size), finite.earlier_top)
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
def pick_victims(finite: FiniteStruct, deaths: int, shuffled: bool) -> None:
    """Fill `victims` with all agents: so many different ones, chosen at random, in front.

    With `shuffled`, their order is random even if all are chosen.
    """
    victims, rng = finite.victims, finite.rng
    for i in range(len(victims)):
        victims[i] = i
    if shuffled or deaths < len(victims):
        for i in range(deaths):
            j = i + below(rng, len(victims) - i)
            victims[i], victims[j] = victims[j], victims[i]


@inline
def note_birth(finite: FiniteStruct, victim: int, parent: int) -> None:
    """Call it for each replacement, also by the same strategy, so that agents can be told."""
    if 2 * finite.born < len(finite.births):
        finite.births[2 * finite.born], finite.births[2 * finite.born + 1] = victim, parent
        finite.born += 1


@inline
def rescore(finite: FiniteStruct, changed: int, old: int) -> int:
    """Bring the payoffs up to date after the agent `changed` has lost the strategy `old`.

    Those whose payoffs changed are listed in `touched`. Returns their number.
    """
    touched = finite.touched
    finite.mutants += int(finite.members[changed] == finite.mutant) - int(old == finite.mutant)
    if key_of(finite.family, old) != key_of(finite.family, finite.members[changed]):
        count = call(finite.replay, finite, changed, old)
    else:
        touched[0], count = changed, np.int64(is_priced(finite.dynamics))
    for k in range(count):
        finite.top = max(finite.top, settle_payoffs(finite, touched[k], touched[k] + 1))
    return count


@inline
def neighbour(adjacency: AdjacencyArrays, node: int, size: int, rng: Stream) -> int:
    """A neighbour, in proportion to the edge's weight; the node itself if it has none."""
    starts, nodes, weights = adjacency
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

"""The update rules, on a graph or among everyone, all at once or one at a time."""

import numpy as np
from numpy.random import Generator

from moodgame.compiled import Struct, kernel, leaf
from moodgame.model.crowd_kernel import (
    Links,
    count_deaths,
    mutate,
    pair,
    pick_victims,
    replace_mixed,
    settle_payoffs,
)
from moodgame.model.meeting_kernel import interact, link_seats, play_neighbours, replay_pairs
from moodgame.model.rules_kernel import (
    BIRTH_DEATH,
    COPY_BEST,
    DEATH_BIRTH,
    FERMI,
    PROPORTIONAL,
    Rules,
    fitness,
)
from moodgame.model.urn_kernel import draw, new_urn, put
from moodgame.strategy.mutation_kernel import another, below
from moodgame.strategy.pool_kernel import FORM_KEY

_TIE = 1e-12  # Equal payoffs, summed in another order, differ by less than this share.


@leaf
def _neighbour(
    starts: np.ndarray, nodes: np.ndarray, weights: np.ndarray, node: int, size: int, rng: Generator
) -> int:
    """A neighbour, in proportion to the edge's weight; the node itself if it has none."""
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
    ticket = rng.random() * total - weights[edge]
    while ticket >= 0 and edge < end - 1:
        edge += 1
        ticket -= weights[edge]
    return nodes[edge]


@leaf
def _local_lottery(
    sources: Links, payoffs: np.ndarray, node: int, rules: Rules, reach: np.ndarray, chance: float
) -> int:
    """A neighbour, in proportion to fitness and weight.

    Under the proportional rule the node itself takes part, with the mean weight of its edges.
    """
    starts, nodes, weights = sources
    itself, selection, exponential = (
        rules.update == PROPORTIONAL,
        rules.selection,
        rules.exponential,
    )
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


@leaf
def _list_best(
    payoffs: np.ndarray, nodes: np.ndarray, first: int, last: int, best: np.ndarray
) -> int:
    """List those with the top payoff among `nodes[first:last]`, or everyone if there are none."""
    top, count = -np.inf, 0
    for k in range(first, last):
        top = max(top, payoffs[nodes[k] if len(nodes) else k])
    for k in range(first, last):
        node = nodes[k] if len(nodes) else k
        if payoffs[node] >= top - _TIE * abs(top):
            best[count] = node
            count += 1
    return count


@kernel
def _rescore(crowd: Struct, changed: int, links: np.ndarray, touched: np.ndarray) -> int:
    """Score again whoever played the agent that changed. Lists them, and returns how many."""
    starts, nodes, _ = crowd.opponents
    size, count = len(crowd.members), 1
    touched[0] = changed
    if len(starts):
        play_neighbours(crowd, changed, changed + 1, np.bool_(False))
        play_neighbours(crowd, starts[changed], starts[changed + 1], np.bool_(True))
        for edge in range(starts[changed], starts[changed + 1]):
            touched[count] = nodes[edge]
            count += 1
    elif crowd.rules.all_play_all:
        interact(crowd)
        for count in range(size):
            touched[count] = count
        count = size
    else:
        seat = links[changed]
        while seat >= 0:
            touched[count] = crowd.seats[seat ^ 1]
            seat, count = links[size + seat], count + 1
        for k in range(count):
            replay_pairs(crowd, links, touched[k])
    return count


@kernel
def update(crowd: Struct, events: int, one_at_a_time: bool, rng: Generator) -> None:
    """Apply the update rule `events` times. One at a time, each sees what the last one did."""
    rules, members, payoffs, order = crowd.rules, crowd.members, crowd.payoffs, crowd.order
    rule, selection, exponential = rules.update, rules.selection, rules.exponential
    starts, nodes, weights = sources = crowd.sources
    out_starts, out_nodes, out_weights = crowd.heirs
    arena, keys, scores, games = crowd.scorer.pool.arena, crowd.keys, crowd.scores, crowd.games
    size, mixed = len(members), len(starts) == 0
    top = settle_payoffs(crowd)
    parents = members if one_at_a_time else crowd.before
    if not one_at_a_time and rule != BIRTH_DEATH:
        pick_victims(order, events, np.bool_(False), rng)
    use_urn = rule == BIRTH_DEATH or (mixed and rule in (PROPORTIONAL, DEATH_BIRTH))
    urn = new_urn(payoffs, size if use_urn else 0, selection, exponential)
    links = link_seats(crowd.seats, size) if one_at_a_time else order
    listed, reach = np.empty(size + len(crowd.seats), np.int64), np.empty(size)
    champions = 0
    for event in range(events):
        if rule == BIRTH_DEATH:
            parent = draw(urn, size, np.int64(-1), rng)
            victim = _neighbour(out_starts, out_nodes, out_weights, parent, size, rng)
        else:
            parent = victim = below(rng, size) if one_at_a_time else order[event]
        if rule == FERMI:
            other = _neighbour(starts, nodes, weights, victim, size, rng)
            if rng.random() * (1.0 + np.exp(selection * (payoffs[victim] - payoffs[other]))) < 1.0:
                parent = other
        elif rule == COPY_BEST:
            if not (mixed and champions):
                first, last = (0, size) if mixed else (starts[victim], starts[victim + 1])
                champions = _list_best(payoffs, nodes, first, last, listed)
            if champions and payoffs[listed[0]] - payoffs[victim] > _TIE * abs(payoffs[victim]):
                parent = listed[below(rng, champions)]
        elif rule != BIRTH_DEATH and mixed:
            parent = draw(urn, size, victim if rule == DEATH_BIRTH else -1, rng)
        elif rule != BIRTH_DEATH:
            itself, first = rule == PROPORTIONAL, starts[victim]
            degree = starts[victim + 1] - first
            # Most draws are settled by one candidate, accepted in proportion to its fitness.
            ticket = rng.random() * (degree + itself)
            parent = nodes[first + int(ticket)] if ticket < degree else victim
            bar = (ticket - int(ticket)) * fitness(top, top, selection, exponential)
            if len(weights) or bar >= fitness(payoffs[parent], top, selection, exponential):
                parent = _local_lottery(sources, payoffs, victim, rules, reach, rng.random())
        if parent == victim and rule == BIRTH_DEATH:
            continue
        old, members[victim] = members[victim], parents[parent]
        if one_at_a_time and arena[old + FORM_KEY] != arena[members[victim] + FORM_KEY]:
            champions, keys[victim] = 0, arena[members[victim] + FORM_KEY]
            for k in range(_rescore(crowd, victim, links, listed)):
                i = listed[k]
                payoffs[i] = scores[i] * games[i] if rules.summed else scores[i]
                top = max(top, payoffs[i])
                if use_urn:
                    put(urn, i, payoffs[i], selection, exponential)


@kernel
def reproduce(crowd: Struct, rng: Generator) -> None:
    rules = crowd.rules
    if rules.update == PROPORTIONAL and not rules.one_at_a_time and len(crowd.sources[0]) == 0:
        replace_mixed(crowd, rng)
    else:
        update(crowd, count_deaths(crowd, rng), rules.one_at_a_time, rng)


@kernel
def evolve(crowd: Struct, generations: int, played: bool, rng: Generator) -> None:
    """As `crowd_kernel.evolve`, for any structure and rule."""
    for generation in range(generations):
        if generation or not played:
            pair(crowd, rng)
            interact(crowd)
        reproduce(crowd, rng)
        mutate(crowd, rng)
        crowd.clock[0] += 1

"""Exact scores where agents meet partners, their neighbours, or everyone.

Each way has two kernels. `play_*` scores all agents. `replay_*` serves asynchronous updating: the
agent `changed` has just lost the strategy `old`, so it and its opponents are scored again. They
are listed in `touched`, and their number is returned.
"""

import numpy as np

from moodgame.compiled import call, inline, kernel, prefetch
from moodgame.evolution.finite_kernel import AHEAD, FiniteStruct, gather_keys
from moodgame.families.family_kernel import group, key_of, score_by_keys, score_pair
from moodgame.strategy.hash_kernel import entry_of, pair_tag

_HUB = 64  # With more neighbours, one game is swapped out of a score rather than all added again.


@kernel
def _assort(finite: FiniteStruct, first: int, last: int) -> None:
    """Let a share α of the games of the agents from `first` to `last` be against themselves."""
    family, members, scores, games = (
        finite.family,
        finite.members,
        finite.scores,
        finite.games,
    )
    share = finite.dynamics.assortment
    for i in range(first, last):
        if games[i]:
            scores[i] += share * (score_pair(family, members[i], members[i])[0] - scores[i])


@kernel
def _play_once(finite: FiniteStruct) -> None:
    """Score each pair, where every agent has one game."""
    family, members, scores, seats = (
        finite.family,
        finite.members,
        finite.scores,
        finite.seats,
    )
    # Handles are parked in `scores`, so one prefetch serves the read and the write.
    for i in range(len(members)):
        scores[i] = members[i]
    for game in range(len(seats) >> 1):
        if 2 * (game + AHEAD) < len(seats):
            prefetch(scores, seats[2 * (game + AHEAD)])
            prefetch(scores, seats[2 * (game + AHEAD) + 1])
        a, b = seats[2 * game], seats[2 * game + 1]
        scores[a], scores[b] = score_pair(family, np.int64(scores[a]), np.int64(scores[b]))


@kernel
def play_pairs(finite: FiniteStruct) -> int:
    """Score the agents that sit next to each other."""
    family, members, scores, games = (
        finite.family,
        finite.members,
        finite.scores,
        finite.games,
    )
    seats, counted, size = finite.seats, finite.counted, len(members)
    if finite.once:
        _play_once(finite)
    else:
        for i in range(size):
            scores[i] = games[i] = 0.0
            if finite.dynamics.self_play:
                scores[i], games[i] = score_pair(family, members[i], members[i])[0], 1.0
        for game in range(len(seats) >> 1):
            a, b = seats[2 * game], seats[2 * game + 1]
            mine, theirs = score_pair(family, members[a], members[b])
            scores[a], games[a] = scores[a] + mine, games[a] + 1.0
            if counted[2 * game + 1]:
                scores[b], games[b] = scores[b] + theirs, games[b] + 1.0
        for i in range(size):
            scores[i] /= max(games[i], 1.0)
    if finite.dynamics.assortment:
        _assort(finite, 0, size)
    return size


@kernel
def replay_pairs(finite: FiniteStruct, changed: int, old: int) -> int:
    family, members, seats, counted = (
        finite.family,
        finite.members,
        finite.seats,
        finite.counted,
    )
    next_seats, touched, size = finite.next_seats, finite.touched, len(finite.members)
    touched[0], count, seat = changed, 1, next_seats[changed]
    while seat >= 0:
        touched[count], seat, count = seats[seat ^ 1], next_seats[size + seat], count + 1
    for k in range(count):
        agent = touched[k]
        a, seat = members[agent], next_seats[agent]
        total = score_pair(family, a, a)[0] if finite.dynamics.self_play else 0.0
        while seat >= 0:
            if counted[seat]:
                total += score_pair(family, a, members[seats[seat ^ 1]])[0]
            seat = next_seats[size + seat]
        finite.scores[agent] = total / max(finite.games[agent], 1.0)
        if finite.dynamics.assortment:
            _assort(finite, agent, agent + 1)
    return count


@inline
def _play_node(finite: FiniteStruct, i: int) -> None:
    """Score one agent against all its neighbours."""
    family, members, keys = finite.family, finite.members, finite.keys
    starts, nodes, weights = finite.opponents
    table, key, edge, end = family.scorer.table, keys[i], starts[i], starts[i + 1]
    total, count = 0.0, float(end - edge)
    while edge < end:
        while edge < end:  # A call in this loop would slow it down, so a miss leaves it.
            other = keys[nodes[edge]]
            tag = pair_tag(key, other)
            entry = table[entry_of(tag, len(table))]
            if entry.tag != tag:
                break
            score = entry.scores[np.int64(key > other)]
            total += weights[edge] * score if len(weights) else score
            edge += 1
        if edge < end:
            call(family.scorer.solve, family.scorer, members[i], members[nodes[edge]], False)
    if len(weights):
        count = 0.0
        for edge in range(starts[i], end):
            count += weights[edge]
    if finite.dynamics.self_play:
        total, count = total + score_pair(family, members[i], members[i])[0], count + 1.0
    finite.scores[i], finite.games[i] = total / count if count else 0.0, count


@kernel
def play_neighbours(finite: FiniteStruct) -> int:
    gather_keys(finite)
    finite.edited = False
    for i in range(len(finite.members)):
        _play_node(finite, i)
    if finite.dynamics.assortment:
        _assort(finite, 0, len(finite.members))
    return len(finite.members)


@kernel
def replay_neighbours(finite: FiniteStruct, changed: int, old: int) -> int:
    family, members, keys, touched = (
        finite.family,
        finite.members,
        finite.keys,
        finite.touched,
    )
    starts, nodes, weights = finite.opponents
    new, old_key, assortment = members[changed], keys[changed], finite.dynamics.assortment
    new_key = keys[changed] = key_of(finite.family, new)
    touched[0], count = changed, 1
    for edge in range(starts[changed], starts[changed + 1]):
        i = nodes[edge]
        gain = score_by_keys(family, members[i], new, keys[i], new_key)[0]
        gain -= score_by_keys(family, members[i], old, keys[i], old_key)[0]
        if gain or finite.edited:  # Among cooperators, most changes leave a score as it was.
            touched[count], count = i, count + 1
            if starts[i + 1] - starts[i] > _HUB:
                weight = weights[edge] if len(weights) else 1.0
                finite.scores[i] += (1.0 - assortment) * weight * gain / finite.games[i]
    for k in range(count):
        i = touched[k]
        if k == 0 or starts[i + 1] - starts[i] <= _HUB:
            _play_node(finite, i)
            if assortment:
                _assort(finite, i, i + 1)
    return count


@kernel
def play_everyone(finite: FiniteStruct) -> int:
    """Score each group of agents that play alike against each group."""
    gather_keys(finite)
    family, members, scores, games = (
        finite.family,
        finite.members,
        finite.scores,
        finite.games,
    )
    size, left_out = len(members), not finite.dynamics.self_play
    labels, firsts, sizes, totals = (
        finite.indices,
        finite.indices[size:],
        finite.sums,
        finite.sums[size:],
    )
    count = group(finite.family, finite.keys, size, labels, firsts)
    for f in range(count):
        sizes[f] = totals[f] = 0.0
    for i in range(size):
        sizes[labels[i]] += 1
    for f in range(count):
        a = members[firsts[f]]
        totals[f] += (sizes[f] - left_out) * score_pair(family, a, a)[0]
        for g in range(f):
            mine, theirs = score_pair(family, a, members[firsts[g]])
            totals[f] += sizes[g] * mine
            totals[g] += sizes[f] * theirs
    for i in range(size):
        scores[i], games[i] = totals[labels[i]] / (size - left_out), size - left_out
    if finite.dynamics.assortment:
        _assort(finite, 0, size)
    return size


@kernel
def replay_everyone(finite: FiniteStruct, changed: int, old: int) -> int:
    touched = finite.touched
    for i in range(len(finite.members)):
        touched[i] = i
    return play_everyone(finite)

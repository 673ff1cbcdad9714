"""Exact scores where agents meet partners, their neighbours, or everyone.

Each way has a kernel that scores all agents, and one that scores again whoever played an agent
that has just replaced the genotype `old`. That one lists them in `touched`, and counts them.
"""

import numpy as np

from moodgame.compiled import Struct, call, kernel, prefetch
from moodgame.evolution.finite_kernel import AHEAD
from moodgame.scoring.chain_kernel import score_pair
from moodgame.strategy.hash_kernel import entry_of, pair_tag
from moodgame.strategy.pool_kernel import FORM_KEY, group

_HUB = 64  # With more neighbours, one game is swapped out of a score rather than all added again.
_CACHED = 4_000  # So many agents fit in the processor's nearer caches.


@kernel
def _assort(finite: Struct, first: int, last: int) -> None:
    """Let a share α of the games of the agents from `first` to `last` be against themselves."""
    scorer, members, scores, games = finite.scorer, finite.members, finite.scores, finite.games
    share = finite.dynamics.assortment
    for i in range(first, last):
        if games[i]:
            scores[i] += share * (score_pair(scorer, members[i], members[i])[0] - scores[i])


@kernel
def play_pairs(finite: Struct) -> int:
    scorer, members, scores, games = finite.scorer, finite.members, finite.scores, finite.games
    seats, counted, once, size = finite.seats, finite.counted, finite.once, len(members)
    for i in range(0 if once else size):
        scores[i] = games[i] = 0.0
        if finite.dynamics.self_play:
            scores[i], games[i] = score_pair(scorer, members[i], members[i])[0], 1.0
    for k in range(0, len(seats), 2):
        for later in range(k + AHEAD, k + AHEAD + 2 if k + AHEAD < len(seats) > _CACHED else 0):
            prefetch(members, seats[later])
            prefetch(scores, seats[later])
        a, b = seats[k], seats[k + 1]
        mine, theirs = score_pair(scorer, members[a], members[b])
        if once:
            scores[a], scores[b] = mine, theirs
            continue
        scores[a] += mine
        games[a] += 1.0
        if counted[k + 1]:
            scores[b] += theirs
            games[b] += 1.0
    for i in range(0 if once else size):
        scores[i] /= max(games[i], 1.0)
    if finite.dynamics.assortment:
        _assort(finite, 0, size)
    return size


@kernel
def replay_pairs(finite: Struct, changed: int, old: int) -> int:
    scorer, members, seats, counted = finite.scorer, finite.members, finite.seats, finite.counted
    next_seats, touched, size = finite.next_seats, finite.touched, len(finite.members)
    touched[0], count, seat = changed, 1, next_seats[changed]
    while seat >= 0:
        touched[count], seat, count = seats[seat ^ 1], next_seats[size + seat], count + 1
    for k in range(count):
        agent = touched[k]
        a, seat = members[agent], next_seats[agent]
        total = score_pair(scorer, a, a)[0] if finite.dynamics.self_play else 0.0
        while seat >= 0:
            if counted[seat]:
                total += score_pair(scorer, a, members[seats[seat ^ 1]])[0]
            seat = next_seats[size + seat]
        finite.scores[agent] = total / max(finite.games[agent], 1.0)
        if finite.dynamics.assortment:
            _assort(finite, agent, agent + 1)
    return count


@kernel
def _gather_keys(finite: Struct) -> None:
    arena, members, keys = finite.scorer.pool.arena, finite.members, finite.keys
    for i in range(len(members)):
        keys[i] = arena[members[i] + FORM_KEY]


@kernel
def _play_nodes(finite: Struct, first: int, last: int, old: int, new: int) -> None:
    """Score the nodes from `first` to `last`; or if `old` is a genotype, those listed at these
    places among the edges, which lead from the agent that now has `new`."""
    scorer, members, scores, games = finite.scorer, finite.members, finite.scores, finite.games
    starts, nodes, weights = finite.opponents
    keys, table, dynamics = finite.keys, scorer.table, finite.dynamics
    for place in range(first, last):
        i = nodes[place] if old >= 0 else place
        start, end, key_a = starts[i], starts[i + 1], keys[i]
        total, count, edge = 0.0, float(end - start), start
        if old >= 0 and count > _HUB:
            gain = score_pair(scorer, members[i], new)[0] - score_pair(scorer, members[i], old)[0]
            weight = weights[place] if len(weights) else 1.0
            scores[i] += (1.0 - dynamics.assortment) * weight * gain / games[i]
            continue
        while True:
            # A call in the inner loop would slow it down, so a miss leaves the loop.
            while edge < end:
                key_b = keys[nodes[edge]]
                tag = pair_tag(key_a, key_b)
                entry = table[entry_of(tag, len(table))]
                if entry.tag != tag:
                    break
                score = entry.scores[np.int64(key_a > key_b)]
                total += weights[edge] * score if len(weights) else score
                edge += 1
            if edge == end:
                break
            call(scorer.solve, scorer, members[i], members[nodes[edge]], False)
        if len(weights):
            count = 0.0
            for k in range(start, end):
                count += weights[k]
        if dynamics.self_play:
            total, count = total + score_pair(scorer, members[i], members[i])[0], count + 1.0
        scores[i], games[i] = total / count if count else 0.0, count
        if dynamics.assortment and old >= 0:
            _assort(finite, i, i + 1)
    if dynamics.assortment and old < 0:
        _assort(finite, first, last)


@kernel
def play_neighbours(finite: Struct) -> int:
    _gather_keys(finite)
    _play_nodes(finite, 0, len(finite.members), -1, -1)
    return len(finite.members)


@kernel
def replay_neighbours(finite: Struct, changed: int, old: int) -> int:
    (starts, nodes, _), new, touched = finite.opponents, finite.members[changed], finite.touched
    first, last = starts[changed], starts[changed + 1]
    finite.keys[changed] = finite.scorer.pool.arena[new + FORM_KEY]
    _play_nodes(finite, changed, changed + 1, -1, new)
    _play_nodes(finite, first, last, old, new)
    touched[0] = changed
    for edge in range(first, last):
        touched[1 + edge - first] = nodes[edge]
    return 1 + last - first


@kernel
def play_everyone(finite: Struct) -> int:
    _gather_keys(finite)
    scorer, members, scores, games = finite.scorer, finite.members, finite.scores, finite.games
    size, left_out = len(members), not finite.dynamics.self_play
    forms, firsts, sizes, totals = (
        finite.indices,
        finite.indices[size:],
        finite.sums,
        finite.sums[size:],
    )
    count = group(scorer.pool, finite.keys, size, forms, firsts)
    for f in range(count):
        sizes[f] = totals[f] = 0.0
    for i in range(size):
        sizes[forms[i]] += 1
    for f in range(count):
        a = members[firsts[f]]
        totals[f] += (sizes[f] - left_out) * score_pair(scorer, a, a)[0]
        for g in range(f):
            mine, theirs = score_pair(scorer, a, members[firsts[g]])
            totals[f] += sizes[g] * mine
            totals[g] += sizes[f] * theirs
    for i in range(size):
        scores[i], games[i] = totals[forms[i]] / (size - left_out), size - left_out
    if finite.dynamics.assortment:
        _assort(finite, 0, size)
    return size


@kernel
def replay_everyone(finite: Struct, changed: int, old: int) -> int:
    touched = finite.touched
    for i in range(len(finite.members)):
        touched[i] = i
    return play_everyone(finite)

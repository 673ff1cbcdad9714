"""Scores where agents play all their neighbours, or everyone."""

import numpy as np

from moodgame.compiled import Struct, kernel
from moodgame.model.crowd_kernel import play_pairs
from moodgame.scoring.chain_kernel import pair_tag, score_pair, solve
from moodgame.strategy.hash_kernel import group, slot
from moodgame.strategy.pool_kernel import FORM_KEY


@kernel
def play_neighbours(crowd: Struct, first: int, last: int, listed: bool) -> None:
    """Score the nodes from `first` to `last`, or those listed at these places among the edges."""
    scorer, members, scores, games = crowd.scorer, crowd.members, crowd.scores, crowd.games
    starts, nodes, weights = crowd.opponents
    keys, table, self_play = crowd.keys, scorer.table, crowd.rules.self_play
    for place in range(first, last):
        i = np.uint64(nodes[place] if listed else place)
        start, end, key_a = np.uint64(starts[i]), np.uint64(starts[i + np.uint64(1)]), keys[i]
        total, count, edge = 0.0, float(end - start), start
        while True:
            # A call in the inner loop would slow it down, so a miss leaves the loop.
            while edge < end:
                key_b = keys[np.uint32(nodes[edge])]
                tag = pair_tag(key_a, key_b)
                entry = table[slot(tag, len(table))]
                if entry.tag != tag:
                    break
                score = entry.scores[np.int64(key_a > key_b)]
                total += weights[edge] * score if len(weights) else score
                edge += np.uint64(1)
            if edge == end:
                break
            solve(scorer, members[i], members[nodes[edge]])
        if len(weights):
            count = 0.0
            for k in range(start, end):
                count += weights[k]
        if self_play:
            total, count = total + score_pair(scorer, members[i], members[i])[0], count + 1.0
        scores[i], games[i] = total / count if count else 0.0, count


@kernel
def _gather_keys(crowd: Struct) -> None:
    arena, members, keys = crowd.scorer.pool.arena, crowd.members, crowd.keys
    for i in range(len(members)):
        keys[i] = arena[np.uint64(members[i] + FORM_KEY)]


@kernel
def _play_everyone(crowd: Struct) -> None:
    scorer, members, scores, games = crowd.scorer, crowd.members, crowd.scores, crowd.games
    size, left_out = len(members), not crowd.rules.self_play
    forms, firsts = np.empty(size, np.int64), np.empty(size, np.int64)
    count = group(crowd.keys, size, forms, firsts)
    sizes, totals = np.zeros(count), np.zeros(count)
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


@kernel
def interact(crowd: Struct) -> None:
    _gather_keys(crowd)
    if len(crowd.opponents[0]):
        play_neighbours(crowd, np.int64(0), len(crowd.members), np.bool_(False))
    elif crowd.rules.all_play_all:
        _play_everyone(crowd)
    else:
        play_pairs(crowd)


@kernel
def link_seats(seats: np.ndarray, size: int) -> np.ndarray:
    """Each agent's first seat, followed by each seat's next of the same agent; -1 ends a list."""
    links = np.empty(size + len(seats), np.int64)
    for i in range(size):
        links[i] = -1
    for k in range(len(seats) - 1, -1, -1):
        links[size + k], links[seats[k]] = links[seats[k]], k
    return links


@kernel
def replay_pairs(crowd: Struct, links: np.ndarray, agent: int) -> None:
    """Score one agent again, against the partners that it has this generation."""
    scorer, members, seats, counted = crowd.scorer, crowd.members, crowd.seats, crowd.counted
    a, seat = members[agent], links[agent]
    total = score_pair(scorer, a, a)[0] if crowd.rules.self_play else 0.0
    while seat >= 0:
        if counted[seat]:
            total += score_pair(scorer, a, members[seats[seat ^ 1]])[0]
        seat = links[len(members) + seat]
    crowd.scores[agent] = total / max(crowd.games[agent], 1.0)

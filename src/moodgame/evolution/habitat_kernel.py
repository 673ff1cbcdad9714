"""Neighbour lists after edges have changed, and among the agents of a grid with empty cells."""

import numpy as np

from moodgame.compiled import inline, kernel
from moodgame.evolution.finite_kernel import AdjacencyArrays


@inline
def _copy(old: AdjacencyArrays, first: int, last: int, new: AdjacencyArrays, at: int) -> int:
    source, goal = old[1][first:last], new[1][at : at + last - first]
    for k in range(len(source)):
        goal[k] = source[k]
    for k in range(last - first if len(old[2]) else 0):
        new[2][at + k] = old[2][first + k]
    return at + last - first


@inline
def _shift(old: np.ndarray, by: int, new: np.ndarray) -> None:
    for k in range(len(old)):  # Counting from 0 lets the compiler take many at once.
        new[k] = old[k] + by


@kernel
def edit_edges(old: AdjacencyArrays, edits: np.ndarray, new: AdjacencyArrays) -> int:
    """Fill `new`, and count its edges.

    `edits` are sorted. Each is 2 * (source * nodes + target), plus 1 to add the edge.
    """
    (starts, nodes, _), read, at, row = old, np.int64(0), np.int64(0), 0
    for edit in edits:
        source, target = divmod(edit // 2, len(starts) - 1)
        _shift(starts[row : source + 1], at - read, new[0][row:])
        row, place = source + 1, max(read, starts[source])
        while place < starts[source + 1] and nodes[place] < target:
            place += 1
        at = _copy(old, read, place, new, at)
        read = place + (place < starts[source + 1] and nodes[place] == target)
        if edit % 2:
            new[1][at] = target
            if len(new[2]):
                new[2][at] = 1.0
            at += 1
    _shift(starts[row:], at - read, new[0][row:])
    return _copy(old, read, np.int64(len(nodes)), new, at)


@kernel
def among_agents(
    old: AdjacencyArrays, places: np.ndarray, occupants: np.ndarray, new: AdjacencyArrays
) -> int:
    """Fill `new` with the edges between occupied nodes, by agent, and count them."""
    (starts, nodes, weights), at = old, 0
    for agent in range(len(places)):
        new[0][agent] = at
        for edge in range(starts[places[agent]], starts[places[agent] + 1]):
            if occupants[nodes[edge]] >= 0:
                new[1][at] = occupants[nodes[edge]]
                if len(weights):
                    new[2][at] = weights[edge]
                at += 1
    new[0][len(places)] = at
    return at

"""Copy the best: an agent copies a neighbour with the top payoff, if that beats its own.

Among everyone, the best are found in a binary tree. Node k has the children 2k and 2k + 1, and
holds the TOP payoff below it and the COUNT of agents who have it. The leaves are its second half.
"""

import numpy as np

from moodgame.compiled import Stream, inline, kernel
from moodgame.evolution.finite_kernel import AdjacencyArrays, FiniteStruct
from moodgame.evolution.updates.events_kernel import (
    note_birth,
    pick_victims,
    prepare_events,
    rescore,
)
from moodgame.strategy.random_kernel import below

TOP, COUNT = range(2)
_TIE = 1e-12  # Equal payoffs, summed in another order, differ by less than this share.


@inline
def _beats(payoff: float, other: float, rounding: float) -> bool:
    return payoff - other > max(_TIE * abs(payoff), rounding)


@inline
def _best_neighbour(
    in_neighbours: AdjacencyArrays,
    payoffs: np.ndarray,
    node: int,
    rounding: float,
    best: np.ndarray,
    rng: Stream,
) -> int:
    (starts, nodes, _), top, count = in_neighbours, payoffs[node], 0
    for k in range(starts[node], starts[node + 1]):
        top = max(top, payoffs[nodes[k]])
    if not _beats(top, payoffs[node], rounding):
        return node
    for k in range(starts[node], starts[node + 1]):
        best[count] = nodes[k]
        count += not _beats(top, payoffs[nodes[k]], rounding)
    return best[below(rng, count)]


@inline
def _tied(tree: np.ndarray, child: int, rounding: float) -> float:
    """How many below a node have the top payoff of the node above it."""
    return 0.0 if _beats(tree[child // 2, TOP], tree[child, TOP], rounding) else tree[child, COUNT]


@inline
def _join(tree: np.ndarray, node: int, rounding: float) -> None:
    tree[node, TOP] = max(tree[2 * node, TOP], tree[2 * node + 1, TOP])
    tree[node, COUNT] = _tied(tree, 2 * node, rounding) + _tied(tree, 2 * node + 1, rounding)


@inline
def _best_of_all(tree: np.ndarray, rounding: float, rng: Stream) -> int:
    node, rank = 1, float(below(rng, int(tree[1, COUNT])))
    while node < len(tree) // 2:
        left = _tied(tree, 2 * node, rounding)
        node, rank = (2 * node, rank) if rank < left else (2 * node + 1, rank - left)
    return node - len(tree) // 2


@kernel
def _fill_tree(finite: FiniteStruct) -> None:
    payoffs, leaves = finite.payoffs, 1
    while leaves < len(payoffs):  # With a power of two, the leaves are in the agents' order.
        leaves *= 2
    tree = finite.tree = finite.tree[: 2 * leaves]
    for i in range(leaves):
        tree[leaves + i, TOP] = payoffs[i] if i < len(payoffs) else -np.inf
        tree[leaves + i, COUNT] = i < len(payoffs)
    for node in range(leaves - 1, 0, -1):
        _join(tree, node, finite.rounding)


@kernel
def _update_tree(finite: FiniteStruct, count: int) -> None:
    tree, payoffs, touched = finite.tree, finite.payoffs, finite.touched
    if 16 * count > len(payoffs) > 64:
        _fill_tree(finite)
        return
    for k in range(count):
        node = len(tree) // 2 + touched[k]
        tree[node, TOP] = payoffs[touched[k]]
        while node := node // 2:
            _join(tree, node, finite.rounding)


@kernel
def update(finite: FiniteStruct, events: int, asynchronous: bool, first: bool) -> int:
    prepare_events(finite, asynchronous, first)
    if not asynchronous:
        pick_victims(finite, events, False)
    parents, victims = finite.parents, finite.victims
    members, payoffs, in_neighbours, rng = (
        finite.members,
        finite.payoffs,
        finite.in_neighbours,
        finite.rng,
    )
    mixed, rounding, best = len(in_neighbours[0]) == 0, finite.rounding, finite.indices
    if first and mixed:
        _fill_tree(finite)
    tree = finite.tree
    for event in range(events):
        parent = victim = below(rng, len(members)) if asynchronous else victims[event]
        if not mixed:
            parent = _best_neighbour(in_neighbours, payoffs, victim, rounding, best, rng)
        elif _beats(tree[1, TOP], payoffs[victim], rounding):
            parent = _best_of_all(tree, rounding, rng)
        old, members[victim] = members[victim], parents[parent]
        if parent != victim:
            note_birth(finite, victim, parent)
        if asynchronous and old != members[victim]:
            touched = rescore(finite, victim, old)
            if mixed:
                _update_tree(finite, touched)
    return events

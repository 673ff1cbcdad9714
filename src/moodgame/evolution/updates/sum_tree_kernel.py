"""A sum tree: it draws an agent by fitness in logarithmic time, while fitnesses change.

A node stands for WEIGHT × exp(w × LEVEL), so that no strength of selection overflows or swamps a
tie. Node k has the children 2k and 2k + 1, and the leaves are the second half of the tree.
"""

import numpy as np

from moodgame.compiled import Stream, inline, kernel, uniform
from moodgame.evolution.dynamics_kernel import fitness
from moodgame.evolution.finite_kernel import FiniteStruct
from moodgame.strategy.random_kernel import another, below

LEVEL, WEIGHT = range(2)


@inline
def _sides(tree: np.ndarray, node: int, selection: float) -> tuple[float, float, float]:
    """The weights of a node's two children at one level, and that level."""
    left, right = tree[2 * node, WEIGHT], tree[2 * node + 1, WEIGHT]
    low, high = tree[2 * node, LEVEL], tree[2 * node + 1, LEVEL]
    if left == 0 or right == 0 or low == high:
        return left, right, high if left == 0 else low
    if low < high:
        return left * np.exp(selection * (low - high)), right, high
    return left, right * np.exp(selection * (high - low)), low


@inline
def _join(tree: np.ndarray, node: int, selection: float) -> None:
    left, right, level = _sides(tree, node, selection)
    tree[node, LEVEL], tree[node, WEIGHT] = level, left + right


@inline
def _update_ancestors(tree: np.ndarray, node: int, selection: float) -> None:
    while node > 1:
        node //= 2
        _join(tree, node, selection)


@inline
def _set_leaf(
    tree: np.ndarray, node: int, payoff: float, selection: float, exponential: bool
) -> None:
    tree[node, LEVEL] = payoff if exponential else 0.0
    tree[node, WEIGHT] = fitness(payoff, payoff, selection, exponential)


@kernel
def fill_sum_tree(finite: FiniteStruct) -> None:
    """Build the tree from all payoffs."""
    payoffs, dynamics, size = finite.payoffs, finite.dynamics, len(finite.members)
    tree = finite.tree = finite.tree[: 2 * size]
    for i in range(size):
        _set_leaf(tree, size + i, payoffs[i], dynamics.selection, dynamics.exponential)
    for node in range(size - 1, 0, -1):
        _join(tree, node, dynamics.selection)


@kernel
def update_sum_tree(finite: FiniteStruct, count: int) -> None:
    """Enter the new payoffs of the first `count` that were touched."""
    tree, payoffs, touched, dynamics = finite.tree, finite.payoffs, finite.touched, finite.dynamics
    if 16 * count > len(payoffs) > 64:
        fill_sum_tree(finite)
        return
    for k in range(count):
        node = len(payoffs) + touched[k]
        _set_leaf(tree, node, payoffs[touched[k]], dynamics.selection, dynamics.exponential)
        _update_ancestors(tree, node, dynamics.selection)


@inline
def draw_by_fitness(tree: np.ndarray, barred: int, selection: float, rng: Stream) -> int:
    """An agent other than `barred` (-1 for none). If none has any fitness, all have the same."""
    size, node = len(tree) // 2, 1
    kept = tree[size + max(barred, 0), WEIGHT]
    if barred >= 0:
        tree[size + barred, WEIGHT] = 0.0
        _update_ancestors(tree, size + barred, selection)
    if tree[1, WEIGHT] == 0:
        node = size + (below(rng, size) if barred < 0 else another(rng, size, barred))
    while node < size:
        left, right, _ = _sides(tree, node, selection)
        node = 2 * node + (uniform(rng) * (left + right) >= left)
    if barred >= 0:
        tree[size + barred, WEIGHT] = kept
        _update_ancestors(tree, size + barred, selection)
    return node - size

"""A lottery by fitness whose weights change between draws, as a binary tree of their sums.

A node stands for WEIGHT × exp(w × LEVEL), so that no strength of selection overflows or swamps a
tie. Node k has the children 2k and 2k + 1, and the leaves are the second half of the tree.
"""

import numpy as np

from moodgame.compiled import Stream, Struct, inline, kernel, uniform
from moodgame.evolution.dynamics_kernel import fitness
from moodgame.strategy.random_kernel import another, below

LEVEL, WEIGHT = range(2)


@inline
def _sides(urn: np.ndarray, node: int, selection: float) -> tuple[float, float, float]:
    """The weights of a node's two children at one level, and that level."""
    left, right = urn[2 * node, WEIGHT], urn[2 * node + 1, WEIGHT]
    low, high = urn[2 * node, LEVEL], urn[2 * node + 1, LEVEL]
    if left == 0 or right == 0 or low == high:
        return left, right, high if left == 0 else low
    if low < high:
        return left * np.exp(selection * (low - high)), right, high
    return left, right * np.exp(selection * (high - low)), low


@inline
def _join(urn: np.ndarray, node: int, selection: float) -> None:
    left, right, level = _sides(urn, node, selection)
    urn[node, LEVEL], urn[node, WEIGHT] = level, left + right


@inline
def _raise(urn: np.ndarray, node: int, selection: float) -> None:
    while node > 1:
        node //= 2
        _join(urn, node, selection)


@inline
def _enter(urn: np.ndarray, node: int, payoff: float, selection: float, exponential: bool) -> None:
    urn[node, LEVEL] = payoff if exponential else 0.0
    urn[node, WEIGHT] = fitness(payoff, payoff, selection, exponential)


@kernel
def fill_urn(finite: Struct) -> None:
    payoffs, dynamics, size = finite.payoffs, finite.dynamics, len(finite.members)
    urn = finite.tree = finite.tree[: 2 * size]
    for i in range(size):
        _enter(urn, size + i, payoffs[i], dynamics.selection, dynamics.exponential)
    for node in range(size - 1, 0, -1):
        _join(urn, node, dynamics.selection)


@kernel
def update_urn(finite: Struct, count: int) -> None:
    """Enter the new payoffs of the first `count` that were touched."""
    urn, payoffs, touched, dynamics = finite.tree, finite.payoffs, finite.touched, finite.dynamics
    if 16 * count > len(payoffs) > 64:
        fill_urn(finite)
        return
    for k in range(count):
        node = len(payoffs) + touched[k]
        _enter(urn, node, payoffs[touched[k]], dynamics.selection, dynamics.exponential)
        _raise(urn, node, dynamics.selection)


@inline
def draw(urn: np.ndarray, barred: int, selection: float, rng: Stream) -> int:
    """An agent other than `barred` (-1 for none). If none has any fitness, all have the same."""
    size, node = len(urn) // 2, 1
    kept = urn[size + max(barred, 0), WEIGHT]
    if barred >= 0:
        urn[size + barred, WEIGHT] = 0.0
        _raise(urn, size + barred, selection)
    if urn[1, WEIGHT] == 0:
        node = size + (below(rng, size) if barred < 0 else another(rng, size, barred))
    while node < size:
        left, right, _ = _sides(urn, node, selection)
        node = 2 * node + (uniform(rng) * (left + right) >= left)
    if barred >= 0:
        urn[size + barred, WEIGHT] = kept
        _raise(urn, size + barred, selection)
    return node - size

"""A lottery whose weights change between draws: a binary tree of their logarithms.

Logarithms keep any strength of selection from overflowing. Node k has the children 2k and 2k + 1,
and the leaves are the second half of the array.
"""

import numpy as np
from numpy.random import Generator

from moodgame.compiled import kernel
from moodgame.model.rules_kernel import fitness
from moodgame.strategy.mutation_kernel import another, below


@kernel
def _weight(payoff: float, selection: float, exponential: bool) -> float:
    if exponential:
        return selection * payoff
    return np.log(fitness(payoff, payoff, selection, exponential))


@kernel
def _join(a: float, b: float) -> float:
    return a + np.log(2.0) if a == b else max(a, b) + np.log1p(np.exp(-abs(a - b)))


@kernel
def _set(urn: np.ndarray, leaf: int, weight: float) -> None:
    node = len(urn) // 2 + leaf
    urn[node] = weight
    while node > 1:
        node //= 2
        urn[node] = _join(urn[2 * node], urn[2 * node + 1])


@kernel
def new_urn(payoffs: np.ndarray, size: int, selection: float, exponential: bool) -> np.ndarray:
    urn = np.empty(2 * size)
    for i in range(size):
        urn[size + i] = _weight(payoffs[i], selection, exponential)
    for node in range(size - 1, 0, -1):
        urn[node] = _join(urn[2 * node], urn[2 * node + 1])
    return urn


@kernel
def put(urn: np.ndarray, leaf: int, payoff: float, selection: float, exponential: bool) -> None:
    _set(urn, leaf, _weight(payoff, selection, exponential))


@kernel
def draw(urn: np.ndarray, size: int, barred: int, rng: Generator) -> int:
    """A leaf other than `barred` (-1 for none). If none has any weight, all have the same."""
    kept = urn[size + max(barred, 0)]
    if barred >= 0:
        _set(urn, barred, -np.inf)
    if urn[1] == -np.inf:
        node = size + (below(rng, size) if barred < 0 else another(rng, size, barred))
    else:
        node = 1
        while node < size:
            node = 2 * node + (
                rng.random() >= 1.0 / (1.0 + np.exp(urn[2 * node + 1] - urn[2 * node]))
            )
    if barred >= 0:
        _set(urn, barred, kept)
    return node - size

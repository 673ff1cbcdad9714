"""Neighbour lists as three flat arrays, which compiled code reads."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Adjacency(NamedTuple):
    """Neighbour lists in compressed sparse row (CSR) form.

    The neighbours of node i are `nodes[starts[i]:starts[i + 1]]`, sorted and distinct.

    The arrays are shared: do not write to them. They are not flagged read-only, because numba
    would then compile every kernel a second time.
    """

    starts: np.ndarray  # int64[N + 1]
    nodes: np.ndarray  # int32[E]
    weights: np.ndarray  # float64[E], or empty in an unweighted graph


def merge_repeats(
    size: int, sources: np.ndarray, targets: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct (source, target) pairs in order, each with the sum of its weights."""
    keys = sources.astype(np.int64) * size + targets
    if len(weights):
        keys, pair = np.unique(keys, return_inverse=True)
        weights = np.bincount(pair, weights)
    else:
        keys.sort()
        keys = keys[np.diff(keys, prepend=-1) != 0]
    return keys // size, keys % size, weights


def from_pairs(
    size: int, sources: np.ndarray, targets: np.ndarray, weights: np.ndarray, *, both_ways: bool
) -> Adjacency:
    if both_ways:
        sources, targets = np.concatenate([sources, targets]), np.concatenate([targets, sources])
        weights = np.tile(weights, 2)
    sources, targets, weights = merge_repeats(size, sources, targets, weights)
    starts = np.searchsorted(sources, np.arange(size + 1)).astype(np.int64)
    return Adjacency(starts, targets.astype(np.int32), weights.astype(np.float64))


def weighted_degrees(adjacency: Adjacency) -> np.ndarray:
    """Each node's number of neighbours, or in a weighted graph the sum of its edges' weights."""
    starts, _, weights = adjacency
    totals = np.append(0, np.cumsum(weights))[starts] if len(weights) else starts
    return totals[1:] - totals[:-1]


def sparse_matrix(adjacency: Adjacency, weighted: bool = False) -> "csr_array":
    """A 1 for each edge, or with `weighted` its weight if it has one."""
    from scipy.sparse import csr_array

    starts, nodes, weights = adjacency
    size, entries = len(starts) - 1, weights if weighted and len(weights) else np.ones(len(nodes))
    return csr_array((entries, nodes, starts.astype(np.int32)), shape=(size, size))


def components(adjacency: Adjacency) -> np.ndarray:
    """The number of each node's connected component."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(sparse_matrix(adjacency), directed=False)[1]

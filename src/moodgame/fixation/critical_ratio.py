"""The benefit-to-cost ratio above which a graph favours giving, after Allen and others (2017)."""

import math
import os
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from moodgame import limits
from moodgame.errors import MoodgameError
from moodgame.space.adjacency import components, sparse_matrix
from moodgame.space.graph import Graph
from moodgame.space.reading import read_network

_ROUNDING = 1e-9


def critical_ratio(network: Any, weighted: bool = False) -> float:
    """The b/c above which weak selection favours giving, under death-birth with mean payoffs.

    It is t₂ / (t₃ − t₁), where tₙ is the mean time for two random walks to meet, from the ends of a
    stationary walk of n steps.

    Args:
        network: a connected, undirected networkx graph, `Graph` or file, of up to 5,000 nodes.
        weighted: use the edges' weights.

    Returns:
        The ratio. If it is negative or infinite, no benefit is enough.
    """
    if isinstance(network, str | os.PathLike):
        network = read_network(os.fspath(network), weighted=weighted).graph
    graph = network if isinstance(network, Graph) else Graph.from_networkx(network, weighted)
    if graph.size > limits.CRITICAL_NODES:
        raise MoodgameError(f"{graph.size:,} nodes are past its limit of {limits.CRITICAL_NODES:,}")
    adjacency = graph.adjacency("out")
    if graph.directed or graph.size < 3 or components(adjacency).max():
        raise MoodgameError("it needs a connected, undirected network of at least 3 nodes")
    links = sparse_matrix(adjacency, weighted=True)
    degrees = links.sum(axis=1)
    steps = sparse.diags_array(degrees**-0.5) @ links @ sparse.diags_array(degrees**-0.5)
    remeeting = _remeeting(steps.toarray(), degrees / degrees.sum())
    returning = (steps * steps).sum(axis=1)  # The chance that a walk is back after two steps.
    above, below = remeeting.sum() - 2, remeeting @ returning - 2
    return float(above / below) if abs(below) > _ROUNDING * remeeting.sum() else math.inf


def _remeeting(steps: np.ndarray, stationary: np.ndarray) -> np.ndarray:
    """Each node's stationary share, times the mean time until two walks from it meet again.

    The meeting times solve a Lyapunov equation but on its diagonal, where the remeeting times are
    what is left over. In the eigenvectors of the symmetrised `steps` that equation falls apart,
    which leaves N linear conditions: walks that stand together have met.
    """
    values, vectors = np.linalg.eigh(steps)
    gaps = 1 - np.add.outer(values, values) / 2
    gaps[-1, -1] = np.inf  # The stationary mode.

    def diagonal(left_over: np.ndarray) -> np.ndarray:
        modes = (vectors.T * left_over) @ vectors / gaps
        return np.einsum("ij,ij->i", vectors @ modes, vectors)

    squares = vectors**2
    scaling = sparse.diags_array(1 / np.einsum("ij,ij->i", squares @ (1 / gaps), squares))
    operator = LinearOperator(steps.shape, diagonal, dtype=float)
    solution, failed = cg(operator, stationary, rtol=1e-12, M=scaling)
    if failed or values[-2] > 1 - _ROUNDING:
        raise MoodgameError("the network's weights are so uneven that rounding would spoil it")
    return solution / (stationary @ solution)

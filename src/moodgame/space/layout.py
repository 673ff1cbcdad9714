"""Positions for drawing a network: the same every time, and quick at any size."""

import networkx as nx
import numpy as np
from scipy.sparse import csgraph, csr_array

from moodgame.space.adjacency import Adjacency, components, sparse_matrix

_SHAPED_COMPONENTS = 40  # The largest ones. The rest are drawn as discs.
_SHAPED_ENTRIES = 3_000_000
_SPRING_NODES = 300
_PIVOTS = 12
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)


def lay_out(adjacency: Adjacency) -> np.ndarray:
    """Each component gets a square with about a unit of area for each node, the largest first."""
    component = components(adjacency)
    sizes = np.bincount(component)
    members, firsts = np.argsort(component, kind="stable"), np.cumsum(sizes) - sizes
    rank = np.empty(len(component))
    rank[members] = np.arange(len(component)) - firsts[component[members]]
    radius = np.sqrt(rank / sizes[component])
    points = radius[:, None] * np.c_[np.cos(rank * _GOLDEN_ANGLE), np.sin(rank * _GOLDEN_ANGLE)]
    largest_first = np.argsort(-sizes, kind="stable")
    matrix = sparse_matrix(adjacency)
    for part in largest_first[:_SHAPED_COMPONENTS]:
        nodes = members[firsts[part] : firsts[part] + sizes[part]]
        if len(nodes) > 1 and np.diff(adjacency.starts)[nodes].sum() <= _SHAPED_ENTRIES:
            points[nodes] = _shape(matrix[nodes][:, nodes])
    sides = np.sqrt(sizes)
    centres = np.empty((len(sizes), 2))
    centres[largest_first] = _shelve(sides[largest_first] + 0.5)
    return centres[component] + points * (sides[component, None] - 0.5) / 2


def _shape(matrix: csr_array) -> np.ndarray:
    """A connected graph within [-1, 1]², by Brandes and Pich's pivot scaling."""
    size = matrix.shape[0]
    distances = [csgraph.dijkstra(matrix, indices=0)]
    nearest = distances[0]
    for _ in range(min(_PIVOTS, size) - 1):
        distances.append(csgraph.dijkstra(matrix, indices=nearest.argmax()))
        nearest = np.minimum(nearest, distances[-1])
    squares = np.array(distances).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes = np.linalg.eigh(squares.T @ squares)[1][:, [-1, -2]]
    points = nx.rescale_layout(squares @ axes)
    if np.ptp(np.diff(matrix.indptr)) == 0 and distances[0].max() ** 2 > size:
        return points  # A ring comes out round as it is.
    if size > _SPRING_NODES:
        return _spread(points)
    # Nodes at equal distances from all pivots lie on one spot, where springs cannot part them.
    points += np.random.default_rng(0).normal(0, 0.02, points.shape)
    g = nx.from_scipy_sparse_array(matrix)
    return np.array(list(nx.spring_layout(g, pos=dict(enumerate(points)), seed=0).values()))


def _spread(points: np.ndarray) -> np.ndarray:
    """Fill a disc evenly, keeping near points near, so that no agent hides another."""
    size = len(points)
    rows = int(np.ceil(size**0.5))
    column = np.argsort(np.argsort(points[:, 0], kind="stable")) // rows
    row = np.argsort(np.lexsort((points[:, 1], column))) % rows
    x, y = (column + 0.5) / (column.max() + 1) * 2 - 1, (row + 0.5) / rows * 2 - 1
    return np.c_[x * np.sqrt(1 - y**2 / 2), y * np.sqrt(1 - x**2 / 2)]


def _shelve(sides: np.ndarray) -> np.ndarray:
    """Centres for squares of falling size, put in columns from left to right."""
    height = max(sides[0], 0.9 * np.sqrt(np.sum(sides**2)))
    centres = np.empty((len(sides), 2))
    done, left = 0, 0.0
    while done < len(sides):
        side = sides[done]
        count = min(int(height / side), len(sides) - done)
        centres[done : done + count, 0] = left + side / 2
        centres[done : done + count, 1] = height - side * (np.arange(count) + 0.5)
        done, left = done + count, left + side
    return centres

import io
import pickle
from random import Random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from moodgame.errors import MoodgameError, MoodgameWarning
from moodgame.model.space import to_mesa
from moodgame.space.graph import Graph
from moodgame.space.grid import make_grid
from moodgame.space.network import load_network

NODE = st.integers(0, 7)


def saved(graph):
    file = io.BytesIO()
    np.savez(file, **graph.to_arrays())
    file.seek(0)
    return Graph.from_arrays(np.load(file, allow_pickle=False))


@given(st.lists(st.tuples(NODE, NODE, st.integers(1, 9)), min_size=1), st.booleans())
def test_adjacency_is_networkxs_matrix(edges, directed):
    g = nx.empty_graph(8, nx.DiGraph if directed else nx.Graph)
    g.add_weighted_edges_from(edges)
    graph = saved(Graph.from_networkx(g, weighted=True, directed=directed))
    out = nx.to_numpy_array(g) * (1 - np.eye(8))
    for direction, matrix in {"out": out, "in": out.T, "both": out + directed * out.T}.items():
        starts, nodes, weights = graph.adjacency(direction)
        assert (starts.dtype, nodes.dtype, weights.dtype) == (np.int64, np.int32, np.float64)
        assert np.diff(starts).tolist() == np.count_nonzero(matrix, axis=1).tolist()
        assert nodes.tolist() == matrix.nonzero()[1].tolist()
        assert weights.tolist() == matrix[matrix > 0].tolist()
    assert np.array_equal(nx.to_numpy_array(graph.to_networkx()), out)


def test_weights_and_direction_are_ignored_with_a_warning():
    with pytest.warns(MoodgameWarning) as caught:
        graph = Graph.from_networkx(nx.DiGraph([("b", "a", {"weight": 2}), ("a", "b")]))
    assert len(caught) == 2
    assert (graph.labels, graph.edge_count, graph.weighted) == (("b", "a"), 1, False)


def test_nodes_that_are_written_alike():
    with pytest.raises(MoodgameError, match="both written '1'"):
        Graph.from_networkx(nx.Graph([(1, "1")]))


def test_index():
    graph = Graph.from_networkx(nx.path_graph(["Åby", "Harbour", "ab", "AB"]))
    assert [graph.index(name) for name in ("A\u030aby", "harbour", "AB")] == [0, 1, 3]
    with pytest.raises(MoodgameError, match="Did you mean 'Harbour'"):
        graph.index("Harbor")


@pytest.mark.parametrize("copy", [saved, lambda graph: pickle.loads(pickle.dumps(graph))])
def test_a_grid_is_kept(copy):
    graph = make_grid(4, 3, "hexagonal", torus=False)
    assert (copy(graph).grid, copy(graph).edge_count) == (graph.grid, 23)


@pytest.mark.parametrize(
    "damage",
    [
        {"targets": np.array([1, 3])},
        {"targets": np.array([1])},
        {"targets": np.array([1.0, 2.0])},
        {"weights": np.array([1.0])},
        {"weights": np.array([1.0, np.nan])},
        {"labels": np.zeros(3, np.uint8)},
        {"grid": np.frombuffer(b'[0, 3, "moore", true]', np.uint8)},
    ],
)
def test_damaged_arrays(damage):
    with pytest.raises(MoodgameError, match="damaged"):
        Graph.from_arrays(Graph.from_networkx(nx.path_graph(3)).to_arrays() | damage)


def test_mesa_network_with_names_a_loop_and_a_lone_node():
    g = nx.Graph([("a", "b"), ("b", "b"), ("b", "c")])
    g.add_node("alone")
    space, cells = to_mesa(Graph.from_networkx(g), Random(0))
    around = [sorted(other.coordinate for other in cell.neighborhood) for cell in cells]
    assert around == [[1], [0, 2], [1], []]
    assert space.G.nodes[3]["label"] == "alone"


@pytest.mark.parametrize(
    "spec", ["ring:n=2000", "small-world:n=60", "small-world:n=900", "random:n=500,k=1.2"]
)
def test_layout_is_repeatable_and_keeps_neighbours_near(spec):
    graph, again = (load_network(spec, nodes=None, seed=1) for _ in range(2))
    points = graph.positions()
    assert np.array_equal(points, again.positions())
    assert len(np.unique(points.round(6), axis=0)) == graph.size
    sources, targets, _, _ = graph.edges()
    strangers = np.random.default_rng(0).permutation(targets)
    near, far = (
        np.hypot(*(points[sources] - points[end]).T).mean() for end in (targets, strangers)
    )
    assert near < far / 2


@pytest.mark.parametrize("g", [nx.empty_graph(1), nx.path_graph(2), nx.star_graph(400)])
def test_layout_of_degenerate_graphs(g):
    points = Graph.from_networkx(g).positions()
    assert np.isfinite(points).all()
    assert len(np.unique(points, axis=0)) == len(g)

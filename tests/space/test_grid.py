from itertools import product
from random import Random

import numpy as np
import pytest
from mesa.discrete_space import HexGrid, OrthogonalMooreGrid, OrthogonalVonNeumannGrid

from moodgame.errors import MoodgameError
from moodgame.model.space import to_mesa
from moodgame.space.grid import make_grid, parse_size

KINDS = {
    "moore": OrthogonalMooreGrid,
    "von-neumann": OrthogonalVonNeumannGrid,
    "hexagonal": HexGrid,
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("torus", [True, False])
def test_neighbours_are_mesas(kind, torus):
    for width, height in product(range(1, 7), repeat=2):
        if kind == "hexagonal" and torus and (width % 2 or height % 2):
            with pytest.raises(MoodgameError, match="even width and height"):
                make_grid(width, height, kind, torus)
            continue
        graph = make_grid(width, height, kind, torus)
        starts, nodes, _ = graph.adjacency("both")
        space, cells = to_mesa(graph, Random(0))
        assert isinstance(space, KINDS[kind])
        for cell in KINDS[kind]((width, height), torus=torus, random=Random(0)).all_cells:
            node = graph.index("{},{}".format(*cell.coordinate))
            others = [other.coordinate for other in cell.neighborhood if other is not cell]
            assert nodes[starts[node] : starts[node + 1]].tolist() == sorted(
                x * height + y for x, y in others
            )
            assert cells[node].coordinate == cell.coordinate
            assert {other.coordinate for other in cells[node].neighborhood} == set(others)


@pytest.mark.parametrize("kind", ["von-neumann", "hexagonal"])
def test_neighbours_are_drawn_side_by_side(kind):
    graph = make_grid(5, 7, kind, torus=False)
    sources, targets, _, _ = graph.edges()
    assert np.allclose(np.hypot(*(graph.positions()[sources] - graph.positions()[targets]).T), 1)


def test_a_million_cells():
    graph = make_grid(1000, 1000)
    assert (graph.size, graph.edge_count, graph.labels[-1]) == (10**6, 4 * 10**6, "999,999")


def test_cell_names():
    graph = make_grid(2, 3, "Von Neumann")
    assert graph.labels[2:4] == ["0,2", "1,0"]
    assert graph.index("(1, 2)") == graph.index((1, 2)) == 5
    with pytest.raises(MoodgameError, match="0,0 to 1,2"):
        graph.index("2,0")


@pytest.mark.parametrize("text", ["30x1000", " 30 X 1_000 ", "30×1000"])
def test_sizes(text):
    assert parse_size(text) == (30, 1000)


@pytest.mark.parametrize("text", ["", "30", "0x5", "-3x3", "2.5x3", "3x3x3", "99999x99999"])
def test_bad_sizes(text):
    with pytest.raises(MoodgameError):
        parse_size(text)


def test_misspelt_neighbourhood():
    with pytest.raises(MoodgameError, match="Did you mean 'moore'"):
        make_grid(3, 3, "more")

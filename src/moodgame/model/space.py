"""A run's graph as one of Mesa's discrete spaces."""

from random import Random

import numpy as np
from mesa import discrete_space
from mesa.discrete_space import Cell, DiscreteSpace

from moodgame.space.graph import Graph


def to_mesa(graph: Graph, random: Random) -> tuple[DiscreteSpace, list[Cell]]:
    """Mesa's own space for this graph, and its cells in node order.

    A network's cells have the node numbers as coordinates, because Mesa cannot draw other
    names. The labels are in `space.G.nodes[number]["label"]`.
    """
    if graph.grid:
        kind = {
            "moore": discrete_space.OrthogonalMooreGrid,
            "von-neumann": discrete_space.OrthogonalVonNeumannGrid,
            "hexagonal": discrete_space.HexGrid,
        }[graph.grid.neighbourhood]
        space = kind(graph.grid[:2], torus=graph.grid.torus, random=random)
        cells = [space[cell] for cell in np.ndindex(*graph.grid[:2])]
        if 1 in graph.grid[:2]:  # On so narrow a torus, Mesa joins each cell to itgraph.
            for cell in cells:
                cell.disconnect(cell)
        return space, cells
    g = graph.to_networkx(numbered=True)
    g.add_nodes_from((node, {"label": label}) for node, label in enumerate(graph.labels))
    # Left to itgraph: Graph, Mesa computes a spring layout, which takes minutes on a large network.
    space = discrete_space.Network(g, random=random, layout=dict(enumerate(graph.positions())))
    return space, [space[node] for node in range(graph.size)]

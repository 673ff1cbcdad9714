"""Fixation by trials beside EGTtools' network model, and the size of the exact methods."""

import time

from harness import Row, apart, at_least, at_most, figure, peak_memory

# A Prisoner's Dilemma in which the mutant defects. EGTtools adds up a node's payoffs.
PAYOFFS, SELECTION = ((3.0, 0.0), (5.0, 1.0)), 0.1
FERMI = {"game": "3,0,5,1", "update": "fermi", "payoff": "sum", "selection": SELECTION, "seed": 1}


def _graph(side: int):
    """A ring of 10, or a lattice on a torus."""
    import networkx as nx

    graph = nx.grid_2d_graph(side, side, periodic=True) if side else nx.cycle_graph(10)
    return nx.convert_node_labels_to_integers(graph)


def _ours(side: int, trials: int) -> tuple[float, float]:
    """Trials a second, and updates a second."""
    from moodgame import fixation_probability

    graph = _graph(side)
    fixation_probability("ALLD", "ALLC", trials=1, network=graph, **FERMI)  # Loads the kernels.
    began = time.process_time()
    found = fixation_probability("ALLD", "ALLC", trials=trials, network=graph, **FERMI)
    seconds = time.process_time() - began
    return trials / seconds, found.events / seconds


def _egttools(side: int, trials: int) -> tuple[float, float]:
    """The same. It looks for the end after each update on the ring, or each N on the lattice."""
    import egttools
    import networkx as nx
    import numpy as np
    from egttools.numerical.structure import Network

    graph, updates = _graph(side), 0
    game = egttools.games.NormalFormNetworkGame(1, np.array(PAYOFFS))
    model = Network(2, SELECTION, 0.0, nx.to_dict_of_lists(graph), game, 100_000)
    first, steps = np.array([len(graph) - 1, 1], np.uint64), len(graph) if side else 1
    began = time.process_time()
    for _ in range(trials):
        model.initialize_state(first)
        while model.mean_population_state().all():
            for _ in range(steps):
                model.update_population()
            updates += steps
    seconds = time.process_time() - began
    return trials / seconds, updates / seconds


def _critical_ratio(nodes: int) -> tuple[float, float]:
    """Seconds, and the peak memory in MB."""
    import networkx as nx

    from moodgame import critical_ratio

    graph, began = nx.barabasi_albert_graph(nodes, 3, seed=1), time.process_time()
    critical_ratio(graph)
    return time.process_time() - began, peak_memory()


def _exact(nodes: int) -> float:
    from moodgame import fixation_probability

    fixation_probability("ALLD", "ALLC", exact=True, network="ring:n=4,k=2", **FERMI)
    began = time.process_time()
    fixation_probability("ALLD", "ALLC", exact=True, network=f"ring:n={nodes},k=4", **FERMI)
    return time.process_time() - began


def fixation(quick: bool) -> list[Row]:
    scale, side, nodes = (1, 20, 200) if quick else (10, 100, 2000)
    ring = apart(_ours, 0, 100_000 * scale)[0], apart(_egttools, 0, 1_000 * scale)[0]
    lattice = apart(_ours, side, 20 * scale)[1], apart(_egttools, side, 2 * scale)[1]
    _, memory = apart(_critical_ratio, nodes)
    return [
        at_least(50, "Trials on a ring of 10; a loop over EGTtools' `Network`", *ring, "trials/s"),
        at_least(10, f"Trials on a {side} × {side} lattice; that loop", *lattice, "updates/s"),
        at_most(1, f"The critical ratio of {nodes:,} nodes, peak memory; 2 GB", memory, 2000, "MB"),
    ]


def costs(quick: bool) -> list[Row]:
    nodes, exact = (200, 8) if quick else (2000, 14)
    return [
        figure(f"The critical ratio of {nodes:,} nodes", apart(_critical_ratio, nodes)[0], "s"),
        figure(f"An exact fixation probability on {exact} nodes", apart(_exact, exact), "s"),
    ]

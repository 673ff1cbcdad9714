"""Grids and networks, beside Mesa's example and EGTtools."""

from typing import Any

import peers
from harness import Row, apart, at_least
from workloads import Runs, evolve, measured

NETWORK = "regular:n=10000,k=4"
FERMI = {"update": "fermi", "updating": "asynchronous", "selection": 10}
WORK = {  # The settings, the warm-up, and the generations that are timed.
    "100x100 Moore grid": ({"grid": "100x100"}, 4000, 2000),
    "default rule": ({"network": NETWORK}, 4000, 2000),
    "asynchronous Fermi": ({"network": NETWORK, **FERMI}, 1000, 500),
}


def on_a_graph(quick: bool, work: str, **options: Any) -> Runs:
    """In the dear phase of a run, in which neutral mutants have spread among cooperators."""
    settings, warm_up, timed = (WORK[work][0], 50, 50) if quick else WORK[work]
    lengths = {"warm_up": warm_up, "generations": warm_up + timed}
    return measured(evolve, **settings, start=("tit-for-tat",), **lengths, **options)


def grid(quick: bool) -> list[Row]:
    peer = apart(peers.mesa_updates, 100, 0.5 if quick else 3)
    ours = on_a_graph(quick, "100x100 Moore grid")
    work = f"Updates on a 100 × 100 grid ({ours.state}); Mesa's `pd_grid`"
    return [at_least(200, work, ours.update_rate, peer, "updates/s")]


def network(quick: bool) -> list[Row]:
    # The target is set against the peer at its fastest, when one strategy has taken over.
    peer = apart(peers.egttools_updates, NETWORK, peers.DILEMMA, 10**5 if quick else 10**7)
    rows = []
    for rule in ("default rule", "asynchronous Fermi"):
        ours = on_a_graph(quick, rule)
        work = f"Updates on 10,000 nodes, {rule} ({ours.state}); EGTtools' network model"
        rows.append(at_least(3, work, ours.update_rate, peer, "updates/s"))
    return rows

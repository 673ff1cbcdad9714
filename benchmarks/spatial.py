"""Grids and networks, beside Mesa's example and EGTtools."""

from typing import Any

import peers
from harness import Row, apart, at_least, at_most
from workloads import Runs, evolve, measured

NETWORK = "regular:n=10000,k=4"
FERMI = {"update": "fermi", "updating": "asynchronous", "selection": 10}
PHASES = {"NashSeek phase": {}, "cooperative": {"start": ("tit-for-tat",)}}
WORK = {  # The settings, the warm-up, and the generations that are timed.
    "100x100 Moore grid": ({"grid": "100x100"}, 4000, 2000),
    "default rule": ({"network": NETWORK}, 4000, 2000),
    "asynchronous Fermi": ({"network": NETWORK, **FERMI}, 1000, 500),
}


def on_a_graph(quick: bool, work: str, phase: str = "cooperative", **options: Any) -> Runs:
    """In the cheap phase of a run, or the dear one in which neutral mutants have spread."""
    settings, warm_up, timed = (WORK[work][0], 50, 50) if quick else WORK[work]
    lengths = {"warm_up": warm_up, "generations": warm_up + timed}
    return measured(evolve, **settings, **PHASES[phase], **lengths, **options)


def grid(quick: bool) -> list[Row]:
    peer, rows = apart(peers.mesa_updates, 100, 0.5 if quick else 3), []
    for phase in PHASES:
        ours = on_a_graph(quick, "100x100 Moore grid", phase)
        work = f"100x100 Moore grid, {phase} ({ours.state}); Mesa's `pd_grid`"
        rows.append(at_least(200, work, ours.update_rate, peer, "updates/s"))
    return rows


def network(quick: bool) -> list[Row]:
    # The target is set against the peer at its fastest, when one strategy has taken over.
    peer = apart(peers.egttools_updates, NETWORK, peers.DILEMMA, 10**5 if quick else 10**7)
    mixed = apart(peers.egttools_updates, NETWORK, peers.SNOWDRIFT, 10**5 if quick else 10**6)
    rows = []
    for rule in ("default rule", "asynchronous Fermi"):
        for phase in PHASES:
            ours = on_a_graph(quick, rule, phase)
            work = f"10,000 nodes, {rule}, {phase} ({ours.state}); EGTtools' network model"
            rows.append(at_least(3, work, ours.update_rate, peer, "updates/s"))
    work = "The last of these; EGTtools when both its strategies stay"
    return [*rows, at_least(3, work, ours.update_rate, mixed, "updates/s")]


def million(quick: bool) -> list[Row]:
    side, generations = (200, 20) if quick else (1000, 100)
    # Recorded as seldom as in a long run, or the fixed cost of a row would slow the small grid.
    common = {"generations": generations, "record_every": generations}
    large = measured(evolve, report=True, grid=f"{side}x{side}", **common)
    small = measured(evolve, seeds=(1, 2, 3, 4, 5), grid="100x100", **common)
    work = f"{side**2:,} agents on a grid, {generations} generations"
    times = (1e9 / large.update_rate, 1e9 / small.update_rate)
    return [
        at_most(1, f"{work}, peak memory; the limit", large.memory, 3000, "MB"),
        at_most(3, f"{work}, an update; 10,000 agents", *times, "ns"),
    ]

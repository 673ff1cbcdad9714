"""Grids and networks, beside Mesa's example and EGTtools."""

from typing import Any

import peers
from harness import Row, apart, at_least, at_most, figure
from workloads import Runs, evolve, measured

NETWORK = "regular:n=10000,k=4"
FERMI = {"update": "fermi", "updating": "asynchronous", "selection": 10}


def _phases(warm_up: int, timed: int, **settings: Any) -> dict[str, Runs]:
    """The cheap phase of a run, and the dear one in which neutral mutants have spread."""
    settings |= {"warm_up": warm_up, "generations": warm_up + timed}
    return {
        "NashSeek phase": measured(evolve, **settings),
        "cooperative": measured(evolve, start=("tit-for-tat",), **settings),
    }


def grid(quick: bool) -> list[Row]:
    peer, rows = apart(peers.mesa_updates, 100, 0.5 if quick else 3), []
    for phase, ours in _phases(*((100, 100) if quick else (4000, 2000)), grid="100x100").items():
        work = f"100x100 Moore grid, {phase} ({ours.state}); Mesa's `pd_grid`"
        rows.append(at_least(200, work, ours.update_rate, peer, "updates/s"))
    return rows


def network(quick: bool) -> list[Row]:
    # The target is set against the peer at its fastest, when one strategy has taken over.
    peer = apart(peers.egttools_updates, NETWORK, peers.DILEMMA, 10**5 if quick else 10**7)
    mixed = apart(peers.egttools_updates, NETWORK, peers.SNOWDRIFT, 10**5 if quick else 10**6)
    rows = []
    for rule, settings, lengths in (
        ("default rule", {}, (4000, 2000)),
        ("asynchronous Fermi", FERMI, (1000, 500)),
    ):
        phases = _phases(*((50, 50) if quick else lengths), network=NETWORK, **settings)
        for phase, ours in phases.items():
            work = f"10,000 nodes, {rule}, {phase} ({ours.state}); EGTtools' network model"
            rows.append(at_least(3, work, ours.update_rate, peer, "updates/s"))
    return [*rows, figure("EGTtools itself, when both its strategies stay", mixed, "updates/s")]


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

"""The peers' side of each comparison, through their public interfaces."""

import random
import statistics
import time
from collections.abc import Callable
from typing import Any

from workloads import END_PROBABILITY, MISTAKE_RATE

ACCURACY, CONFIDENCE = 0.001, 0.95
# Defectors take over in the first, and in the second the two strategies live side by side.
DILEMMA, SNOWDRIFT = ((3.0, 0.0), (5.0, 1.0)), ((3.0, 2.0), (4.0, 0.0))
MUTATION_RATE = 0.001

type Payoffs = tuple[tuple[float, float], tuple[float, float]]


def _calls_a_second(call: Callable[[], object], seconds: float) -> float:
    call()
    calls, began = 0, time.process_time()
    while (spent := time.process_time() - began) < seconds:
        call()
        calls += 1
    return calls / spent


def _machines(rng: random.Random, states: int = 10) -> list[Any]:
    from axelrod import Action
    from axelrod.strategies.finite_state_machines import FSMPlayer

    actions = (Action.C, Action.D)

    def transitions() -> tuple[tuple[Any, ...], ...]:
        # As in our automata, one rule leads on to the next state, so that all can be reached.
        return tuple(
            (state, seen, goal, rng.choice(actions))
            for state in range(states)
            for seen, goal in zip(
                rng.sample(actions, 2), ((state + 1) % states, rng.randrange(states)), strict=True
            )
        )

    return [FSMPlayer(transitions(), initial_state=0) for _ in range(2)]


def _estimate_seconds(players: list[Any], matches: int, seed: int) -> float:
    """Eq. 1 is estimated best by all the payoffs over all the rounds. The variance of that ratio
    (by the delta method) gives the number of matches that are needed."""
    import axelrod

    game = axelrod.Game(r=0.6, s=0.0, t=1.0, p=0.2)  # The usual 3, 0, 5, 1 on our scale of 0 to 1.
    match = axelrod.Match(
        players, prob_end=END_PROBABILITY, noise=MISTAKE_RATE, game=game, seed=seed
    )
    totals, lengths, began = [], [], time.process_time()
    for _ in range(matches):
        lengths.append(len(match.play()))
        totals.append(float(match.final_score()[0]))
    seconds = (time.process_time() - began) / matches
    score, length = sum(totals) / sum(lengths), statistics.fmean(lengths)
    variance = statistics.variance(
        (total - score * rounds) / length for total, rounds in zip(totals, lengths, strict=True)
    )
    z = statistics.NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    return seconds * variance * (z / ACCURACY) ** 2


def axelrod_seconds(pairs: int, matches: int) -> float:
    """The time to estimate the score of the median pair."""
    rng = random.Random(1)
    return statistics.median(
        _estimate_seconds(_machines(rng), matches, seed) for seed in range(1, pairs + 1)
    )


def egttools_births(agents: int, seconds: float) -> float:
    """In a game of coexistence: EGTtools skips the steps in which only one strategy is left."""
    import egttools
    import numpy as np

    game, steps = egttools.games.Matrix2PlayerGameHolder(2, np.array(SNOWDRIFT)), 50_000
    process = egttools.numerical.PairwiseComparisonNumerical(agents, game, 100_000)
    start = np.array([agents // 2, agents - agents // 2], np.uint64)
    return steps * _calls_a_second(
        lambda: process.evolve(steps, 1.0, MUTATION_RATE, start), seconds
    )


def egttools_updates(network: str, payoffs: Payoffs, steps: int) -> float:
    """From a random start. A step, which EGTtools calls a generation, updates one node."""
    import egttools
    import networkx as nx
    import numpy as np
    from egttools.numerical.structure import Network

    from moodgame.space.network import load_network

    graph = load_network(network, nodes=None, seed=1).to_networkx()
    neighbours = nx.to_dict_of_lists(nx.convert_node_labels_to_integers(graph))
    game = egttools.games.NormalFormNetworkGame(1, np.array(payoffs))
    model = Network(2, 1.0, MUTATION_RATE, neighbours, game, 100_000)
    began = time.process_time()
    egttools.numerical.NetworkEvolver.evolve(steps, model)
    return steps / (time.process_time() - began)


def mesa_updates(side: int, seconds: float) -> float:
    from mesa.examples.advanced.pd_grid.model import PdGrid

    return side**2 * _calls_a_second(PdGrid(side, side, rng=1).step, seconds)

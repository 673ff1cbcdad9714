"""What follows when one of two players at peace makes a mistake. `traits` defines peace."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import splu

from moodgame.game.game import Game
from moodgame.scoring.chain import explore, first_pairs, one_round
from moodgame.scoring.classes import thresholds
from moodgame.scoring.elimination import stationary
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.transitions import moods_of


class Recovery(NamedTuple):
    """The effects of one mistake. A *quarrel* is a round in which a player is not in MaxCoop."""

    quarrel: float  # The chance of one before peace is back.
    peace: float | None  # Given a quarrel: the chance that peace ever comes back.
    rounds: float | None  # Given both: the mean number of rounds between the slip and peace.


def recovery(a: Strategy, b: Strategy, end_probability: float, game: Game) -> Recovery | None:
    """The effects of one slip by `b` in a random round of peace; None if there is no such round."""
    faultless, slipping = (one_round(a, b, (0, rate), game) for rate in (0, 1))
    undisturbed = explore(first_pairs(a, b, game), faultless)
    slips = [slipping(*pair)[0] for pair in undisturbed.pairs]
    chain = explore(dict.fromkeys(itertools.chain(undisturbed.pairs, *slips), 0.0), faultless)
    pairs, moves = chain.pairs, _matrix(chain.moves)
    first, second, *_ = np.array(pairs).T
    maxcoop = game.names.index("MaxCoop")
    friendly = (moods_of(a, game)[first] == maxcoop) & (moods_of(b, game)[second] == maxcoop)
    at_peace = _at_peace(moves, friendly, chain.payoffs[:, 1], thresholds(game)[0])

    before = undisturbed.shares(end_probability) * at_peace[: len(undisturbed.pairs)]
    if not before.any():
        return None
    numbers, start = {pair: number for number, pair in enumerate(pairs)}, np.zeros(len(pairs))
    for share, targets in zip(before / before.sum(), slips, strict=True):
        start[[numbers[pair] for pair in targets]] += share * np.array([*targets.values()])
    # Visits to each joint state up to the first quarrel, and their summed round numbers.
    calm = friendly & ~at_peace & _reaching(moves, ~friendly)
    visits, delays = _visits(moves, calm, start, np.zeros(len(pairs)))
    onset, waited = (start + visits @ moves) * ~friendly, ((delays + visits) @ moves) * ~friendly
    if not (quarrel := onset.sum()):
        return Recovery(0.0, None, None)
    visits, delays = _visits(moves, ~at_peace & _reaching(moves, at_peace), onset, waited)
    ending = moves @ at_peace
    if not (peace := visits @ ending):
        return Recovery(_clean(quarrel), 0.0, None)
    rounds = (delays + visits) @ ending / peace
    return Recovery(_clean(quarrel), _clean(peace / quarrel), _clean(rounds))


def _clean(value: float) -> float:
    """Without the digits that are only rounding, so that a certainty is 1."""
    return float(f"{value:.12g}")


def _matrix(rows: list[dict[int, float]]) -> sparse.csr_array:
    i, j, p = np.array([(i, j, p) for i, row in enumerate(rows) for j, p in row.items()]).T
    return sparse.csr_array((p, (i.astype(np.int32), j.astype(np.int32))), (len(rows),) * 2)


def _reaching(moves: sparse.csr_array, goal: np.ndarray) -> np.ndarray:
    """The states from which a goal can be reached."""
    if not goal.any():
        return goal
    steps = dijkstra(moves.T, indices=np.flatnonzero(goal), unweighted=True, min_only=True)
    return np.isfinite(steps)


def _at_peace(
    moves: sparse.csr_array, friendly: np.ndarray, payoffs: np.ndarray, threshold: float
) -> np.ndarray:
    """Friendly for good, or friendly within a lasting pattern that counts as cooperation."""
    at_peace = ~_reaching(moves, ~friendly)
    _, groups = connected_components(moves, connection="strong")
    source, target = moves.nonzero()
    passing = groups[source[groups[source] != groups[target]]]
    for group in np.setdiff1d(groups[friendly & ~at_peace], passing):
        inside = np.flatnonzero(groups == group)
        block = moves[inside][:, inside].tolil()
        rows = [dict(zip(*row, strict=True)) for row in zip(block.rows, block.data, strict=True)]
        if stationary(rows) @ payoffs[inside] >= threshold:
            at_peace[inside] = friendly[inside]
    return at_peace


def _visits(
    moves: sparse.csr_array, inside: np.ndarray, start: np.ndarray, waited: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The expected visits to each state until `inside` is left, and the rounds before them, summed.

    `start` is the chance of entering at each state, and `waited` that times the rounds before.
    """
    visits, delays, kept = np.zeros(len(inside)), np.zeros(len(inside)), np.flatnonzero(inside)
    if len(kept):
        # The chance of leaving is the sum of the ways out: 1 - staying would lose the rare ones.
        away = moves - sparse.diags_array(moves.diagonal())
        system = (sparse.diags_array(away.sum(axis=1)) - away).tocsr()[kept][:, kept]
        solve = splu(system.T.tocsc()).solve
        visits[kept] = solve(start[kept])
        delays[kept] = solve((waited + visits @ moves)[kept])
    return visits, delays

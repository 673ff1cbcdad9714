"""What follows when one of two players at peace makes a mistake. See docs/analysis.md."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import splu

from moodgame.game.game import Game, behaviour_index
from moodgame.scoring.chain import Chain, joint_chain
from moodgame.scoring.classes import thresholds
from moodgame.scoring.elimination import stationary
from moodgame.scoring.exact import occupancy
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.transitions import moods_of, transition_table

type _Pair = tuple[int, int]


class Recovery(NamedTuple):
    """The effects of one mistake. A *quarrel* is a round in which a player is not in MaxCoop."""

    quarrel: float  # The chance of one before peace is back.
    peace: float | None  # Given a quarrel: the chance that peace ever comes back.
    rounds: float | None  # Given both: the mean number of rounds between the slip and peace.


def recovery(a: Strategy, b: Strategy, end_probability: float, game: Game) -> Recovery | None:
    """The effects of one slip by `b` in a random round of peace; None if there is no such round."""
    undisturbed = joint_chain(a, b, game=game)
    pairs, moves, slips = _explore(a, b, undisturbed, game)
    first, second = np.array(pairs).T
    moods = moods_of(a, game), moods_of(b, game)
    maxcoop = game.names.index("MaxCoop")
    friendly = (moods[0][first] == maxcoop) & (moods[1][second] == maxcoop)
    payoffs = game.payoffs()[moods[1][second], moods[0][first]]
    at_peace = _at_peace(moves, friendly, payoffs, thresholds(game)[0])

    before = occupancy(undisturbed, end_probability) * at_peace[: len(undisturbed.pairs)]
    if not before.any():
        return None
    start = before / before.sum() @ slips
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


def _explore(
    a: Strategy, b: Strategy, undisturbed: Chain, game: Game
) -> tuple[list[_Pair], sparse.csr_array, sparse.csr_array]:
    """The joint states that one slip opens up, the moves between them, and those of the slip."""
    outcomes, width = game.outcomes, len(b.states)
    next_a = transition_table(a, outcomes.opponent, outcomes.own, game) * width
    next_b = transition_table(b, outcomes.own, outcomes.opponent, game)
    pairs = list(undisturbed.pairs)
    numbers = {pair: number for number, pair in enumerate(pairs)}

    def row(i: int, j: int, slip: bool) -> dict[int, float]:
        own = outcomes.own >> behaviour_index(a.states[i].behaviour, game) & 1
        opponent = outcomes.opponent >> behaviour_index(b.states[j].behaviour, game) & 1
        totals = np.bincount(next_a[i] + next_b[j], outcomes.weight * own * (opponent ^ slip))
        moves = {divmod(code, width): totals[code] for code in np.flatnonzero(totals).tolist()}
        for pair in moves:
            if pair not in numbers:
                numbers[pair] = len(pairs)
                pairs.append(pair)
        return {numbers[pair]: chance for pair, chance in moves.items()}

    def matrix(rows: list[dict[int, float]]) -> sparse.csr_array:
        i, j, p = np.array([(i, j, p) for i, row in enumerate(rows) for j, p in row.items()]).T
        return sparse.csr_array(
            (p, (i.astype(np.int32), j.astype(np.int32))), (len(rows), len(pairs))
        )

    slips = [row(*pair, slip=True) for pair in undisturbed.pairs]
    moves = [row(*pair, slip=False) for pair in pairs]  # `pairs` grows meanwhile.
    return pairs, matrix(moves), matrix(slips)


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

"""Fixation from the whole Markov chain, whose state says which agents are mutants.

An event changes the number of mutants by at most one. So states with equally many form a *level*,
and the levels are eliminated one by one from the top.
"""

import math

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import breadth_first_order

from moodgame import limits
from moodgame.errors import MoodgameError, option
from moodgame.evolution.structure import Structure
from moodgame.evolution.trials import TwoTypes
from moodgame.fixation.events import REPLACEMENTS
from moodgame.settings import Settings
from moodgame.space.adjacency import Adjacency, sparse_matrix

_ROUNDING = 1e-8  # By so much the chances of all ends may fail to add up to 1.


def check_exact(settings: Settings, structure: Structure) -> None:
    most = limits.EXACT_NODES if structure.graph else limits.EXACT_AGENTS
    remedy = f"Use {option('trials')}"
    if (settings.agents or 0) > most:
        raise MoodgameError(f"{settings.agents:,} agents are past its limit of {most:,}. {remedy}")
    if settings.updating != "asynchronous" or settings.replacement != 1:
        raise MoodgameError(f"it needs asynchronous updating, with a replacement of 1. {remedy}")
    if structure.playing is None and settings.partners != "all":
        raise MoodgameError(f"it needs {option('partners', 'all')}, or neighbours. {remedy}")
    if settings.update not in REPLACEMENTS:
        raise MoodgameError(f"it does not know {option('update', settings.update)}. {remedy}")


def solve(types: TwoTypes, settings: Settings) -> tuple[float, float, float]:
    """The probability of fixation, its mean time in generations, and the chance of never ending."""
    size = len(types.population.members)
    moves, counts = _moves(types, settings)
    ends = counts % size == 0
    live = np.zeros(len(counts), bool)  # States from which it can still end.
    for end in np.flatnonzero(ends):
        live[breadth_first_order(moves.T, end, return_predecessors=False)] = True
    levels = [np.flatnonzero(live & (counts == count)) for count in range(1, size)]
    chain = _Levels(moves, levels)
    into = [moves @ it.astype(float) for it in (counts == size, counts == 0, ~live)]
    fixed, lost, stuck = chain.totals(np.column_stack(into)).T
    first = counts == 1
    if np.abs(fixed + lost + stuck - live)[first].max() > _ROUNDING:
        raise MoodgameError(
            "the two types coexist for so long that rounding would spoil the result"
        )
    chance, events = fixed[first].mean(), chain.totals(fixed[:, None])[first].mean()
    never = (stuck + ~live)[first].mean()
    return float(chance), float(events / chance / size) if chance else math.nan, float(never)


def _moves(types: TwoTypes, settings: Settings) -> tuple[sparse.csr_array, np.ndarray]:
    """The chance that an event leads from each state to each other, and each state's mutants."""
    population = types.population
    size, places = len(population.members), np.arange(len(population.members))
    links = 1 - np.eye(size)
    if graph := population.structure.reproducing:
        adjacency = Adjacency(*population.habitat.adjacency(graph, "in"))
        links = sparse_matrix(adjacency, weighted=True).toarray()
    if population.structure.graph:
        numbers = np.arange(2**size)
        states, targets = numbers[:, None] >> places & 1 == 1, numbers[:, None] ^ 1 << places
    else:  # All agents are alike, so only the number of mutants counts.
        numbers = np.arange(size + 1)
        states = numbers[:, None] > places
        targets = numbers[:, None] + np.where(states, -1, 1)
    replacements, rounding = REPLACEMENTS[settings.update], population.struct.rounding
    flips = []  # For each state, the chance that each agent takes on the other type.
    for state in states:
        chances = replacements(links, types.payoffs(state), settings, rounding)
        flips.append((chances * (state != state[:, None])).sum(axis=1))
    moves = sparse.csr_array((np.ravel(flips), (numbers.repeat(size), targets.ravel())))
    moves.eliminate_zeros()
    return moves, states.sum(axis=1)


class _Levels:
    """Solves for what is gathered on the way from each state, until the chain leaves the levels."""

    def __init__(self, moves: sparse.csr_array, levels: list[np.ndarray]) -> None:
        self._levels, self._size = [level for level in levels if len(level)], moves.shape[0]
        self._moves, self._factors = moves, []
        leaving, above, returns = moves.sum(axis=1), None, None
        for level, below in reversed([*zip(self._levels, [None, *self._levels], strict=False)]):
            rates = np.diag(leaving[level])
            if above is not None:  # A step up comes back down to this level, if it ever does.
                rates -= moves[level][:, above] @ returns
            self._factors.append(factors := linalg.lu_factor(rates, overwrite_a=True))
            if below is not None:
                above, returns = level, linalg.lu_solve(factors, moves[level][:, below].toarray())

    def totals(self, gains: np.ndarray) -> np.ndarray:
        """The expected total of each column of `gains`, which an event in each state yields."""
        totals = np.zeros((self._size, gains.shape[1]))
        steps = [*zip(reversed(self._levels), self._factors, strict=True)]
        for level, factors in steps:  # Downwards: what is gathered before first going lower.
            totals[level] = linalg.lu_solve(factors, gains[level] + self._moves[level] @ totals)
        lower = np.zeros_like(totals)
        for level, factors in reversed(steps):  # Upwards: and what is gathered from there.
            totals[level] += linalg.lu_solve(factors, self._moves[level] @ lower)
            lower[level] = totals[level]
        return totals

"""Fixation in a finite, well-mixed population. All is in logarithms, so that nothing underflows."""

import math
from itertools import combinations

import numpy as np
from scipy.special import logsumexp

from moodgame import limits
from moodgame.errors import MoodgameError, choose
from moodgame.scoring.rates import check_count

PROCESSES = ("moran", "fermi")
MOST_TERMS = 10**9  # Agents times pairs of strategies: about a minute.
STRONGEST_SELECTION = 1e9


def check_process(count: int, agents: int, selection: float, process: str) -> None:
    """Refuse what `log_fixation` would for `count` strategies, before their scores are known."""
    check_count(agents, "agents", 2, min(limits.AGENTS, MOST_TERMS // max(1, math.comb(count, 2))))
    highest = 1 if choose(process, PROCESSES, "process") == "moran" else STRONGEST_SELECTION
    if not 0 <= selection <= highest:
        raise MoodgameError(
            f"the strength of selection must be from 0 to {highest:g} in the "
            f"{process.capitalize()} process, not {selection:g}"
        )


def log_fixation(
    scores: np.ndarray, agents: int, selection: float = 1.0, process: str = "moran"
) -> np.ndarray:
    """The natural logarithm of the chance that one of the row's kind replaces all the column's.

    An agent's payoff π is its mean score against all the others. Fitness is 1 − w + w π in the
    Moran process. In the Fermi process one copies another with probability 1 / (1 + exp(−w Δπ)).
    """
    scores = np.asarray(scores, float)
    check_process(len(scores), agents, selection, process)
    moran = choose(process, PROCESSES, "process") == "moran"
    logs = np.full(scores.shape, -math.log(agents))
    invaders = np.arange(1, agents)
    residents = agents - invaders
    for a, b in combinations(range(len(scores)), 2):
        first = (scores[a, a] * (invaders - 1) + scores[a, b] * residents) / (agents - 1)
        second = (scores[b, a] * invaders + scores[b, b] * (residents - 1)) / (agents - 1)
        # The logarithm of (the chance of one invader fewer) / (the chance of one more).
        if moran:
            ratios = _log_fitness(second, selection) - _log_fitness(first, selection)
        else:
            ratios = selection * (second - first)
        logs[a, b] = -logsumexp(np.r_[0, np.cumsum(ratios)])
        logs[b, a] = -logsumexp(np.r_[0, -np.cumsum(ratios[::-1])])
    return logs


def _log_fitness(payoffs: np.ndarray, selection: float) -> np.ndarray:
    fitness = 1 - selection + selection * payoffs
    if fitness.min() <= 0:
        raise MoodgameError(
            f"the Moran process needs a fitness above 0, and a payoff of {payoffs.min():g} gives "
            f"{fitness.min():g}. Choose a weaker selection, or the Fermi process"
        )
    return np.log(fitness)


def log_stationary(log_fixations: np.ndarray) -> np.ndarray:
    """The logarithm of the share of time for which each strategy holds the whole population.

    Mutants are rare, and equally likely to be any of the other strategies. This is the elimination
    of `scoring.elimination`, which never subtracts and so can be done on logarithms.
    """
    flow = np.array(log_fixations, float).T  # From the resident to the mutant.
    for k in range(len(flow) - 1, 0, -1):
        flow[:k, k] -= logsumexp(flow[k, :k])
        flow[:k, :k] = np.logaddexp(flow[:k, :k], flow[:k, k, None] + flow[k, :k])
    shares = np.zeros(len(flow))
    for k in range(1, len(flow)):
        shares[k] = logsumexp(shares[:k] + flow[:k, k])
    return shares - logsumexp(shares)


def from_log(logarithm: float) -> str:
    """A probability as text with four digits, however small it is."""
    if logarithm > math.log(1e-300):
        return f"{math.exp(logarithm):.4g}"
    exponent, fraction = divmod(logarithm / math.log(10), 1)
    digits, carry = f"{10**fraction:.3e}".split("e")
    return f"{digits}e{int(exponent) + int(carry)}"

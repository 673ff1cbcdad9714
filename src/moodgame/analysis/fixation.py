"""Fixation in a finite, well-mixed population. All is in logarithms, so that nothing underflows."""

import math

import numpy as np

from moodgame import limits
from moodgame.analysis.invasion import rounding
from moodgame.errors import MoodgameError, choose
from moodgame.scoring.rates import check_count

PROCESSES = ("moran", "fermi")
MOST_TERMS = 10**9  # Agents times pairs of strategies: about a minute.
STRONGEST_SELECTION = 1e9
_BATCH = 2**15  # Terms at a time, which then stay in the processor's cache.
_NOTHING = -100.0  # Logarithms are cut off here: exp is slow further down, and adds nothing to 1.


class NegativeFitness(MoodgameError):
    """The Moran process is not defined for these payoffs at this strength of selection."""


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
    """The chance ρ that one mutant takes over a population:

        1 / ρ = 1 + Σₖ Πᵢ₌₁ᵏ P(i → i − 1) / P(i → i + 1),   for k from 1 to N − 1

    Args:
        scores: the table of `tournament`. An agent's payoff π is its mean against all the others.
        agents: N.
        selection: w.
        process: in "moran", fitness is 1 − w + w π, and may not be negative. In "fermi", one agent
            copies another with probability 1 / (1 + exp(−w Δπ)).

    Returns:
        ln ρ, for a mutant of the row's kind among the column's; −inf where it cannot take over.
    """
    scores = np.asarray(scores, float)
    check_process(len(scores), agents, selection, process)
    moran = choose(process, PROCESSES, "process") == "moran"
    logs = np.full(scores.shape, -math.log(agents))
    invaders = np.arange(1, agents)
    residents, tie = agents - invaders, rounding(scores)
    pairs, size = np.array(np.triu_indices(len(scores), 1)), max(1, _BATCH // agents)
    for done in range(0, pairs.shape[1], size):
        a, b = pairs[:, done : done + size]
        aa, ab, ba, bb = (scores[i, j][:, None] for i in (a, b) for j in (a, b))
        first = (aa * (invaders - 1) + ab * residents) / (agents - 1)
        second = (ba * invaders + bb * (residents - 1)) / (agents - 1)
        # The logarithm of (the chance of one invader fewer) / (the chance of one more).
        if moran:
            fewer, more = (_fitness(x, selection, tie) for x in (second, first))
            with np.errstate(divide="ignore", invalid="ignore"):
                ratios = np.where(fewer == more, 0.0, np.log(fewer) - np.log(more))
        else:
            ratios = selection * (second - first)
        logs[a, b], logs[b, a] = _log_passage(ratios), _log_passage(-ratios[:, ::-1])
    return logs


def _log_passage(ratios: np.ndarray) -> np.ndarray:
    """ln ρ for each row. Invaders cannot pass a number at which their fitness is 0."""
    products = np.zeros((len(ratios), ratios.shape[1] + 1))
    with np.errstate(invalid="ignore"):
        np.cumsum(ratios, axis=1, out=products[:, 1:])
        return np.where(ratios.max(axis=1) == math.inf, -math.inf, -_log_sum(products))


def _log_sum(logs: np.ndarray) -> np.ndarray:
    """As scipy's `logsumexp` along the last axis, without its cost for each call."""
    largest = logs.max(axis=-1, keepdims=True)
    return largest[..., 0] + np.log(np.exp(np.fmax(logs - largest, _NOTHING)).sum(axis=-1))


def _fitness(payoffs: np.ndarray, selection: float, tie: float) -> np.ndarray:
    fitness = 1 - selection + selection * payoffs
    if fitness.min() < -tie * selection:
        raise NegativeFitness(
            f"the Moran process needs a fitness of 0 or more, and a payoff of {payoffs.min():g} "
            f"gives {fitness.min():g}. Choose a weaker selection, or the Fermi process"
        )
    return np.maximum(fitness, 0)


def log_stationary(log_fixations: np.ndarray) -> np.ndarray:
    """The share of time for which each strategy holds the whole population.

    Mutants are rare, and equally likely to be any of the other strategies. This is the elimination
    of `scoring.elimination`, which never subtracts and so can be done on logarithms.

    Args:
        log_fixations: the table of `log_fixation`.

    Returns:
        The shares' natural logarithms. They are NaN if the start decides who holds it for good.
    """
    flow = np.array(log_fixations, float).T  # From the resident to the mutant.
    reaches = np.isfinite(flow) | np.eye(len(flow), dtype=bool)
    for k in range(len(flow)):  # Warshall's closure.
        reaches |= reaches[:, k, None] & reaches[k]
    if not (lasting := reaches.all(axis=0)).any():
        return np.full(len(flow), np.nan)
    flow = flow[lasting][:, lasting]
    for k in range(len(flow) - 1, 0, -1):
        flow[:k, k] -= _log_sum(flow[k, :k])
        direct, by_k = flow[:k, :k], flow[:k, k, None] + flow[k, :k]
        with np.errstate(invalid="ignore"):  # As `np.logaddexp`, which is not vectorised.
            smaller = np.exp(np.fmax(-np.abs(direct - by_k), _NOTHING))
        flow[:k, :k] = np.maximum(direct, by_k) + np.log(1 + smaller)
    shares = np.zeros(len(flow))
    for k in range(1, len(flow)):
        shares[k] = _log_sum(shares[:k] + flow[:k, k])
    result = np.full(len(lasting), -np.inf)
    result[lasting] = shares - _log_sum(shares)
    return result


def from_log(logarithm: float) -> str:
    """A probability as text with four digits, however small it is."""
    if not -math.inf < logarithm <= math.log(1e-300):
        return f"{math.exp(logarithm):.4g}"
    exponent, fraction = divmod(logarithm / math.log(10), 1)
    digits, carry = f"{10**fraction:.3e}".split("e")
    return f"{digits}e{int(exponent) + int(carry)}"

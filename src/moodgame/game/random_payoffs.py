"""Payoffs from any distribution, and fixed games with noise; either may be correlated."""

from dataclasses import dataclass, field

import numpy as np
from scipy import optimize, special

from moodgame.errors import MoodgameError
from moodgame.game.distribution import LARGEST_SCORE, Distribution
from moodgame.game.sources import CubeSource, FixedGames, Payoffs, check_payoffs, split_players


def _partner(first: np.ndarray, independent: np.ndarray, correlation: float) -> np.ndarray:
    return correlation * first + np.sqrt(1 - correlation**2) * independent


def _normal_pairs(points: np.ndarray, correlation: float) -> Payoffs:
    """Standard normal (u, v), correlated within each cell and independent between cells."""
    first, second = split_players(np.clip(special.ndtri(points), -LARGEST_SCORE, LARGEST_SCORE))
    return first, _partner(first, second, correlation)


@dataclass(frozen=True)
class Drawn(CubeSource):
    """Payoffs drawn from one distribution. The two in a cell have this Pearson correlation.

    They keep their distribution: a Gaussian copula joins them, whose parameter is solved for. A
    skewed distribution cannot reach −1. Cells stay independent.
    """

    distribution: Distribution
    correlation: float = 0.0
    _copula: float = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_copula", _copula(self.distribution, self.correlation))

    def payoffs(self, points: np.ndarray) -> Payoffs:
        u, v = _normal_pairs(points, self._copula)
        return self.distribution(u), self.distribution(v)


@dataclass(frozen=True)
class Noisy(CubeSource):
    """Fixed games plus fresh normal noise, of standard deviation `noise`, on every payoff."""

    games: FixedGames
    noise: float
    correlation: float = 0.0
    dimensions = 9

    def __post_init__(self) -> None:
        check_payoffs(np.abs(self.games.table) + 2 * LARGEST_SCORE * self.noise)

    def payoffs(self, points: np.ndarray) -> Payoffs:
        u, v = self.games.payoffs(points[:, :1])
        du, dv = _normal_pairs(points[:, 1:], self.correlation)
        return u + self.noise * du, v + self.noise * dv


def _copula(distribution: Distribution, correlation: float) -> float:
    """The correlation of normal scores that gives the payoffs the one that is asked for."""
    if correlation in (0, 1):
        return correlation
    scores, weights = _normal_grid(4096)
    others, other_weights = _normal_grid(96)
    payoffs = distribution(scores)
    if not distribution.finite_variance or np.ptp(payoffs) == 0:
        raise MoodgameError("a correlation needs payoffs with a finite variance above 0")
    mean = np.average(payoffs, weights=weights)
    variance = np.average((payoffs - mean) ** 2, weights=weights)

    def excess(copula: float) -> float:
        partners = distribution(_partner(scores[:, None], others, copula)) - mean
        expected = np.average(partners, weights=other_weights, axis=1)
        return np.average((payoffs - mean) * expected, weights=weights) / variance - correlation

    if (lowest := excess(-1)) > 1e-6:
        raise MoodgameError(
            "the correlation of two payoffs from this distribution cannot be below "
            f"{np.ceil((lowest + correlation) * 1000) / 1000:g}"
        )
    if lowest > -1e-9:
        return -1.0
    return 1.0 if excess(1) <= 0 else optimize.brentq(excess, -1, 1, xtol=1e-9)


def _normal_grid(size: int) -> tuple[np.ndarray, np.ndarray]:
    # Even steps, unlike Gauss's nodes, also serve the jumps of a discrete distribution.
    scores = (np.arange(size) - (size - 1) / 2) * (2 * LARGEST_SCORE / size)
    return scores, np.exp(-(scores**2) / 2)

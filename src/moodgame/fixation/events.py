"""One event under each update rule, in plain numpy: the reference for `evolution/updates/`.

Each function gives the chance, by [i, j], that the event gives agent i the strategy of agent j.
`links[i, j]` is the weight of the edge along which that can happen.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from moodgame.settings import Settings

_TIE = 1e-12  # Equal payoffs, summed in another order, differ by less than this share.


def _shares(weights: np.ndarray) -> np.ndarray:
    """Each row's, or zeros for a row of zeros."""
    totals = weights.sum(axis=-1, keepdims=True)
    return np.divide(weights, totals, out=np.zeros(weights.shape), where=totals > 0)


def _by_fitness(weights: np.ndarray, payoffs: np.ndarray, settings: Settings) -> np.ndarray:
    """In each row, the shares of weight times fitness. Where nobody has any, all have the same."""
    w = settings.selection
    if settings.fitness == "exponential":
        top = np.where(weights > 0, payoffs, payoffs.min()).max(axis=-1, keepdims=True)
        fitness = np.exp(np.minimum(0, w * (payoffs - top)))
    else:
        fitness = np.maximum(0, 1 - w + w * payoffs)
    fit = weights * fitness
    return _shares(np.where(fit.any(axis=-1, keepdims=True), fit, weights))


def birth_death(links: np.ndarray, payoffs: np.ndarray, settings: Settings, _: float) -> np.ndarray:
    return _shares(links.T).T * _by_fitness(np.ones(len(links)), payoffs, settings)


def death_birth(links: np.ndarray, payoffs: np.ndarray, settings: Settings, _: float) -> np.ndarray:
    return _by_fitness(links, payoffs, settings) / len(links)


def proportional(
    links: np.ndarray, payoffs: np.ndarray, settings: Settings, _: float
) -> np.ndarray:
    itself = links.sum(axis=1) / np.maximum(1, (links > 0).sum(axis=1))
    return _by_fitness(links + np.diag(itself), payoffs, settings) / len(links)


def fermi(links: np.ndarray, payoffs: np.ndarray, settings: Settings, _: float) -> np.ndarray:
    return _shares(links) * expit(settings.selection * (payoffs - payoffs[:, None])) / len(links)


def copy_best(links: np.ndarray, payoffs: np.ndarray, _: Settings, rounding: float) -> np.ndarray:
    top = np.where(links > 0, payoffs, payoffs[:, None]).max(axis=1, keepdims=True)
    beaten = top - payoffs > np.maximum(_TIE * np.abs(top), rounding)
    return _shares((links > 0) & ~beaten & beaten.diagonal()[:, None]) / len(links)


REPLACEMENTS: dict[str, Callable[[np.ndarray, np.ndarray, Settings, float], np.ndarray]] = {
    "proportional": proportional,
    "birth-death": birth_death,
    "death-birth": death_birth,
    "fermi": fermi,
    "copy-best": copy_best,
}

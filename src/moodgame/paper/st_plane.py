"""The S-T plane: a player's payoffs, rescaled so that the diagonal holds 1 and 0."""

from itertools import permutations

import numpy as np

# Each region is one order of S, T, 0 and 1, written from the lowest to the highest.
REGIONS = tuple("".join(p) for p in permutations("01ST") if p.index("0") < p.index("1"))
EXTENT = (-2.0, 3.0)  # Of the figure and the test of the density, along both axes.
_SEED = 0


def game_name(region: str) -> str:
    """The name that the literature gives to the games of a region."""
    rank = region.index
    if rank("T") > rank("1"):
        if rank("S") < rank("1"):
            return "Prisoner's Dilemma" if rank("S") < rank("0") else "Chicken"
        return "Leader" if rank("S") < rank("T") else "Battle of the Sexes"
    if rank("S") > rank("0"):
        return "Harmony"
    return "Stag Hunt" if rank("T") > rank("0") else "Coordination"


def standard_form(u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(S, T) of payoffs `u[n, mine, theirs]`, with the actions named so that R is above P."""
    u = np.where((u[:, 0, 0] < u[:, 1, 1])[:, None, None], u[:, ::-1, ::-1], u)
    with np.errstate(divide="ignore", invalid="ignore"):  # Where R = P there is no such form.
        scaled = (u - u[:, 1:, 1:]) / (u[:, :1, :1] - u[:, 1:, 1:])
    return scaled[:, 0, 1], scaled[:, 1, 0]


def inside(region: str, s: np.ndarray, t: np.ndarray) -> np.ndarray:
    """Which points lie in a region, and not on its border."""
    values = {"0": np.zeros_like(s), "1": np.ones_like(s), "S": s, "T": t}
    a, b, c, d = (values[symbol] for symbol in region)
    return (a < b) & (b < c) & (c < d) & np.isfinite(s) & np.isfinite(t)


def density(s: np.ndarray, t: np.ndarray) -> np.ndarray:
    """The paper's formula for the density of (S, T) under uniform payoffs."""
    return (np.maximum(np.maximum(s, t), 1) - np.minimum(np.minimum(s, t), 0)) ** -3.0 / 6


def bin_probabilities(bins: int) -> np.ndarray:
    """The formula, integrated over each square of `sampled_counts`, as [S, T]."""
    fine = 16
    edges, step = np.linspace(*EXTENT, bins * fine + 1, retstep=True)
    middles = edges[:-1] + step / 2
    masses = density(middles[:, None], middles) * step**2
    return masses.reshape(bins, fine, bins, fine).sum(axis=(1, 3))


def sampled_counts(bins: int, millions: int) -> np.ndarray:
    """How many of so many million uniform games fall in each square of EXTENT, as [S, T]."""
    rng = np.random.default_rng(_SEED)
    counts = np.zeros((bins, bins))
    for _ in range(millions):
        s, t = standard_form(rng.random((10**6, 2, 2)))
        counts += np.histogram2d(s, t, bins, [EXTENT, EXTENT])[0]
    return counts

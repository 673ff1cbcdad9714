"""The pairs of expected payoffs that two players can reach in the uniform game."""

import numpy as np
from scipy.spatial import ConvexHull

from moodgame.game.game import UNIFORM

CENTRE, RADIUS = 0.5, 0.3  # The paper's circle.


def border_point(angle: float) -> np.ndarray:
    """The payoffs of two players who always pick the cell with the largest u cos + v sin.

    For weights a >= b >= 0, the sum x = a u + b v has a trapezium as its density f, and given x,
    v is uniform on an interval. The best of four cells has the density 4 f F^3. All of these are
    polynomials on three pieces, which Gauss's rule integrates exactly.
    """
    direction = np.array([np.cos(angle), np.sin(angle)])
    b, a = np.sort(np.abs(direction))
    nodes, weights = np.polynomial.legendre.leggauss(5)
    z, weights = (nodes + 1) / 2, weights / 2
    middle = b + (a - b) * z
    # For each piece: x, f dx/dz, F, and the mean of v given x.
    pieces = (
        (b * z, b / a * z, b / a * z**2 / 2, z / 2),
        (middle, (a - b) / a, (middle - b / 2) / a, 0.5),
        (a + b - b * z, b / a * z, 1 - b / a * z**2 / 2, 1 - z / 2),
    )
    means = np.zeros(2)
    for x, mass, below, v in pieces:
        best = 4 * weights * mass * below**3
        means += (best * (x - b * v) / a).sum(), (best * v).sum()
    if abs(direction[0]) < abs(direction[1]):
        means = means[::-1]
    return np.where(direction < 0, 1 - means, means)


def border(points: int = 720) -> np.ndarray:
    """The border of all that any two players can reach, as [point, player]."""
    return np.array([border_point(2 * np.pi * k / points) for k in range(points)])


def behaviour_pairs() -> np.ndarray:
    """Both players' payoffs for each pair of basic behaviours, as [pair, player]."""
    table = UNIFORM.payoffs()
    return np.column_stack((table.ravel(), table.T.ravel()))


def reached() -> np.ndarray:
    """The corners of what the nine behaviours reach: automata mix pairs of them over time."""
    pairs = behaviour_pairs()
    return pairs[ConvexHull(pairs).vertices]


def reached_share() -> float:
    """The area that the nine behaviours reach, as a share of the whole region."""
    return ConvexHull(reached()).volume / ConvexHull(border()).volume

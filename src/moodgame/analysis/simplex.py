"""The replicator flow among three strategies, and its rest points."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from moodgame.analysis.invasion import contest, rounding
from moodgame.errors import MoodgameError


class RestPoint(NamedTuple):
    """A mix of three strategies that the replicator flow leaves as it is."""

    shares: tuple[float, ...]
    stability: str  # "stable", "unstable", or "neutral" if the linear terms do not decide.


def velocity(scores: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """x (s − s̄) for each row of shares: Eq. 2 without δ / s̄, which only sets the pace."""
    earned = shares @ (scores - scores[0]).T  # Differences keep the digits of weak selection.
    return shares * (earned - (shares * earned).sum(axis=-1, keepdims=True))


def neutral_edges(scores: np.ndarray) -> list[tuple[int, int]]:
    """The pairs of strategies of which every mix is at rest."""
    pairs = combinations(range(len(scores)), 2)
    return [pair for pair in pairs if contest(scores, *pair).effect == "neutral"]


def rest_points(scores: np.ndarray) -> list[RestPoint]:
    """Where the replicator flow dx/dt = x (s − s̄) among three strategies stands still.

    Args:
        scores: the 3 × 3 table of `tournament`.

    Returns:
        The corners, then the isolated rest points on the edges and inside.
    """
    if np.shape(scores) != (3, 3):
        raise MoodgameError(f"the simplex takes three strategies, not {len(scores)}")
    corners, tie = np.eye(3), rounding(scores)
    points = list(corners)
    for a, b in combinations(range(3), 2):
        rare, common = contest(scores, a, b)
        if rare * common < 0:
            points.append((rare * corners[a] - common * corners[b]) / (rare - common))
    # Inside, all three earn the same: the shares are at right angles to both rows of differences.
    edges = scores[1:] - scores[0]
    inside, noise = np.cross(*edges), tie * np.abs(edges).max()
    if (inside > noise).all() or (inside < -noise).all():
        points.append(inside / inside.sum())
    return [RestPoint(tuple(x.tolist()), _stability(scores, x, tie)) for x in points]


def _stability(scores: np.ndarray, x: np.ndarray, tie: float) -> str:
    edges = scores - scores[0]
    earned = edges @ x
    jacobian = np.diag(earned - x @ earned) + x[:, None] * (edges - earned - x @ edges)
    # Within the simplex, where the third share is what the first two leave.
    growth = np.linalg.eigvals(jacobian[:2, :2] - jacobian[:2, 2:]).real.max()
    return "unstable" if growth > tie else "stable" if growth < -tie else "neutral"

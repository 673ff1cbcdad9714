"""An invader against a resident in a very large population."""

from typing import NamedTuple

import numpy as np

# Of the size of the payoffs. Exact scores are good to about 2e-15 of it.
_ROUNDING = 2e-14


def rounding(payoffs: np.ndarray) -> float:
    """The largest difference between scores that counts as a tie."""
    return _ROUNDING * float(np.abs(payoffs).max())


class Contest(NamedTuple):
    """The invader's score less the resident's, which is linear in the invader's share."""

    when_rare: float  # Against the resident.
    when_common: float  # Against the invader.

    @classmethod
    def of(cls, when_rare: float, when_common: float, tie: float) -> "Contest":
        return cls(*(float(x) if abs(x) > tie else 0.0 for x in (when_rare, when_common)))

    @property
    def effect(self) -> str:
        """Whether a few invaders "gain", "lose" or are "neutral". Their own games break a tie."""
        edge = self.when_rare or self.when_common
        return "gain" if edge > 0 else "lose" if edge < 0 else "neutral"

    @property
    def grows_between(self) -> tuple[float, float] | None:
        """The shares between which the invader grows, or None if it grows at none."""
        rare, common = self
        if rare <= 0 and common <= 0:
            return None
        if rare >= 0 and common >= 0:
            return 0.0, 1.0
        balance = rare / (rare - common)
        return (0.0, balance) if rare > 0 else (balance, 1.0)

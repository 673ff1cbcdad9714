"""One row of claims.csv: what the paper says, what was measured, and the verdict."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from moodgame.estimates.intervals import Estimate

HOLDS = "holds"
CONDITIONAL = "holds under stated conditions"
FAILS = "does not hold"
UNDECIDED = "undecided"
COLUMNS = ("claim", "paper", "measured", "verdict", "method")
ABOVE, WITHIN, BELOW = 1, 0, -1


class Scale(NamedTuple):
    """What an effect is measured in, and how it is written."""

    label: str
    word: str  # Before an estimate in a table.
    form: str
    threshold: float  # No effect; for a share, the least that "most" can mean.


RATIO = Scale("ratio of rates", "ratio ", ".2f", 1)
PAYOFF = Scale("change in the payoff of a round", "change ", "+.4f", 0)
CHANGE = Scale("change in a share or in cooperation", "change ", "+.2f", 0)
SHARE = Scale("share", "", ".0%", 0.5)
LEVEL = Scale("cooperation", "", ".2f", 0.7)
STATES = Scale("change in the number of states", "change ", "+.2f", 0)


class Effect(NamedTuple):
    """An estimate, and the `side` of its scale's threshold on which the claim puts it.

    For `WITHIN`, the claim is that it lies within the margin of 0.
    """

    estimate: Estimate
    scale: Scale
    side: int = ABOVE
    margin: float | None = None  # The smallest effect that would matter.

    @property
    def verdict(self) -> str:
        _, low, high = self.estimate
        threshold = self.scale.threshold
        margin = threshold if self.margin is None else self.margin
        if self.side == WITHIN:
            holds, fails = -margin < low and high < margin, high < -margin or margin < low
        elif self.side == ABOVE:
            holds, fails = low > threshold, high < margin
        else:
            holds, fails = high < threshold, low > margin
        return FAILS if fails else HOLDS if holds else UNDECIDED

    @property
    def rule(self) -> str:
        form = self.scale.form
        threshold, margin = format(self.scale.threshold, form), format(self.margin or 0, form)
        if self.side == WITHIN:
            return f"must be within {margin.lstrip('+')} of 0"
        rule = f"must be {'above' if self.side == ABOVE else 'below'} {threshold.lstrip('+')}"
        return rule if self.margin is None else f"{rule}, and fails if {margin} is ruled out"

    def __str__(self) -> str:
        if math.isnan(self.estimate.value):
            return "too few data"
        form = self.scale.form
        value, low, high = ("over 1,000" if x > 1e3 else format(x, form) for x in self.estimate)
        interval = "no interval" if math.isnan(self.estimate.low) else f"{low} to {high}"
        return f"{self.scale.word}{value} ({interval})"


@dataclass(frozen=True)
class Claim:
    """A claim of the paper, with what was measured, the verdict and the method."""

    claim: str
    paper: str
    measured: str
    verdict: str
    method: str
    effect: Effect | None = None
    main: bool = True  # The others are variants, which only claims.csv has.

    @classmethod
    def of(cls, claim: str, paper: str, seen: str, effect: Effect, method: str) -> Self:
        """A claim that is judged by an effect. `seen` sums up the data in a few words."""
        measured = f"{seen}, {effect}" if seen else str(effect)
        return cls(claim, paper, measured, effect.verdict, f"{method}; {effect.rule}", effect)

    def variant(self, label: str, main: bool = False) -> Self:
        return replace(self, claim=f"{self.claim} ({label})", main=main)

"""A distribution of scipy.stats, as a quick map from a standard normal score to a payoff.

scipy's own quantile functions take from microseconds to milliseconds a value, and a sample needs
millions, so each distribution is tabulated once. Each tail is cut at probability 1e-9. Making the
table is slow where scipy must search or integrate, as for `levy_stable` and `studentized_range`.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import interpolate, special, stats

from moodgame.errors import MoodgameError, MoodgameWarning, choose
from moodgame.game.sources import check_payoffs

LARGEST_SCORE = 6.0  # One draw in a thousand million lies beyond it on either side, and is cut.
_KNOTS, _FEW_KNOTS = 1537, 193
_NO_MEAN = "this distribution has no finite mean that can be worked out, so scores would have none"
_MOST_VALUES = 2**20
_LARGEST_SHAPE = 10_000


@cache
def distribution_names() -> tuple[str, ...]:
    families = (stats.rv_continuous, stats.rv_discrete)
    return tuple(name for name, value in vars(stats).items() if isinstance(value, families))


@dataclass(frozen=True)
class Distribution:
    """`scipy.stats.<name>(*positional, **dict(named))`, which must have a finite mean."""

    name: str
    positional: tuple[float, ...] = ()
    named: tuple[tuple[str, float], ...] = ()
    finite_variance: bool = field(init=False, compare=False)
    _table: Callable[[np.ndarray], np.ndarray] = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        family = getattr(stats, choose(self.name, distribution_names(), "distribution"))
        parameters = self._parameters(family)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # What scipy returns is checked instead.
            try:
                table, variance = _tabulate(family(**parameters))
            except MoodgameError:
                raise
            except (ArithmeticError, LookupError, RuntimeError, TypeError, ValueError) as error:
                raise MoodgameError(f"scipy cannot work with these parameters: {error}") from None
        object.__setattr__(self, "_table", table)
        object.__setattr__(self, "finite_variance", bool(np.isfinite(variance)))
        if not self.finite_variance:
            warnings.warn(
                f"{self.name} has such heavy tails that the sampling error is understated",
                MoodgameWarning,
                stacklevel=3,
            )

    def __call__(self, scores: np.ndarray) -> np.ndarray:
        """The payoffs at the same quantiles as these standard normal scores."""
        return self._table(np.clip(scores, -LARGEST_SCORE, LARGEST_SCORE))

    def _parameters(self, family: Any) -> dict[str, float]:
        shapes = family.shapes.replace(",", " ").split() if family.shapes else []
        names = [*shapes, "loc", *(["scale"] if isinstance(family, stats.rv_continuous) else [])]
        parameters = dict(zip(names, self.positional, strict=False))
        for name, value in self.named:
            parameters[name if name in names else choose(name, names, "parameter")] = value
        given = len(self.positional) + len(self.named)
        if len(parameters) != given or not set(shapes) <= parameters.keys():
            usage = ", ".join({"loc": "loc=0", "scale": "scale=1"}.get(n, n) for n in names)
            raise MoodgameError(f"give each parameter once: {self.name}({usage})")
        if any(abs(parameters[shape]) > _LARGEST_SHAPE for shape in shapes):
            raise MoodgameError(f"a shape parameter may be at most {_LARGEST_SHAPE:,} in size")
        return parameters


def _tabulate(frozen: Any) -> tuple[Callable[[np.ndarray], np.ndarray], float]:
    if np.isnan(frozen.support()).any():
        raise MoodgameError("these parameters are not valid for this distribution")
    mean, variance = map(float, frozen.stats("mv"))
    if not np.isfinite(mean):
        raise MoodgameError(_NO_MEAN)
    if isinstance(frozen.dist, stats.rv_discrete):
        return _steps(frozen, mean), variance
    curve = _curve(frozen)
    # For some families scipy goes on using a formula for a moment where the moment is infinite.
    exponent = _tail_exponent(curve)
    if exponent > 0.99:
        raise MoodgameError(_NO_MEAN)
    return curve, np.inf if exponent > 0.495 else variance


def _tail_exponent(curve: Callable[[np.ndarray], np.ndarray]) -> float:
    """The power of 1 / probability by which far payoffs grow. Moment k needs it below 1 / k."""
    far = np.array([LARGEST_SCORE - 1, LARGEST_SCORE])
    spreads = curve(far) - curve(-far)
    return float(-np.diff(np.log(spreads))[0] / np.diff(special.log_ndtr(-far))[0])


def _curve(frozen: Any) -> Callable[[np.ndarray], np.ndarray]:
    # Without a formula of the family's own, scipy finds each quantile by a slow search.
    searched = type(frozen.dist)._ppf is stats.rv_continuous._ppf
    scores = np.linspace(-LARGEST_SCORE, LARGEST_SCORE, _FEW_KNOTS if searched else _KNOTS)
    tails = special.ndtr(-np.abs(scores))
    payoffs = np.concatenate((frozen.ppf(tails[scores <= 0]), frozen.isf(tails[scores > 0])))
    check_payoffs(payoffs)
    return interpolate.PchipInterpolator(scores, payoffs)


def _steps(frozen: Any, mean: float) -> Callable[[np.ndarray], np.ndarray]:
    check_payoffs(np.array(mean))
    shapes = dict(frozen.kwds)
    shift = shapes.pop("loc", 0.0)  # Values are whole numbers only without it.
    reach = 32
    while 2 * reach <= _MOST_VALUES:
        values = round(mean - shift) + np.arange(-reach, reach + 1)
        cumulative = np.cumsum(frozen.dist.pmf(values, **shapes))
        if cumulative[-1] >= 1 - special.ndtr(-LARGEST_SCORE):
            check_payoffs(values + shift)
            edges = special.ndtri(cumulative[:-1] / cumulative[-1])
            return partial(_look_up, edges, values + shift)
        reach *= 4
    raise MoodgameError(f"this distribution is spread over more than {_MOST_VALUES:,} values")


def _look_up(edges: np.ndarray, values: np.ndarray, scores: np.ndarray) -> np.ndarray:
    return values[np.searchsorted(edges, scores)]

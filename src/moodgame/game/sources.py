"""Where the payoffs of a round come from.

A source is anything that can be called as `source(rng, n)` and returns `(u, v)`: the row and the
column player's payoffs in n rounds, each as [round, row action, column action].
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from moodgame.errors import MoodgameError
from moodgame.game.behaviours import Behaviour
from moodgame.game.rounds import ORDERS, Rounds, decide

type Payoffs = tuple[np.ndarray, np.ndarray]
type Source = Callable[[np.random.Generator, int], Payoffs]

LARGEST_PAYOFF = 1e12
MOST_FIXED_GAMES = 1000
_WIDEST_WEIGHTS = 1e12


def check_payoffs(payoffs: np.ndarray) -> None:
    if not np.abs(payoffs).max(initial=0) <= LARGEST_PAYOFF:  # False for NaN too.
        raise MoodgameError(f"payoffs must be finite and at most {LARGEST_PAYOFF:g} in size")


def checked(payoffs: Payoffs, n: int) -> Payoffs:
    """What a source returned for n rounds, as two arrays of floats."""
    try:
        both = np.asarray(payoffs, dtype=float)
    except (TypeError, ValueError, OverflowError):
        both = np.empty(0)
    if both.shape != (2, n, 2, 2):
        raise MoodgameError("a payoff source must return (u, v), each of shape (n, 2, 2)")
    check_payoffs(both)
    return both[0], both[1]


def as_written(number: float) -> Fraction:
    """The decimal that a float stands for: 1/10 for 0.1."""
    return Fraction(repr(float(number)))


def split_players(payoffs: np.ndarray) -> Payoffs:
    """(u, v) from eight numbers a round: the four u, then the four v."""
    return payoffs[:, :4].reshape(-1, 2, 2), payoffs[:, 4:].reshape(-1, 2, 2)


class CubeSource(ABC):
    """A payoff source that maps points of the unit cube to rounds, so it can take Sobol points."""

    dimensions = 8

    @abstractmethod
    def payoffs(self, points: np.ndarray) -> Payoffs:
        """(u, v) from `points[n, dimensions]`, which are uniform on [0, 1)."""

    def __call__(self, rng: np.random.Generator, n: int) -> Payoffs:
        return self.payoffs(rng.random((n, self.dimensions)))


@dataclass(frozen=True)
class Uniform(CubeSource):
    """The paper's game: eight independent payoffs, uniform on [0, 1]."""

    def payoffs(self, points: np.ndarray) -> Payoffs:
        return split_players(points)


def bimatrix(u: ArrayLike, v: ArrayLike) -> tuple[float, ...]:
    """A game for `FixedGames`, from the row and the column player's 2 x 2 payoffs."""
    if np.shape(u) != (2, 2) or np.shape(v) != (2, 2):
        raise MoodgameError("each player needs a 2 x 2 matrix of payoffs")
    return (*np.ravel(u).tolist(), *np.ravel(v).tolist())


def symmetric(reward: float, sucker: float, temptation: float, punishment: float) -> tuple:
    """A game for `FixedGames`, from R, S, T and P. Action 0 is the one that earns R."""
    u = np.array([[reward, sucker], [temptation, punishment]])
    return bimatrix(u, u.T)


@dataclass(frozen=True, init=False)
class FixedGames(CubeSource):
    """A payoff source that draws each round from a list of games, by their weights."""

    games: tuple[tuple[float, ...], ...]
    weights: tuple[float, ...]
    dimensions = 1

    def __init__(
        self, games: Sequence[Sequence[float]], weights: Sequence[float] | None = None
    ) -> None:
        if not 1 <= len(games) <= MOST_FIXED_GAMES:
            raise MoodgameError(f"a list holds from 1 to {MOST_FIXED_GAMES:,} games")
        try:
            table = np.array(games, dtype=float)
            shares = np.ones(len(games)) if weights is None else np.array(weights, dtype=float)
        except (TypeError, ValueError, OverflowError):
            raise MoodgameError("games and weights must be made of numbers") from None
        if table.shape != (len(games), 8) or shares.shape != (len(games),):
            raise MoodgameError("each game needs eight payoffs and one weight")
        check_payoffs(table)
        if not np.all((shares >= 1 / _WIDEST_WEIGHTS) & (shares <= _WIDEST_WEIGHTS)):
            raise MoodgameError(
                f"weights must be between {1 / _WIDEST_WEIGHTS:g} and {_WIDEST_WEIGHTS:g}"
            )
        object.__setattr__(self, "games", tuple(map(tuple, table.tolist())))
        object.__setattr__(self, "weights", tuple(shares.tolist()))

    @cached_property
    def table(self) -> np.ndarray:
        """The payoffs, eight to a game."""
        return np.array(self.games)

    def payoffs(self, points: np.ndarray) -> Payoffs:
        bounds = np.cumsum(self.weights)
        drawn = np.searchsorted(bounds[:-1], points[:, 0] * bounds[-1], side="right")
        return split_players(self.table[drawn])

    def every_round(self, behaviours: Sequence[Behaviour]) -> Rounds:
        """Each game in turn, once with each side of the coin."""
        u, v = split_players(np.repeat(self.table, len(ORDERS), axis=0))
        return decide(behaviours, u, v, np.arange(len(u)) % len(ORDERS))

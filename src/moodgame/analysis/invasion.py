"""Who invades whom in a very large population, from a table of scores."""

from collections.abc import Iterator, Sequence
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

import numpy as np

from moodgame.errors import MoodgameError
from moodgame.game.game import UNIFORM, Game
from moodgame.game.spec import as_game
from moodgame.scoring.chain import joint_chain
from moodgame.scoring.exact import score
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.reading import StrategyLike, load_strategy
from moodgame.strategy.transitions import moods_of

MOST_STRATEGIES = 100
# Scores tie within this share of the largest payoff. Exact scores are good to about 2e-15 of it.
ROUNDING = 2e-14


def rounding(payoffs: np.ndarray) -> float:
    """The largest difference between scores that counts as a tie."""
    return ROUNDING * float(np.abs(payoffs).max())


class Contest(NamedTuple):
    """An invader's edge over a resident, at both ends of the range of the invader's share.

    The edge is the invader's score less the resident's, and is linear in that share.
    """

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


class MixInvasion(NamedTuple):
    """An invader against a neutral mix: it grows while `first` has a share `between` these."""

    invader: int
    first: int
    second: int
    between: tuple[float, float] | None


class Members(NamedTuple):
    """Some strategies, and how they play each other."""

    names: list[str]
    classes: list[str]
    scores: np.ndarray  # The row's against the column.
    cooperation_rates: np.ndarray  # Of each, against itself.


def tournament(
    strategies: Sequence[StrategyLike],
    end_probability: float,
    mistake_rate: float = 0.0,
    game: Game | str = UNIFORM,
    *,
    perception_error: float = 0.0,
) -> np.ndarray:
    """The exact scores of all against all.

    Args:
        strategies: up to 100, each a `Strategy`, a built-in name, the notation or a file.
        end_probability, mistake_rate, game, perception_error: as for `score`.

    Returns:
        What the row's strategy scores against the column's.
    """
    game = as_game(game)
    if len(strategies) > MOST_STRATEGIES:
        raise MoodgameError(
            f"{len(strategies):,} strategies are more than the limit of {MOST_STRATEGIES}"
        )
    players = [load_strategy(strategy, game) for strategy in strategies]
    scores = np.empty((len(players), len(players)))
    for (i, a), (j, b) in combinations_with_replacement(enumerate(players), 2):
        scores[i, j], scores[j, i] = score(
            a, b, end_probability, mistake_rate, game, perception_error=perception_error
        )
    return scores


def cooperation_rate(
    strategy: Strategy, end_probability: float, mistake_rate: float, game: Game, misreading: float
) -> float:
    """The share of actions that cooperate when a strategy plays itself."""
    chain = joint_chain(strategy, strategy, mistake_rate, game, perception_error=misreading)
    first, second, *present = np.array(chain.pairs).T
    moods = moods_of(strategy, game)
    rates = game.cooperation_rates(mistake_rate).reshape(-1, *[len(game.names)] * 2)
    rates = rates[present[0] if present else 0, moods[first], moods[second]]
    return float(chain.shares(end_probability) @ rates)


def contest(scores: np.ndarray, invader: int, resident: int) -> Contest:
    """The `Contest` between two strategies, given by their rows in a table of `scores`."""
    edge = scores[invader] - scores[resident]
    return Contest.of(edge[resident], edge[invader], rounding(scores))


def neutral_mixes(scores: np.ndarray) -> Iterator[MixInvasion]:
    """For each two strategies that are neutral, the mixes of them that each third can enter."""
    for first, second in combinations(range(len(scores)), 2):
        if contest(scores, first, second).effect != "neutral":
            continue
        for invader in range(len(scores)):
            if invader not in (first, second):
                # Its edge is linear in the mix, as a contest's is in the invader's share.
                edges = [contest(scores, invader, end).when_rare for end in (second, first)]
                yield MixInvasion(invader, first, second, Contest(*edges).grows_between)

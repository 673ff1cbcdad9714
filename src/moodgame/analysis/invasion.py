"""Who invades whom in a very large population, from a table of scores."""

from collections.abc import Iterator, Sequence
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

import numpy as np

from moodgame.analysis.contest import Contest, rounding
from moodgame.errors import MoodgameError
from moodgame.game.game import UNIFORM, Game
from moodgame.scoring.exact import score
from moodgame.strategy.reading import StrategyLike, load_strategy

MOST_STRATEGIES = 100


class MixInvasion(NamedTuple):
    """A rare invader grows while the share of `first` in a neutral mix is `between` two values."""

    invader: int
    first: int
    second: int
    between: tuple[float, float] | None


def tournament(
    strategies: Sequence[StrategyLike],
    end_probability: float,
    mistake_rate: float = 0.0,
    game: Game = UNIFORM,
) -> np.ndarray:
    """What the row's strategy scores against the column's."""
    if len(strategies) > MOST_STRATEGIES:
        raise MoodgameError(
            f"{len(strategies):,} strategies are more than the limit of {MOST_STRATEGIES}"
        )
    players = [load_strategy(strategy, game) for strategy in strategies]
    scores = np.empty((len(players), len(players)))
    for (i, a), (j, b) in combinations_with_replacement(enumerate(players), 2):
        scores[i, j], scores[j, i] = score(a, b, end_probability, mistake_rate, game)
    return scores


def contest(scores: np.ndarray, invader: int, resident: int) -> Contest:
    edge = scores[invader] - scores[resident]
    return Contest.of(edge[resident], edge[invader], rounding(scores))


def neutral_mixes(scores: np.ndarray) -> Iterator[MixInvasion]:
    """Two strategies that are neutral drift. Which of their mixes can a third enter?"""
    for first, second in combinations(range(len(scores)), 2):
        if contest(scores, first, second).effect != "neutral":
            continue
        for invader in range(len(scores)):
            if invader not in (first, second):
                # Its edge is linear in the mix, as a contest's is in the invader's share.
                edges = [contest(scores, invader, end).when_rare for end in (second, first)]
                yield MixInvasion(invader, first, second, Contest(*edges).grows_between)

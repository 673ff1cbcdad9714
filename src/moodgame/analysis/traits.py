"""How a strategy plays: its class, its punishment and its forgiveness."""

from typing import NamedTuple

import numpy as np

from moodgame.analysis.recovery import recovery
from moodgame.game.game import UNIFORM, Game
from moodgame.game.spec import as_game
from moodgame.scoring.chain import joint_chain
from moodgame.scoring.classes import classify, thresholds
from moodgame.scoring.exact import score
from moodgame.strategy.library import LIBRARY
from moodgame.strategy.reading import StrategyLike, load_strategy
from moodgame.strategy.transitions import moods_of


class Traits(NamedTuple):
    """How a strategy plays, without random mistakes. None marks a question that does not arise."""

    kind: str  # One of `scoring.classes.CLASSES`.
    maxcoop_against_it: float
    nashseek_against_it: float
    it_against_maxcoop: float
    moods_against_nashseek: dict[str, float]  # The share of rounds in each, largest first.
    punishes_with: str | None  # The commonest of those that hold NashSeek below R, if it punishes.
    # After one departure from MaxCoop, by an opponent who then plays MaxCoop for good:
    retaliates: float | None  # The chance that it does. None if the two are never at peace.
    forgives: float | None  # The chance that peace returns, given that it retaliates.
    forgives_after: float | None  # The mean number of rounds until then, given that it does.
    # After one mistake by one of two copies of it:
    quarrels: float | None
    recovers: float | None
    recovers_after: float | None


def traits(strategy: StrategyLike, end_probability: float, game: Game | str = UNIFORM) -> Traits:
    """How a strategy cooperates, punishes and forgives.

    Two players are *at peace* when both are in a MaxCoop mood and, without mistakes, always will
    be. To allow for rare lapses, it is enough that they are in that mood within a pattern that they
    never leave, and in which the second player's mean score passes the test of cooperation.

    In a random round of peace one player takes the opposite action, and then nobody errs again.
    Which behaviours that action matches depends on the round's payoffs, so the answers are
    probabilities. They count as if the game never ended: compare the times with its length, 1/r.

    Args:
        strategy, end_probability, game: as for `classify`.

    Returns:
        Its `Traits`, which are exact, and the same for all strategies that play alike.
    """
    game = as_game(game)
    it = load_strategy(strategy, game)
    maxcoop_against_it, it_against_maxcoop = score("MaxCoop", it, end_probability, game=game)

    chain = joint_chain(it, "NashSeek", game=game)
    moods = moods_of(it, game)[[state for state, *_ in chain.pairs]]
    rounds, threshold = chain.shares(end_probability), thresholds(game, end_probability)[1]
    shares, nashseek = np.bincount(moods, rounds, len(game.names)), rounds @ chain.payoffs[:, 1]
    earnings = game.payoffs(0.0, end_probability)[game.names.index("NashSeek")]
    # Rounded, so that moods that tie come in the game's order whatever the automaton's shape.
    order = [mood for mood in np.argsort(-shares.round(12), kind="stable") if shares[mood]]
    harsh = [game.names[mood] for mood in order if earnings[mood] < threshold]

    unsettled = (None, None, None)
    return Traits(
        classify(it, end_probability, game),
        maxcoop_against_it,
        float(nashseek),
        it_against_maxcoop,
        {game.names[mood]: float(shares[mood]) for mood in order},
        harsh[0] if harsh and nashseek < threshold else None,
        *(recovery(it, LIBRARY["MaxCoop"], end_probability, game) or unsettled),
        *(recovery(it, it, end_probability, game) or unsettled),
    )

"""Classes of strategies, by how they play against MaxCoop and NashSeek without mistakes."""

import numpy as np
from numpy.typing import ArrayLike

from moodgame.game.game import UNIFORM, Game
from moodgame.game.spec import as_game
from moodgame.scoring.exact import score
from moodgame.strategy.library import LIBRARY
from moodgame.strategy.minimal import play_alike
from moodgame.strategy.reading import StrategyLike, load_strategy

CLASSES = ("reciprocators", "cooperators", "exploiters", "nashseek", "others")
"""The five classes that `classify` gives. "exploiters" are those other than plain NashSeek."""

_UNIFORM_TOLERANCE = 0.0025
_ROUNDING = 1e-12


def tolerance(game: Game = UNIFORM) -> float:
    """How much MaxCoop may lose against a cooperator: the same share of the scale in any game."""
    (low, high), (uniform_low, uniform_high) = game.scale(), UNIFORM.scale()
    return _UNIFORM_TOLERANCE * (abs(high - low) / (uniform_high - uniform_low))


def thresholds(game: Game = UNIFORM, end_probability: float = 0.0) -> tuple[float, float, float]:
    """The scores at which cooperating, punishing and exploiting begin, guarded against rounding."""
    reward = game.scale(0.0, end_probability)[1]
    rounding = _ROUNDING * np.abs(game.payoffs()).max()
    return reward - tolerance(game) - rounding, reward - rounding, reward + rounding


def class_from_scores(
    maxcoop_against_it: ArrayLike,
    nashseek_against_it: ArrayLike,
    it_against_maxcoop: ArrayLike,
    game: Game = UNIFORM,
    end_probability: float = 0.0,
) -> np.ndarray:
    """Indices into CLASSES. Scores cannot tell NashSeek from other exploiters, so none is 3."""
    cooperating, punishing, exploiting = thresholds(game, end_probability)
    cooperates = np.asarray(maxcoop_against_it) >= cooperating
    punishes = np.asarray(nashseek_against_it) < punishing
    exploits = np.asarray(it_against_maxcoop) > exploiting
    tests = {
        "reciprocators": cooperates & punishes,
        "cooperators": cooperates,
        "exploiters": exploits,
    }
    indices = [CLASSES.index(name) for name in tests]
    return np.select(list(tests.values()), indices, CLASSES.index("others"))


def classify(strategy: StrategyLike, end_probability: float, game: Game | str = UNIFORM) -> str:
    """A strategy's class, by how it plays against MaxCoop and NashSeek without mistakes.

    With R MaxCoop's score against itself, a strategy *cooperates* if MaxCoop scores nearly R
    against it (less at most 5% of the scale), and *punishes* if NashSeek scores less than R.

    Args:
        strategy: a `Strategy`, a built-in name, the notation or a file.
        end_probability: r, the chance that the game ends after a round.
        game: the one-round game.

    Returns:
        One of CLASSES: "reciprocators" do both, and "cooperators" only cooperate. Of the rest,
        those that score above R against MaxCoop are "nashseek" if they play as plain NashSeek,
        and else "exploiters". "others" are what is left.
    """
    game = as_game(game)
    strategy = load_strategy(strategy, game)
    maxcoop, against_maxcoop = score("MaxCoop", strategy, end_probability, game=game)
    nashseek, _ = score("NashSeek", strategy, end_probability, game=game)
    name = CLASSES[
        int(class_from_scores(maxcoop, nashseek, against_maxcoop, game, end_probability))
    ]
    if name == "exploiters" and play_alike(strategy, LIBRARY["NashSeek"], game, mistakes=False):
        return "nashseek"
    return name

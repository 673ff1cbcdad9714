"""The text of `--game`: a distribution, a fixed game, or a weighted list of fixed games."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from numbers import Real

import numpy as np

from moodgame import defaults, limits
from moodgame.errors import MoodgameError, folded, quoted, suggestion
from moodgame.files import naming
from moodgame.game.game import UNIFORM, Game
from moodgame.game.names import names_in
from moodgame.game.sources import (
    LARGEST_PAYOFF,
    FixedGames,
    Source,
    Uniform,
    as_written,
    check_payoffs,
    symmetric,
)
from moodgame.game.stochastic import StochasticGame

# R, S, T, P.
NAMED_GAMES = {
    "prisoners-dilemma": (3, 0, 5, 1),
    "stag-hunt": (4, 0, 3, 2),
    "chicken": (3, 1, 4, 0),
}
_DONATION = "donation"
_FIXED = {folded(name): name for name in (*NAMED_GAMES, _DONATION)}
_LONGEST_TEXT = 100_000
_CALL = re.compile(r"([^\W\d][^()]*+)(?:\(([^()]*+)\))?")
# A plus joins games, unless it is a number's sign or an exponent's.
_PLUS = re.compile(r"(?<![\d.][eE])(?<![,/(=*])(?<![,/(=*] )(?<!^)\+")


def make_game(
    game: str = "uniform",
    correlation: float = 0.0,
    noise: float = 0.0,
    samples: int = defaults.SAMPLES,
    transitions: str | Sequence[float] | None = None,
) -> Game:
    """A game from its description in text.

    Args:
        game: "uniform"; "prisoners-dilemma", "stag-hunt", "chicken" or "donation(B,C)"; "R,S,T,P"
            or eight payoffs; a list such as "3*chicken + stag-hunt"; or a distribution of
            scipy.stats, such as "beta(2,5)". Several with "|" between them are a game with a state.
        correlation: between the two players' random payoffs in a cell, from −1 to 1.
        noise: the standard deviation of normal noise on a fixed game's payoffs.
        samples: the rounds from which a game without an exact table is estimated.
        transitions: for two games, the chance that the first comes next: after the first with 2, 1
            and 0 cooperators, and then after the second. For more, each of those is a chance for
            every game but the last.

    Returns:
        The `Game`, with the nine basic behaviours.
    """
    if not isinstance(game, str):
        raise MoodgameError(f"game must be text such as '3,0,5,1', not {quoted(game)}")
    if len(game) > _LONGEST_TEXT:
        raise MoodgameError(f"game: the text is longer than the limit of {_LONGEST_TEXT:,} letters")
    if not (isinstance(correlation, Real) and -1 <= correlation <= 1):
        raise MoodgameError(f"correlation must be from -1 to 1, not {quoted(correlation)}")
    if not (isinstance(noise, Real) and 0 <= noise <= LARGEST_PAYOFF):
        raise MoodgameError(f"noise must be from 0 to {LARGEST_PAYOFF:g}, not {quoted(noise)}")
    if "|" in game or transitions is not None:
        texts = game.split("|", limits.GAME_STATES)
        if len(texts) > limits.GAME_STATES:
            raise MoodgameError(
                f"game: there are more games than the limit of {limits.GAME_STATES}"
            )
        games = [make_game(text.strip(), correlation, noise, samples) for text in texts]
        with naming("transitions"):
            table = _transitions(transitions, len(games))
        return _shared(StochasticGame(games, table))
    with naming(f"game {quoted(game)}"):
        source = _source(" ".join(game.split()).replace("−", "-"), float(correlation), float(noise))
    return _shared(Game(source, samples=samples))


def _transitions(given: str | Sequence[float] | None, count: int) -> np.ndarray:
    """The table of a `StochasticGame`, in which the last game takes what the others leave."""
    if count == 1:
        raise MoodgameError("they need several games, as in 'donation(2,1) | donation(1.2,1)'")
    text = (
        given
        if isinstance(given, str)
        else ",".join(map(str, np.ravel(given if given is not None else ())))
    )
    numbers, needed = _numbers(text.strip().strip("()[]")), 3 * count * (count - 1)
    if len(numbers) != needed:
        which = "the first comes" if count == 2 else "each game but the last comes"
        raise MoodgameError(
            f"{count} games need {needed} chances, not {len(numbers)}: that {which} next, after "
            "each game with 2, 1 and 0 cooperators"
        )
    table = np.reshape(numbers, (count, 3, count - 1))
    return np.dstack([table, np.maximum(0, 1 - table.sum(axis=2)).round(15)])


def as_game(game: Game | str) -> Game:
    """The game that a user gave to a function, as an object or as the text for `make_game`."""
    return game if isinstance(game, Game) else make_game(game)


@lru_cache(maxsize=32)
def _shared(game: Game) -> Game:
    """The first game made that equals this one, so that its outcomes are worked out once."""
    return UNIFORM if game == UNIFORM else game


@lru_cache(maxsize=32)
def _source(text: str, correlation: float, noise: float) -> Source:
    # The modules for sampled games are imported late, because scipy takes a second to load.
    call = _CALL.fullmatch(text)
    if call is None or _key(call[1]) in _FIXED or re.search(r"[+*,/]", call[1]):
        games, weights = zip(*map(_weighted_game, _PLUS.split(text)), strict=True)
        fixed = FixedGames(games, weights)
        if noise:
            from moodgame.game.random_payoffs import Noisy

            return Noisy(fixed, noise, correlation)
        if correlation:
            raise MoodgameError("a fixed game has nothing random to correlate: add noise")
        return fixed
    name, arguments = call[1], call[2] or ""
    if _key(name) == "uniform" and not (arguments.strip() or correlation or noise):
        return Uniform()
    from moodgame.game.distribution import Distribution, distribution_names
    from moodgame.game.random_payoffs import Drawn

    known = {folded(known): known for known in distribution_names()} | {"normal": "norm"}
    if _key(name) not in known:
        hint = suggestion(name, [*_FIXED.values(), *known.values(), "normal"]) or (
            f"Give R,S,T,P, one of {', '.join(NAMED_GAMES)}, or a distribution of scipy.stats."
        )
        raise MoodgameError(f"no game or distribution has this name. {hint}")
    if noise:
        raise MoodgameError("noise is added to a fixed game, and these payoffs are random already")
    return Drawn(Distribution(known[_key(name)], *_parameters(arguments)), correlation)


def _key(name: str) -> str:
    return folded(name).replace("'", "").replace("’", "")


def _weighted_game(term: str) -> tuple[tuple[float, ...], float]:
    weight, star, text = term.rpartition("*")
    return _fixed_game(text.strip()), _number(weight) if star else 1.0


def _fixed_game(text: str) -> tuple[float, ...]:
    if (call := _CALL.fullmatch(text)) and not re.search("[,/]", call[1]):
        name = _FIXED.get(_key(call[1]))
        if name is None:
            hint = suggestion(call[1], _FIXED.values())
            raise MoodgameError(f"{quoted(call[1].strip())} is not a fixed game. {hint}")
        numbers = _numbers(call[2] or "")
        if name != _DONATION:
            if numbers:
                raise MoodgameError(f"{name} takes no numbers; for other payoffs give R,S,T,P")
            return symmetric(*NAMED_GAMES[name])
        if len(numbers) != 2:
            raise MoodgameError("the donation game needs a benefit and a cost: donation(3,1)")
        check_payoffs(np.array(numbers))
        benefit, cost = numbers
        return symmetric(float(as_written(benefit) - as_written(cost)), -cost, benefit, 0)
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    numbers = _numbers(text)
    if len(numbers) == 4:
        return symmetric(*numbers)
    if len(numbers) == 8:
        return tuple(numbers)
    raise MoodgameError(
        "a fixed game has 4 payoffs (R,S,T,P) or 8 (the row player's four, then the column "
        f"player's), not {len(numbers)}"
    )


def _items(text: str) -> list[str]:
    if "," in text and "/" in text:
        raise MoodgameError(
            "separate numbers by commas or by slashes, not both, and write fractions as decimals"
        )
    return re.split("[,/]", text) if text.strip() else []


def _numbers(text: str) -> list[float]:
    return [_number(item) for item in _items(text)]


def _number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        hint = ""
        if names := names_in(f"({text})"):
            hint = f". Put one in its place, or give {names[0]} its values in a sweep"
        raise MoodgameError(f"{quoted(text.strip())} is not a number{hint}") from None
    if not math.isfinite(number):
        raise MoodgameError(f"{quoted(text.strip())} is not a finite number")
    return number


def _parameters(text: str) -> tuple[tuple[float, ...], tuple[tuple[str, float], ...]]:
    """A distribution's parameters: those given by position, and those given by name."""
    if "/" in text:  # bernoulli(1/2) would be p = 1 and loc = 2.
        raise MoodgameError("separate parameters by commas, and write fractions as decimals")
    positional: list[float] = []
    named: list[tuple[str, float]] = []
    for item in _items(text):
        name, equals, value = item.rpartition("=")
        if equals:
            named.append((name.strip(), _number(value)))
        elif named:
            raise MoodgameError("parameters without a name must come first")
        else:
            positional.append(_number(value))
    return tuple(positional), tuple(named)

"""All that `moodgame invade` finds about a set of strategies."""

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np

from moodgame import defaults
from moodgame.analysis.fixation import (
    PROCESSES,
    NegativeFitness,
    check_process,
    log_fixation,
    log_stationary,
)
from moodgame.analysis.invasion import (
    MOST_STRATEGIES,
    Contest,
    Members,
    cooperation_rate,
    neutral_mixes,
    rounding,
    tournament,
)
from moodgame.analysis.simplex import rest_points
from moodgame.errors import MoodgameError, MoodgameWarning, choose, option
from moodgame.files import naming
from moodgame.game.game import UNIFORM, Game
from moodgame.game.spec import as_game
from moodgame.scoring.classes import classify
from moodgame.strategy.reading import StrategyLike, label, load_strategy

_MOST_SHOWN = 12


@dataclass(frozen=True, eq=False)
class InvasionReport:
    """The result of `invasion_report`, with the settings that it was computed for."""

    names: list[str]
    classes: list[str]
    scores: np.ndarray  # The row's against the column.
    log_fixations: np.ndarray  # That one of the row takes over from the column.
    log_shares: np.ndarray  # Of time, under rare mutation; NaN if the start decides them.
    end_probability: float
    mistake_rate: float
    perception_error: float
    game: str
    game_error: float
    agents: int
    process: str
    selection: float
    cooperation_rates: np.ndarray  # Of each, against itself.
    family: str | None  # If the strategies are all of one.
    informed: bool

    @property
    def cooperation_rate(self) -> float | None:
        """The mean over time, under rare mutation. None if the start decides it."""
        return _finite(np.exp(self.log_shares) @ self.cooperation_rates)

    @property
    def shown(self) -> list[int]:
        """Those for text and figures: all, or of a large family those with the largest shares."""
        if self.family and len(self.names) > _MOST_SHOWN:
            return np.argsort(-self.log_shares.round(9), kind="stable")[:_MOST_SHOWN].tolist()
        return [*range(len(self.names))]

    @property
    def rate_words(self) -> str:
        misreading = f", perception error {self.perception_error:g}" * bool(self.perception_error)
        return f"r = {self.end_probability:g}, ε = {self.mistake_rate:g}{misreading}"

    @property
    def process_words(self) -> str:
        name = self.process.capitalize()
        return f"{name} process, {self.agents:,} agents, selection {self.selection:g}"

    def as_dict(self) -> dict[str, Any]:
        """The findings in plain lists and numbers, as `moodgame invade --json` prints them."""
        names, scores = self.names, self.scores
        settings = ("end_probability", "mistake_rate", "perception_error", "game", "game_error")
        # For a larger family these lists would have up to millions of entries.
        listed = len(names) <= MOST_STRATEGIES
        logs = self.log_fixations / math.log(10)
        return {
            "strategies": names,
            "family": self.family,
            "informed": self.informed,
            "classes": self.classes,
            **{key: getattr(self, key) for key in (*settings, "agents", "process", "selection")},
            "scores": scores.tolist(),
            "invasions": [*self.invasions()] if listed else None,
            "neutral_mixes": [
                {"invader": names[invader], "mix": [names[a], names[b]], "between": between}
                for invader, a, b, between in neutral_mixes(scores)
            ]
            if listed
            else None,
            "log10_fixations": np.where(np.isfinite(logs), logs, np.array(None)).tolist(),
            "cooperation_rates": self.cooperation_rates.tolist(),
            "cooperation_rate": self.cooperation_rate,
            "stationary": [_finite(math.exp(share)) for share in self.log_shares],
            "log10_stationary": [_finite(share / math.log(10)) for share in self.log_shares],
            "rest_points": [x._asdict() for x in rest_points(scores)] if len(names) == 3 else None,
        }

    def invasions(self) -> Iterator[dict[str, Any]]:
        """For each resident and each invader, a row of invasions.csv."""
        scores, tie = self.scores.tolist(), rounding(self.scores)
        for resident, invader in permutations(range(len(scores)), 2):
            rare, common = (scores[invader][x] - scores[resident][x] for x in (resident, invader))
            yield self._invasion(invader, resident, Contest.of(rare, common, tie))

    def _invasion(self, invader: int, resident: int, pair: Contest) -> dict[str, Any]:
        chance = self.log_fixations[invader, resident]
        low, high = pair.grows_between or (None, None)
        return {
            "invader": self.names[invader],
            "resident": self.names[resident],
            "effect": pair.effect,
            **pair._asdict(),
            "grows_above": low,
            "grows_below": high,
            "fixation": math.exp(chance),
            "log10_fixation": _finite(chance / math.log(10)),
        }


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def invasion_report(
    strategies: Sequence[StrategyLike] | str,
    end_probability: float,
    mistake_rate: float = 0.0,
    game: Game | str = UNIFORM,
    *,
    perception_error: float = 0.0,
    agents: int = defaults.AGENTS,
    process: str | None = None,
    selection: float | None = None,
    game_name: str | None = None,
    informed: bool = False,
) -> InvasionReport:
    """The tournament, who invades whom, the chances of fixation, and the long run.

    Args:
        strategies: from 2 to 100, each a `Strategy`, a built-in name, the notation or a file. Or
            the name of a pure family with up to 256 members, such as "pure-memory-1".
        end_probability, mistake_rate, perception_error: as for `score`.
        game: a `Game`, or its text as for `make_game`.
        agents: the size of the population, for fixation.
        process: "moran" or "fermi", as for `log_fixation`.
        selection: its strength. With neither given, it is the Moran process at strength 1; or,
            with a warning, the Fermi process if a payoff is negative.
        game_name: for titles; by default the game's text.
        informed: in a game with a state, a family's chances also go by which game comes next.

    Returns:
        An `InvasionReport`. `moodgame.reports.results.write_invasion` writes its files.
    """
    game_name = game_name or (game if isinstance(game, str) else None)
    game, rates, family = as_game(game), (end_probability, mistake_rate), None
    if isinstance(strategies, str):
        from moodgame.analysis.pure_family import PureFamily  # It loads the compiler.

        family = PureFamily(strategies, *rates, game, perception_error, informed)
    elif informed:
        raise MoodgameError(f"{option('informed', True)} needs a family: {option('strategies')}")
    if (count := len(family or strategies)) < 2:
        raise MoodgameError("give two strategies or more. For one alone, ask for its best reply")
    with naming(option("process")):
        chosen = PROCESSES[0] if process is None else choose(process, PROCESSES, "process")
    strength = defaults.SELECTION if selection is None else selection
    with naming(option("agents")):
        check_process(count, agents, 0.0, chosen)
    with naming(option("selection")):
        check_process(count, agents, strength, chosen)
    names, classes, scores, cooperation = (
        family.members() if family else _members(strategies, *rates, game, perception_error)
    )
    try:
        fixations = log_fixation(scores, agents, strength, chosen)
    except NegativeFitness as error:
        if process is not None or selection is not None:
            raise MoodgameError(f"{option('selection')}: {error}") from None
        words = "a negative payoff rules out the Moran process at strength 1, so this is Fermi's"
        warnings.warn(words, MoodgameWarning, stacklevel=2)
        chosen = "fermi"
        fixations = log_fixation(scores, agents, strength, chosen)
    return InvasionReport(
        names,
        classes,
        scores,
        fixations,
        log_stationary(fixations),
        *rates,
        perception_error,
        game_name or ("uniform" if game == UNIFORM else "unnamed"),
        game.error,
        agents,
        chosen,
        strength,
        cooperation,
        family.name if family else None,
        informed,
    )


def _members(
    strategies: Sequence[StrategyLike], r: float, mistake_rate: float, game: Game, misreading: float
) -> Members:
    players = []
    for number, spec in enumerate(strategies, 1):
        with naming(f"strategy {number}"):
            players.append(load_strategy(spec, game))
    scores = tournament(players, r, mistake_rate, game, perception_error=misreading)
    labels = [label(player, game) for player in players]
    return Members(
        [f"{x} ({n})" if labels.count(x) > 1 else x for n, x in enumerate(labels, 1)],
        [classify(player, r, game) for player in players],
        scores,
        np.array([cooperation_rate(it, r, mistake_rate, game, misreading) for it in players]),
    )

"""A game with a state, after Hilbe, Šimsa, Chatterjee and Nowak (2018)."""

import pkgutil
from collections.abc import Sequence
from functools import cached_property
from typing import NoReturn

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from moodgame import limits
from moodgame.errors import MoodgameError
from moodgame.game.behaviours import PLAIN
from moodgame.game.game import Game, Table
from moodgame.game.outcomes import Outcomes, mean_payoffs
from moodgame.game.rounds import Rounds
from moodgame.game.sources import FixedGames

_ROUNDING = 1e-9


class StochasticGame(Game):
    """Several games. What the players do in one round decides which is played in the next.

    A pair begins in the first. The `outcomes` are those of all the games, each once for every game
    that can follow it, whose bit of `signals` it then has.

    Args:
        games: up to 4, each a `Game` or its text. They must have the same behaviours.
        transitions: `transitions[game][k]` has a chance for each next game, after a round in which
            k of the two players did not cooperate.
    """

    transitions: np.ndarray
    _games: tuple[Game, ...]

    def __init__(self, games: Sequence[Game | str], transitions: ArrayLike) -> None:
        if isinstance(games, Game | str) or not 1 <= len(games) <= limits.GAME_STATES:
            raise MoodgameError(f"a game with a state is a list of 1 to {limits.GAME_STATES} games")
        # `spec` builds on this module.
        given = [*map(pkgutil.resolve_name("moodgame.game.spec:as_game"), games)]
        table = _checked(transitions, len(given))
        behaviours, *others = (tuple(b for b in g.behaviours if b not in PLAIN) for g in given)
        if any(game.signals for game in given) or any(it != behaviours for it in others):
            raise MoodgameError("its games must be single ones, and have the same behaviours")
        source = given[0].source if len(given) == 1 else _no_source
        if len(given) > 1 and all(game.fixed for game in given):
            # In all of them together, the same two behaviours stand for cooperating and defecting.
            source = FixedGames([it for game in given for it in game.source.games])
        behaviours = tuple(Game(source, behaviours).behaviours)
        if len(given) > 1 and len(behaviours) + len(given) > limits.BEHAVIOURS:
            raise MoodgameError(f"its behaviours and games are more than {limits.BEHAVIOURS}")
        parts = tuple(
            g if g.behaviours == behaviours else Game(g.source, behaviours, g.samples)
            for g in given
        )
        key = (*(game._key for game in parts), table.tobytes())
        vars(self).update(source=source, behaviours=behaviours, samples=parts[0].samples)
        vars(self).update(_games=parts, transitions=table, _key=key)

    def __repr__(self) -> str:
        return f"StochasticGame({[*self.games]}, {self.transitions.tolist()})"

    @property
    def games(self) -> tuple[Game, ...]:
        return self._games

    @property
    def exact(self) -> bool:
        return all(game.exact for game in self.games)

    def table_from(self, parts: Sequence[Outcomes]) -> Table:
        size, pieces = len(self.names), []
        for present, (own, opponent, weight, *payoffs) in enumerate(parts):
            chances = self.transitions[present, self.defections(present, own, opponent)]
            for following, chance in enumerate(chances.T):
                signal = 1 << size + following if self.signals else 0
                masks = (it & (1 << size) - 1 | signal for it in (own, opponent))
                steps = (np.full(len(own), number) for number in (present, following))
                pieces.append(
                    [it[chance > 0] for it in (*masks, weight * chance, *payoffs, *steps)]
                )
        *columns, presents, followings = map(np.concatenate, zip(*pieces, strict=True))
        return Outcomes(*columns), presents, followings

    @cached_property
    def _outcomes_and_error(self) -> tuple[Outcomes, float]:
        outcomes = self.table_from([it.outcomes for it in self.games])[0]
        return outcomes, max(game.error for game in self.games)

    def defections(self, present: int, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """How many of two players did not cooperate, from the masks that match their actions."""
        game = self.games[present]
        bit = game.names.index(game.cooperate_and_defect[0])
        return 2 - (one >> bit & 1) - (other >> bit & 1)

    def deal(self, rng: Generator, n: int) -> Rounds:
        self.refuse_states("playing out the games of a run")
        return self.games[0].deal(rng, n)

    def round_payoffs(self, mistake_rate: float = 0.0) -> np.ndarray:
        size = len(self.names)
        return np.array([game.payoffs(mistake_rate)[:size, :size] for game in self.games])

    def cooperation_rates(self, mistake_rate: float = 0.0) -> np.ndarray:
        """With a matrix for each of its games."""
        size = len(self.names)
        return np.array([game.cooperation_rates(mistake_rate)[:size, :size] for game in self.games])

    def payoffs(self, mistake_rate: float = 0.0, end_probability: float = 0.0) -> np.ndarray:
        """The scores of players who keep to one behaviour, by Eq. 1."""
        payoffs = self.round_payoffs(mistake_rate)
        if not self.signals:
            return payoffs[0]
        count, (present, following) = len(self.games), self.steps
        moves = np.zeros((*payoffs.shape[1:], count, count))
        for step in np.ndindex(count, count):
            taken = self.outcomes._replace(payoff=(present == step[0]) & (following == step[1]))
            moves[:, :, *step] = mean_payoffs(taken, len(self.names), mistake_rate)
        # The shares of the games are the stationary ones if each ended game starts anew. A chain
        # that often stays put has the same, and tends to them even if the first is periodic.
        moves = (1 - end_probability) * moves + end_probability * np.eye(count)[0] + np.eye(count)
        for _ in range(100):
            moves /= moves.sum(axis=-1, keepdims=True)
            moves = (moves[..., None] * moves[..., None, :, :]).sum(axis=-2)
        return (np.moveaxis(payoffs, 0, -1) * moves[..., 0, :]).sum(axis=-1)


def _no_source(rng: Generator, n: int) -> NoReturn:
    raise MoodgameError("the rounds of a game with a state cannot be drawn in advance")


def _checked(transitions: ArrayLike, count: int) -> np.ndarray:
    try:
        table = np.array(transitions, float)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.shape != (count, 3, count):
        raise MoodgameError(
            f"transitions: for each of {count} games, and for 0, 1 and 2 players who did not "
            f"cooperate, give a chance for each of {count} next games"
        )
    for present, defections in np.ndindex(count, 3):
        chances = table[present, defections]
        after = f"game {present} with {2 - defections} cooperating"
        if not ((chances >= 0) & (chances <= 1)).all():
            raise MoodgameError(f"transitions: a chance after {after} is not from 0 to 1")
        if abs(chances.sum() - 1) > _ROUNDING:
            raise MoodgameError(
                f"transitions: the chances after {after} add up to {chances.sum():.12g}"
            )
    table /= table.sum(axis=2, keepdims=True)
    table.flags.writeable = False
    return table

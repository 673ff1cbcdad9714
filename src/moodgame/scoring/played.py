"""Games played out round by round on real payoffs. They do not use the table of outcomes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from moodgame.errors import MoodgameError
from moodgame.game.game import UNIFORM, Game
from moodgame.game.spec import as_game
from moodgame.game.stochastic import StochasticGame
from moodgame.scoring.rates import (
    check_count,
    check_ending,
    check_mistake_rate,
    check_perception_error,
)
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.reading import StrategyLike, load_strategy

MOST_TRANSCRIPT_ROUNDS = 100_000
MOST_GAMES = 10**7
MOST_PLAYED_ROUNDS = 4 * 10**7  # A few minutes.
_BATCH = 4096

type Seed = np.random.Generator | int | None


@dataclass(frozen=True)
class Turn:
    """One player's side of a round."""

    state: int
    behaviour: str
    payoffs: list[list[float]]  # This player's, by [first player's action][second player's].
    action: int  # As played, after any mistake.
    mistake: bool
    payoff: float
    matches: tuple[str, ...]  # The behaviours that would have played this action in this seat.
    rule: int | None  # The index of the rule that fired, if any did.
    next_state: int
    next_behaviour: str
    misread: bool = False  # It took the opponent's action for the opposite one.
    signals: tuple[str, ...] = ()  # In a game with a state: the name of the game that comes next.


@dataclass(frozen=True)
class Round:
    """One round of a transcript, from each player's side."""

    number: int  # From 1.
    a: Turn
    b: Turn
    game: int = 0  # Which was played, in a game with a state.


class PlayedScore(NamedTuple):
    """Both players' mean scores over games that were played out."""

    scores: tuple[float, float]
    errors: tuple[float, float]  # Standard errors.
    games: int


def _generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise MoodgameError(f"the seed must be a whole number from 0 up, not {rng!r}") from None


def _deals(
    game: Game, mistake_rate: float, perception_error: float, rng: np.random.Generator
) -> Iterator[tuple[tuple, tuple]]:
    """Endless rounds. For each player: payoffs, the behaviours' actions, mistake, misreading."""
    # The batches do not depend on how many rounds are wanted, so a longer game extends a shorter.
    size = 32
    while True:
        rounds = game.deal(rng, size)
        first, second = (rng.random((2, size)) < mistake_rate).tolist()
        # Nothing is drawn for an error that cannot happen, so that a seed's game stays the same.
        draws = rng.random((2, size)) if perception_error else np.ones((2, size))
        misread = (draws < perception_error).tolist()
        yield from zip(
            zip(rounds.u.tolist(), rounds.row.tolist(), first, misread[0], strict=True),
            zip(rounds.v.tolist(), rounds.column.tolist(), second, misread[1], strict=True),
            strict=True,
        )
        size = min(2 * size, _BATCH)


class _World:
    """The rounds of one pair. In a game with a state, it follows which game they are in."""

    def __init__(self, game: Game, rates: tuple[float, float], rng: np.random.Generator) -> None:
        self.present, self._game, self._dice = 0, game, rng.random
        self._deals = [_deals(it, *rates, rng) for it in game.games]
        self._behaviours = (1 << len(game.names)) - 1

    def deal(self) -> tuple[tuple, tuple]:
        return next(self._deals[self.present])

    def move_on(self, first: Any, second: Any) -> tuple[int, int]:
        """Draw the next game, and return the masks of the two actions with its signal."""
        game = self._game
        if not (isinstance(game, StochasticGame) and game.signals):
            return first, second
        chances = game.transitions[self.present, game.defections(self.present, first, second)]
        self.present = int(chances.cumsum()[:-1].searchsorted(self._dice(), "right"))
        signal = self._behaviours + 1 << self.present
        return first & self._behaviours | signal, second & self._behaviours | signal


def _matching(mask: int, game: Game) -> tuple[str, ...]:
    """The names of the behaviours in a mask, and of any signal."""
    return tuple(name for bit, name in enumerate(game.names + game.signals) if mask >> bit & 1)


class _Player:
    """A strategy in play."""

    def __init__(self, strategy: Strategy, game: Game, rng: np.random.Generator) -> None:
        self.strategy, self.game, self._dice = strategy, game, rng.random
        self.begin()
        self._bits = [game.names.index(state.behaviour) for state in strategy.states]
        self.respond = lru_cache(maxsize=0 if strategy.stochastic else 2**18)(self._respond)

    def begin(self) -> None:
        self.state = self.strategy.first_state(self._dice)

    def act(self, choices: int, mistake: bool) -> tuple[int, int]:
        """The action played, and the mask of the behaviours that match it."""
        action = (choices >> self._bits[self.state] & 1) ^ mistake
        return action, choices if action else ~choices

    def _respond(self, index: int, opponent: int, own: int) -> tuple[int | None, int]:
        """The rule that fires in state `index`, and the next state."""
        state = self.strategy.states[index]
        rule = state.first_rule(
            _matching(opponent, self.game), _matching(own, self.game), self._dice
        )
        return rule, index if rule is None else state.rules[rule].to


def play(
    a: StrategyLike,
    b: StrategyLike,
    rounds: int,
    mistake_rate: float = 0.0,
    game: Game | str = UNIFORM,
    rng: Seed = None,
    *,
    perception_error: float = 0.0,
) -> list[Round]:
    """Play one game on real payoffs, and keep its transcript.

    Args:
        a, b, mistake_rate, game, perception_error: as for `score`.
        rounds: how many to play, up to 100,000. With the same seed, more extend the same game.
        rng: a numpy generator or a seed.

    Returns:
        A `Round` for each, whose `a` and `b` tell what that player saw, did and earned.
    """
    game = as_game(game)
    check_count(rounds, "rounds", 1, MOST_TRANSCRIPT_ROUNDS)
    check_mistake_rate(mistake_rate)
    check_perception_error(perception_error)
    generator = _generator(rng)
    players = [_Player(load_strategy(strategy, game), game, generator) for strategy in (a, b)]
    transcript, world = [], _World(game, (mistake_rate, perception_error), generator)
    for number in range(1, rounds + 1):
        present, seats = world.present, world.deal()
        acts = [player.act(*seat[1:3]) for player, seat in zip(players, seats, strict=True)]
        (row, _), (column, _) = acts
        masks, turns = world.move_on(acts[0][1], acts[1][1]), []
        for me, player in enumerate(players):
            payoffs, _, mistake, misread = seats[me]
            action, own, opponent = acts[me][0], masks[me], masks[1 - me]
            rule, after = player.respond(player.state, ~opponent if misread else opponent, own)
            turns.append(
                Turn(
                    state=player.state,
                    behaviour=player.strategy.states[player.state].behaviour,
                    payoffs=payoffs,
                    action=action,
                    mistake=mistake,
                    payoff=payoffs[row][column],
                    matches=tuple(it for it in _matching(own, game) if it in game.names),
                    rule=rule,
                    next_state=after,
                    next_behaviour=player.strategy.states[after].behaviour,
                    misread=misread,
                    signals=game.signals[world.present :][:1],
                )
            )
            player.state = after
        transcript.append(Round(number, turns[0], turns[1], present))
    return transcript


def played_score(
    a: StrategyLike,
    b: StrategyLike,
    end_probability: float,
    mistake_rate: float = 0.0,
    game: Game | str = UNIFORM,
    games: int | None = None,
    rng: Seed = None,
    *,
    perception_error: float = 0.0,
) -> PlayedScore:
    """Eq. 1 estimated as r × the total payoff of a game, over games that end by chance.

    Args:
        a, b, end_probability, mistake_rate, game, perception_error: as for `score`.
        games: by default enough for about two million rounds, but from 30 to 100,000.
        rng: a numpy generator or a seed.

    Returns:
        Both `scores`, their standard `errors`, and the number of `games`.
    """
    game = as_game(game)
    check_ending(end_probability)
    check_mistake_rate(mistake_rate)
    check_perception_error(perception_error)
    games = min(max(round(2e6 * end_probability), 30), 100_000) if games is None else games
    check_count(games, "games", 2, MOST_GAMES)
    if games / end_probability > MOST_PLAYED_ROUNDS:
        raise MoodgameError(
            f"{games:,} games with an end probability of {end_probability:g} would last about "
            f"{games / end_probability:.2g} rounds, more than the limit of "
            f"{MOST_PLAYED_ROUNDS:,}. Use the exact score, a larger end probability or fewer games."
        )
    generator = _generator(rng)
    first, second = (_Player(load_strategy(it, game), game, generator) for it in (a, b))
    lengths = generator.geometric(end_probability, games)
    world = _World(game, (mistake_rate, perception_error), generator)
    totals = np.empty((games, 2))
    for index, length in enumerate(lengths):
        totals[index] = _total_payoffs(first, second, world, length)
    means = end_probability * totals.mean(axis=0)
    errors = end_probability * totals.std(axis=0, ddof=1) / np.sqrt(games)
    return PlayedScore(tuple(means.tolist()), tuple(errors.tolist()), int(games))


def _total_payoffs(a: _Player, b: _Player, world: _World, rounds: int) -> tuple[float, float]:
    """Play one game of so many rounds, and add up what each player earns."""
    a.begin()
    b.begin()
    total_a, total_b, world.present = 0.0, 0.0, 0
    for _ in range(rounds):
        (u, choices_a, mistake_a, misread_a), (v, choices_b, mistake_b, misread_b) = world.deal()
        row, mask_a = a.act(choices_a, mistake_a)
        column, mask_b = b.act(choices_b, mistake_b)
        total_a += u[row][column]
        total_b += v[row][column]
        mask_a, mask_b = world.move_on(mask_a, mask_b)
        a.state = a.respond(a.state, ~mask_b if misread_a else mask_b, mask_a)[1]
        b.state = b.respond(b.state, ~mask_a if misread_b else mask_a, mask_b)[1]
    return total_a, total_b

"""A game: a source of payoffs, and the behaviours that players choose among."""

import os
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import combinations
from numbers import Integral
from typing import Any

import numpy as np

from moodgame import defaults, limits
from moodgame.errors import MoodgameError, choose, folded, quoted
from moodgame.game import uniform
from moodgame.game.behaviours import BASIC, PLAIN, Behaviour
from moodgame.game.outcomes import Outcomes, mean_payoffs, tabulate
from moodgame.game.rounds import ORDERS, Rounds, decide, transposed
from moodgame.game.sampling import sample
from moodgame.game.sources import FixedGames, Source, Uniform, checked, split_players

FEWEST_SAMPLES, MOST_SAMPLES = 2**10, 2**24
_ROUNDING = 1e-12

type Table = tuple[Outcomes, np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class Game:
    """The one-round game. It is symmetric on average: a fair coin seats the players each round.

    Fixed games, and uniform payoffs with basic behaviours, are exact. Any other game is estimated
    from `samples` rounds (rounded up to a power of two), always the same ones.

    Args:
        source: called as `source(rng, n)`, it gives the row and the column player's payoffs in n
            rounds, each as [round, row action, column action]. By default the paper's.
        behaviours: up to 16, with MaxCoop and NashSeek among them. A fixed symmetric game in
            which none always cooperates, or none always defects, gets `Cooperate` or `Defect`.
        samples: from 2^10 to 2^24.
    """

    source: Source = field(default_factory=Uniform)
    behaviours: Sequence[Behaviour] = BASIC
    samples: int = defaults.SAMPLES
    _key: Hashable = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if not callable(self.source):
            raise MoodgameError(
                f"a payoff source is called as source(rng, n), which {quoted(self.source)} cannot "
                "be. To name a game in text, use make_game."
            )
        object.__setattr__(self, "behaviours", tuple(self.behaviours))
        _check_behaviours(self.behaviours)
        if self.symmetric:
            object.__setattr__(self, "behaviours", _with_plain(self.source, self.behaviours))
        if not (
            isinstance(self.samples, Integral) and FEWEST_SAMPLES <= self.samples <= MOST_SAMPLES
        ):
            raise MoodgameError(
                f"samples must be a whole number from {FEWEST_SAMPLES:,} to {MOST_SAMPLES:,}, "
                f"not {quoted(self.samples)}"
            )
        object.__setattr__(self, "samples", int(self.samples))
        object.__setattr__(self, "_key", _identity(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Game) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __deepcopy__(self, memo: object) -> "Game":
        return self

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(behaviour.name for behaviour in self.behaviours)

    @property
    def games(self) -> tuple["Game", ...]:
        """Those that a pair can be in. Only a `StochasticGame` has more than itself."""
        return (self,)

    @cached_property
    def signals(self) -> tuple[str, ...]:
        """The names, such as "#1", by which a rule tests which of those comes next."""
        return tuple(f"#{number}" for number in range(len(self.games))) * (len(self.games) > 1)

    @cached_property
    def steps(self) -> tuple[np.ndarray, np.ndarray]:
        """For each of the `outcomes`: the game that it is of, and the game that comes next."""
        return self.table_from([it.outcomes for it in self.games])[1:]

    def table_from(self, parts: Sequence[Outcomes]) -> Table:
        """The `outcomes` and the `steps`, given the outcomes of each of the `games`."""
        zeros = np.zeros(len(parts[0].own), np.int64)
        return parts[0], zeros, zeros

    def refuse_states(self, what: str) -> None:
        """For a method that needs a single game."""
        if self.signals:
            raise MoodgameError(f"{what} needs a single game, and this is a game with a state")

    @property
    def evolving(self) -> tuple[str, ...]:
        """The names of the behaviours that mutation uses by default: all but the added two."""
        return tuple(behaviour.name for behaviour in self.behaviours if behaviour not in PLAIN)

    @property
    def fixed(self) -> bool:
        """Whether each round is one of a list of games."""
        return type(self.source) is FixedGames

    @property
    def symmetric(self) -> bool:
        """Whether each round is one of a list of games that look the same from both seats."""
        if not (self.fixed and isinstance(self.source, FixedGames)):
            return False
        u, v = split_players(self.source.table)
        return bool((u == transposed(v)).all())

    @cached_property
    def cooperate_and_defect(self) -> tuple[str, str]:
        """The behaviours that stand for cooperating and for defecting.

        In a fixed symmetric game, to cooperate is to play the action that both would rather have
        both play. In any other game the two are MaxCoop and NashSeek.
        """
        found = _playing_plainly(self.source, self.behaviours) if self.symmetric else [None]
        return tuple(found) if all(found) else ("MaxCoop", "NashSeek")  # type: ignore[return-value]

    def cooperation_rates(self, mistake_rate: float = 0.0) -> np.ndarray:
        """How often each behaviour (row) plays the cooperative action against each (column)."""
        cooperates = self.outcomes.own >> self.names.index(self.cooperate_and_defect[0]) & 1
        return mean_payoffs(
            self.outcomes._replace(payoff=cooperates), len(self.names), mistake_rate
        )

    @property
    def exact(self) -> bool:
        """Whether the outcomes are known without sampling."""
        basic = all(behaviour in BASIC for behaviour in self.behaviours)
        return self.fixed or (type(self.source) is Uniform and basic)

    @property
    def outcomes(self) -> Outcomes:
        return self._outcomes_and_error[0]

    @property
    def error(self) -> float:
        """The largest standard error in `payoffs()`; 0.0 if the game is exact."""
        return self._outcomes_and_error[1]

    @cached_property
    def _outcomes_and_error(self) -> tuple[Outcomes, float]:
        if not self.exact:
            return sample(self.source, self.behaviours, self.samples)
        if isinstance(self.source, FixedGames):
            rounds = self.source.every_round(self.behaviours)
            mass = np.repeat(self.source.weights, len(ORDERS))
        else:
            rounds, mass = uniform.mean_rounds(self.behaviours), uniform.profiles().mass
        return tabulate(rounds, mass, len(self.behaviours)), 0.0

    def deal(self, rng: np.random.Generator, n: int) -> Rounds:
        """Draw n rounds: their payoffs, and what every behaviour would play in them."""
        u, v = checked(self.source(rng, n), n)
        swap, coin = np.divmod(rng.integers(2 * len(ORDERS), size=n), len(ORDERS))
        swapped = swap.astype(bool)[:, None, None]
        u, v = np.where(swapped, transposed(v), u), np.where(swapped, transposed(u), v)
        return decide(self.behaviours, u, v, coin)

    def payoffs(self, mistake_rate: float = 0.0, end_probability: float = 0.0) -> np.ndarray:
        """The expected payoff of each behaviour (row) against each (column).

        The end probability only matters in a game with a state.
        """
        if not 0 <= mistake_rate <= 1:
            raise MoodgameError(f"the mistake rate must be from 0 to 1, not {mistake_rate}")
        return _payoffs(self, float(mistake_rate)).copy()

    def round_payoffs(self, mistake_rate: float = 0.0) -> np.ndarray:
        """The `payoffs` in each of its `games`."""
        return self.payoffs(mistake_rate)[None]

    def scale(self, mistake_rate: float = 0.0, end_probability: float = 0.0) -> tuple[float, float]:
        """What NashSeek earns against itself, and what MaxCoop does."""
        self_play = self.payoffs(mistake_rate, end_probability).diagonal().tolist()
        return self_play[self.names.index("NashSeek")], self_play[self.names.index("MaxCoop")]

    def cooperation(
        self, score: float, mistake_rate: float = 0.0, end_probability: float = 0.0
    ) -> float:
        """A score on the scale from 0 (NashSeek) to 1 (MaxCoop); NaN if MaxCoop earns no more."""
        low, high = self.scale(mistake_rate, end_probability)
        meaningful = high - low > _ROUNDING * self._typical_payoff
        return (score - low) / (high - low if meaningful else float("nan"))

    @cached_property
    def _typical_payoff(self) -> float:
        return float(np.average(np.abs(self.outcomes.payoff), weights=self.outcomes.weight))


def behaviour_index(name: str, game: Game) -> int:
    """The behaviour's place in the game, which is its bit in a mask. The `signals` follow."""
    names = game.names
    if name.startswith("#"):
        if name not in game.signals:
            known = f"they are {', '.join(game.signals)}" if game.signals else "there is only one"
            raise MoodgameError(f"{quoted(name)} names no game that could come next: {known}")
        return len(names) + game.signals.index(name)
    return names.index(name if name in names else choose(name, names, "behaviour"))


@lru_cache(maxsize=32)
def _payoffs(game: Game, mistake_rate: float) -> np.ndarray:
    # A run asks for its scale at every generation that it records.
    return mean_payoffs(game.outcomes, len(game.behaviours), mistake_rate)


def _playing_plainly(source: Any, behaviours: Sequence[Behaviour]) -> list[str | None]:
    """The first of the behaviours that always cooperates, and the first that always defects."""
    rounds, wanted = source.every_round(behaviours), source.every_round(PLAIN).row
    played = np.array([rounds.row, rounds.column])
    return [
        next((b.name for i, b in enumerate(behaviours) if (played >> i & 1 == action).all()), None)
        for action in (wanted & 1, wanted >> 1)
    ]


def _with_plain(source: Any, behaviours: Sequence[Behaviour]) -> tuple[Behaviour, ...]:
    """With those of `PLAIN` that are needed, if there is room for them and their names are free."""
    found = _playing_plainly(source, behaviours)
    extended = (*behaviours, *(it for it, name in zip(PLAIN, found, strict=True) if not name))
    try:
        _check_behaviours(extended)
    except MoodgameError:
        return tuple(behaviours)
    return extended


def _identity(game: Game) -> Hashable:
    """What makes games equal, and so lets them share caches.

    Custom code may read variables that have changed since an earlier game was made from it, so
    such a game equals only its own copies.
    """
    built_in = type(game.source).__module__.startswith("moodgame.game.")
    if built_in and all(behaviour in (*BASIC, *PLAIN) for behaviour in game.behaviours):
        return game.source, game.names, game.samples
    return os.urandom(16)


def _check_behaviours(behaviours: Sequence[Behaviour]) -> None:
    if not all(isinstance(behaviour, Behaviour) for behaviour in behaviours):
        raise MoodgameError("each behaviour must be a Behaviour(name, letter, choose)")
    if len(behaviours) > limits.BEHAVIOURS:
        raise MoodgameError(f"a game has at most {limits.BEHAVIOURS} behaviours")
    if not {"MaxCoop", "NashSeek"} <= {behaviour.name for behaviour in behaviours}:
        raise MoodgameError("MaxCoop and NashSeek must be among the behaviours: they set the scale")
    for first, second in combinations(behaviours, 2):
        if folded(first.name) == folded(second.name):
            raise MoodgameError(f"two behaviours have the name {second.name}")
        if first.letter == second.letter:
            raise MoodgameError(f"{first.name} and {second.name} share the letter {first.letter}")


UNIFORM = Game()

"""What a population, its records and the page know of the strategies that evolve."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from moodgame.families.family_kernel import FamilyStruct, ScorerStruct, score_games
from moodgame.scoring.classifier import Tally
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.records import NO_PARENT, Genome, Records


class Family(ABC):
    """A kind of strategy: how to store a member, show it, score a pair and draw a mutant.

    The last two are kernels, whose addresses are in `struct`. All methods take handles.
    """

    struct: FamilyStruct
    pool: Records  # The records, whose headers give each member's keys, size and serial number.
    mistakes: bool  # Whether strategies that differ only after a mistake count as different.
    scorer: ScorerStruct  # The one in `struct`, which gives the game's payoffs.
    columns: tuple[str, ...] = ()  # What it adds to the history: see `means`.

    @abstractmethod
    def add(self, strategy: Strategy, parent: int = NO_PARENT, generation: int = 0) -> int:
        """Store a strategy, and return its handle. Refuses one that is not of this family.

        `parent` is a serial number. It and `generation` are for the run's family tree.
        """

    @abstractmethod
    def strategy(self, handle: int) -> Strategy:
        """A member as an automaton, in which form it is drawn, described and saved by users."""

    @abstractmethod
    def from_genome(self, genome: Genome) -> Strategy:
        """The strategy that a checkpoint stores as these numbers. ValueError if there is none."""

    @abstractmethod
    def to_genome(self, strategy: Strategy) -> Genome: ...

    def add_genome(self, genome: Genome) -> int:
        """As `add`, for a genome from a checkpoint."""
        return self.add(self.from_genome(genome))

    @abstractmethod
    def scorer_for(self, rewards: np.ndarray) -> ScorerStruct:
        """A scorer for any other mean of a round, given by [own behaviour, opponent's].

        In a game with a state, there may be such a matrix for each game.
        """

    @contextmanager
    def scoring_by(self, scorer: ScorerStruct) -> Iterator[None]:
        """Inside, all kernels give that mean in place of the score."""
        try:
            self.struct.scorer = scorer
            yield
        finally:
            self.struct.scorer = self.scorer

    def scores(self, players: np.ndarray) -> np.ndarray:
        """Both exact scores for each row of two players."""
        score_games(self.struct, players, scores := np.empty(players.shape))
        return scores

    def means(self, members: np.ndarray, weights: np.ndarray) -> Sequence[float]:
        """A value for each of `columns`."""
        return ()

    @abstractmethod
    def tally(self, members: np.ndarray, weights: np.ndarray) -> Tally:
        """The share of each class and the mean sizes, for a row of the history."""

    @abstractmethod
    def classes(self, members: np.ndarray) -> np.ndarray:
        """The class of each, as an index into `CLASSES`."""

    @abstractmethod
    def moods(self, players: np.ndarray, weights: np.ndarray) -> Sequence[float]:
        """The rounds that the first of each pair spends in each mood, summed with these weights."""

    @abstractmethod
    def play(self, players: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Both scores from one game of each pair, played out round by round."""

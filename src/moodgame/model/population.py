"""What both forms of a population share: genotypes with weights, their scores and their census."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from moodgame.game.game import Game
from moodgame.model.census import Census, Leader
from moodgame.model.rules_kernel import Rules
from moodgame.scoring import census_kernel
from moodgame.scoring.chain_kernel import add_moods
from moodgame.scoring.classes import CLASSES, bars
from moodgame.scoring.scorer import Scorer
from moodgame.settings import Settings
from moodgame.settings.schema import UPDATES
from moodgame.strategy import pool_kernel
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.minimal import minimise
from moodgame.strategy.mutation import mutations
from moodgame.strategy.mutation_kernel import mutant

MOOD_SAMPLE = 2_000

type Mutator = Callable[[Strategy], Strategy]


class Games(NamedTuple):
    """Who meets whom, two members a row, and what each game weighs in each one's score."""

    players: np.ndarray
    weights: np.ndarray


def _rules(settings: Settings, game: Game) -> Rules:
    limits = settings.max_states, settings.max_rules
    return Rules(
        mutations=mutations(game, settings.kind_weights, *limits, own=settings.mistake_rate > 0),
        mutation_rate=settings.mutation_rate,
        replacement=settings.replacement,
        selection=settings.selection,
        exponential=settings.fitness == "exponential",
        update=UPDATES.index(settings.update),
        one_at_a_time=settings.updating == "asynchronous",
        even=settings.offspring == "even",
        summed=settings.payoff == "sum",
        self_play=settings.self_play,
        all_play_all=settings.partners == "all",
        entry_share=settings.entry_share,
        from_parent=settings.entry_from == "parent",
        threshold=settings.threshold,
    )


class Population(ABC):
    """A *member* is an agent, or in the replicator form an inherited automaton."""

    members: np.ndarray  # Genotypes in `pool`.
    weights: np.ndarray  # Their shares, or 1 for each agent.
    scores: np.ndarray
    game_counts: np.ndarray  # Zero for a member that has nobody to play.

    def __init__(self, settings: Settings, game: Game, capacity: int) -> None:
        self.settings, self.game, self.rules = settings, game, _rules(settings, game)
        self.scorer = Scorer(settings.end_probability, settings.mistake_rate, game, capacity)
        self.pool = self.scorer.pool
        self.clock = np.zeros(1, np.int64)
        self._judge = Scorer(settings.end_probability, 0.0, game, capacity=2**12)
        self._bars = np.array(bars(game))
        self._scale = game.scale(settings.mistake_rate)
        self._has_scale = not np.isnan(game.cooperation(0.0, settings.mistake_rate))

    @abstractmethod
    def fill(self, members: np.ndarray, weights: np.ndarray) -> None: ...

    @abstractmethod
    def pair(self, rng: Generator) -> None: ...

    @abstractmethod
    def interact(self) -> None: ...

    @abstractmethod
    def reproduce(self, rng: Generator, rescore: Callable[[], None] | None) -> None:
        """One at a time, `rescore` follows every change; None leaves that to compiled code."""

    @abstractmethod
    def mutate(self, rng: Generator, mutator: Mutator | None) -> None:
        """Mutate by the built-in kinds, or by a user's function."""

    @abstractmethod
    def evolve(self, generations: int, played: bool, rng: Generator) -> None:
        """Whole generations in compiled code. With `played`, the first has its scores already."""

    @abstractmethod
    def inject(self, genotype: int, share: float, rng: Generator) -> None: ...

    @abstractmethod
    def games(self) -> Games:
        """This generation's games."""

    @abstractmethod
    def sample_games(self, most: int) -> Games:
        """Games, weighted for the first player alone, that stand for all of this generation's."""

    def settle(self, games: Games, results: np.ndarray) -> None:
        """Set the scores from the results of `games`."""
        players, size = games.players.ravel(), len(self.members)
        counts = np.bincount(players, games.weights.ravel(), size)
        totals = np.bincount(players, (games.weights * results).ravel(), size)
        self.scores[:] = np.divide(totals, counts, out=np.zeros(size), where=counts > 0)

    def mutant(self, genotype: int, rng: Generator) -> int:
        return mutant(self.pool.struct, genotype, self.rules.mutations, self.clock[0] + 1, rng)

    def custom_mutant(self, genotype: int, mutator: Mutator) -> int:
        serial = self.pool.field(genotype, pool_kernel.SERIAL)
        return self.pool.add(mutator(self.pool.strategy(genotype)), serial, self.clock[0] + 1)

    def tidy(self) -> None:
        pool_kernel.tidy(self.pool.struct, self.members)

    def _tally(self) -> list[float]:
        arguments = self.members, self.weights, self._judge.struct, self._bars
        return census_kernel.tally(self.pool.struct, *arguments).tolist()

    def census(self) -> Census:
        reciprocators, cooperators, exploiters, nashseek, others, states, inherited, forms = (
            self._tally()
        )
        score = census_kernel.weighted_mean(self.scores, self.weights, self.game_counts)
        low, high = self._scale
        return Census(
            generation=int(self.clock[0]),
            mean_score=score,
            cooperation=(score - low) / (high - low) if self._has_scale else np.nan,
            reciprocators=reciprocators,
            exploiters=exploiters + nashseek,
            mean_states=states,
            strategies=int(forms),
            cooperators=cooperators,
            nashseek=nashseek,
            others=others,
            inherited_states=inherited,
        )

    def classes(self) -> np.ndarray:
        self._tally()
        return self.pool.field(self.members, pool_kernel.CLASS)

    def leaders(self, count: int) -> list[Leader]:
        classes, keys = self.classes(), self.pool.field(self.members, pool_kernel.FORM_KEY)
        genomes = self.pool.field(self.members, pool_kernel.GENOME_KEY)
        leaders = []
        for first, share in _ranked(keys, self.weights)[:count]:
            alike = np.flatnonzero(keys == keys[first])
            commonest = alike[_ranked(genomes[alike], self.weights[alike])[0][0]]
            inherited = self.pool.strategy(self.members[commonest])
            minimal = minimise(inherited, self.game, self.pool.mistakes)
            leaders.append(
                Leader(minimal, share, CLASSES[classes[first]], int(keys[first]), inherited)
            )
        return leaders

    def moods(self) -> dict[str, float]:
        games, moods = self.sample_games(MOOD_SAMPLE), np.zeros(len(self.game.names))
        first, second = np.ascontiguousarray(self.members[games.players].T)
        add_moods(
            self.scorer.struct, first, second, np.ascontiguousarray(games.weights[:, 0]), moods
        )
        return dict(zip(self.game.names, (moods / moods.sum()).tolist(), strict=True))

    def distinct(self) -> tuple[np.ndarray, np.ndarray]:
        """One genotype for each inherited automaton, and each member's index among them."""
        keys = self.pool.field(self.members, pool_kernel.GENOME_KEY)
        _, firsts, indices = np.unique(keys, return_index=True, return_inverse=True)
        return self.members[firsts], indices


def _ranked(keys: np.ndarray, weights: np.ndarray) -> list[tuple[int, float]]:
    """For each distinct key, largest first: where it first stands, and its share."""
    _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
    shares = np.bincount(groups, weights) / weights.sum()
    order = np.lexsort((firsts, -shares))
    return list(zip(firsts[order].tolist(), shares[order].tolist(), strict=True))


def all_pairs(keys: np.ndarray, weights: np.ndarray, most: int) -> Games:
    """Every form against every form, or an evenly spread sample if those are more than `most`."""
    _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
    shares = np.bincount(groups, weights) / weights.sum()
    if len(firsts) ** 2 <= most:
        forms = np.indices((len(firsts), len(firsts))).reshape(2, -1).T
        chances = shares[forms].prod(axis=1)
    else:
        steps = np.arange(most) + 0.5
        lattice = np.column_stack([steps / most, steps * (5**0.5 - 1) / 2 % 1])
        forms, chances = np.searchsorted(np.cumsum(shares)[:-1], lattice), np.ones(most)
    return Games(firsts[forms], np.column_stack([chances, np.zeros(len(chances))]))

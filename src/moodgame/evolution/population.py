"""What every kind of population shares: handles with weights, their scores and their census."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from moodgame.compiled import FLOATS, Struct, StructType, bound, stream_of
from moodgame.errors import MoodgameError, option, quoted
from moodgame.evolution.census import Census, Leader
from moodgame.evolution.dynamics_kernel import Dynamics, lowest_payoff, mutant_of, weighted_mean
from moodgame.evolution.habitat import Habitat
from moodgame.evolution.structure import Structure
from moodgame.game.game import Game
from moodgame.scoring.classes import CLASSES
from moodgame.scoring.classifier import Classifier
from moodgame.scoring.scorer import Scorer
from moodgame.settings import Settings, SettingsError
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.minimal import minimise
from moodgame.strategy.mutation import mutations
from moodgame.strategy.pool import mutant_address
from moodgame.strategy.reading import label

MOOD_SAMPLE = 2_000

type Mutator = Callable[[Strategy], Strategy]


class Games(NamedTuple):
    """Who meets whom, two members a row, and what each game weighs in each one's score."""

    players: np.ndarray
    weights: np.ndarray


class Population(ABC):
    """A *member* is an agent, or where there are no individuals an inherited automaton."""

    individuals: ClassVar[bool] = False
    struct: Struct  # It begins with the fields of `dynamics_kernel.POPULATION`.
    members: np.ndarray  # Handles in `pool`.
    weights: np.ndarray  # Their shares, or 1 for each agent.
    scores: np.ndarray
    game_counts: np.ndarray  # Zero for a member that has nobody to play.
    costs: np.ndarray
    _charged = False
    asynchronous = False  # Whether the games are played again after each replacement.
    divisible = False  # Whether a generation may take so long that it must be done in parts.

    def __init__(
        self,
        settings: Settings,
        game: Game,
        structure: Structure,
        rng: Generator,
        capacity: int = 2**16,  # Of the cache of scores.
    ) -> None:
        self.settings, self.game, self.structure, self.rng = settings, game, structure, rng
        rates = settings.end_probability, settings.mistake_rate
        self.scorer = Scorer(*rates, game, capacity, perception_error=settings.perception_error)
        self.pool = self.scorer.pool
        self.clock = np.zeros(1, np.int64)
        limits, mistakes = (settings.max_states, settings.max_rules), settings.mistake_rate > 0
        self.allowed = allowed = settings.allowed(game.behaviours)
        self.dynamics = Dynamics(
            mutations(game, settings.kind_weights, *limits, mistakes, allowed),
            settings.mutation_rate,
            settings.replacement,
            settings.selection,
            exponential=settings.fitness == "exponential",
            summed=settings.payoff == "sum",
            self_play=settings.self_play,
            assortment=settings.assortment,
            state_cost=settings.state_cost,
        )
        self.habitat = Habitat(structure, settings.agents or 0)
        self._classifier = Classifier(settings.end_probability, game)
        self._tally = self._classifier.counter(self.pool)
        self._mean = bound(weighted_mean, FLOATS, FLOATS, FLOATS)
        self._scale = game.scale(settings.mistake_rate)
        self._has_scale = not np.isnan(game.cooperation(0.0, settings.mistake_rate))

    def _new_struct(self, layout: StructType, **fields: Any) -> Struct:
        return layout.new(
            scorer=self.scorer.struct,
            dynamics=self.dynamics,
            rng=stream_of(self.rng),
            mutant=mutant_address(),
            clock=self.clock,
            payoffs=np.empty(len(fields["members"])),
            **fields,
        )

    # What each kind defines.

    @classmethod
    @abstractmethod
    def count_games(cls, settings: Settings, structure: Structure) -> tuple[float, float]:
        """How many games a generation usually has in all, and the most that one member plays."""

    @property
    @abstractmethod
    def mutants_expected(self) -> float:
        """In one generation."""

    @abstractmethod
    def initialise(self, shares: dict[Strategy, float]) -> None:
        """Fill it with its first generation."""

    @abstractmethod
    def fill(self, members: np.ndarray, weights: np.ndarray) -> None:
        """Raises ValueError if these cannot be its members."""

    @abstractmethod
    def pair(self) -> None: ...

    @abstractmethod
    def interact(self) -> None:
        """Set the scores by Eq. 1."""

    @abstractmethod
    def reproduce(self, rescore: Callable[[], None] | None) -> None:
        """One at a time, `rescore` follows every change; None leaves that to compiled code."""

    @abstractmethod
    def mutate(self, mutator: Mutator | None) -> None:
        """Mutate by the built-in kinds, or by a user's function."""

    @abstractmethod
    def evolve(self, generations: int, played: bool) -> None:
        """Whole generations in compiled code. With `played`, the first has its scores already."""

    @abstractmethod
    def inject(self, handle: int, share: float) -> None: ...

    @abstractmethod
    def games(self) -> Games:
        """This generation's games."""

    def prepare(self) -> None:  # noqa: B027
        """Take in any change to the habitat. It comes before games, never amid reproduction."""

    def sample_games(self, most: int) -> Games:
        """Games, weighted for the first player alone, that stand for all of this generation's.

        Here every form meets every form, or an evenly spread sample of them if those are too many.
        """
        _, firsts, groups = np.unique(self.minimal_keys(), return_index=True, return_inverse=True)
        shares = np.bincount(groups, self.weights) / self.weights.sum()
        most //= 2 if self.dynamics.assortment else 1
        if len(firsts) ** 2 <= most:
            forms = np.indices((len(firsts), len(firsts))).reshape(2, -1).T
            chances = shares[forms].prod(axis=1)
        else:
            steps = np.arange(most) + 0.5
            lattice = np.column_stack([steps / most, steps * (5**0.5 - 1) / 2 % 1])
            forms, chances = np.searchsorted(np.cumsum(shares)[:-1], lattice), np.ones(most)
        weights = np.column_stack([chances, np.zeros(len(chances))])
        return self._assorted(Games(firsts[forms], weights))

    def _assorted(self, games: Games) -> Games:
        """A share α of the weight of each member's games goes to one against a copy of itself."""
        if not (share := self.dynamics.assortment):
            return games
        totals = np.bincount(games.players.ravel(), games.weights.ravel())
        playing = np.flatnonzero(totals)
        return Games(
            np.vstack([games.players, np.column_stack([playing, playing])]),
            np.vstack([(1 - share) * games.weights, np.outer(totals[playing], [share, 0.0])]),
        )

    # Scores and payoffs.

    def settle(self, games: Games, results: np.ndarray) -> np.ndarray:
        """Set the scores from the results of `games`. Returns each member's weight of games."""
        players, size = games.players.ravel(), len(self.members)
        counts = np.bincount(players, games.weights.ravel(), size)
        totals = np.bincount(players, (games.weights * results).ravel(), size)
        self.scores[:] = np.divide(totals, counts, out=np.zeros(size), where=counts > 0)
        return counts

    def charge(self, cost: ArrayLike | Callable[[Strategy], float]) -> None:
        if callable(cost):
            handles = self.members.tolist()
            known = {handle: cost(self.pool.strategy(handle)) for handle in set(handles)}
            cost = [known[handle] for handle in handles]
        self._charged = True
        try:
            self.costs += cost
        except (TypeError, ValueError):
            raise MoodgameError(
                f"a cost must be one number, or one for each of {len(self.members):,} scores"
            ) from None

    def clear_costs(self) -> None:
        if self._charged:
            # All of it, also where the members are fewer by now.
            (self.costs if self.costs.base is None else self.costs.base).fill(0.0)
            self._charged = False

    def payoffs(self, scores: np.ndarray) -> np.ndarray:
        """The plain twin of `dynamics_kernel.settle_payoffs`."""
        earned = scores * self.game_counts if self.dynamics.summed else scores
        return earned - self.costs - self.dynamics.state_cost * self.pool.sizes(self.members)

    def check_payoffs(self) -> None:
        lowest = lowest_payoff(self.struct, len(self.members))
        if lowest != lowest:
            raise MoodgameError("an override left a score or a cost that is not a finite number")
        if lowest < 0:
            check_fitness(self.settings, lowest)

    def mutant(self, handle: int) -> int:
        return mutant_of(self.struct, handle)

    def custom_mutant(self, handle: int, mutator: Mutator) -> int:
        child = mutator(self.pool.strategy(handle))
        check_behaviours(child, self.allowed, self.settings, self.game)
        return self.pool.add(child, self.pool.serials(handle), self.clock[0] + 1)

    # Counting.

    def census(self, scores: np.ndarray) -> Census:
        tally, (low, high) = self._tally(self.members, self.weights), self._scale
        score = self._mean(scores, self.weights, self.game_counts)
        return Census(
            self.clock.item(),
            score,
            (score - low) / (high - low) if self._has_scale else np.nan,
            tally.reciprocators,
            tally.exploiters + tally.nashseek,
            tally.mean_states,
            int(tally.strategies),
            tally.cooperators,
            tally.nashseek,
            tally.others,
            tally.inherited_states,
        )

    def classes(self) -> np.ndarray:
        return self._classifier.classes(self.pool, self.members)

    def minimal_keys(self) -> np.ndarray:
        return self.pool.minimal_keys(self.members)

    def commonest(self, count: int) -> list[tuple[int, int, float]]:
        """For the commonest ways of playing: the key, the first member that has it, the share."""
        keys = self.minimal_keys()
        return [(int(keys[i]), i, share) for i, share in self._ranked(keys, self.weights, count)]

    def inherited(self, key: int) -> Strategy:
        """The commonest of the automata that have a way of playing."""
        alike = np.flatnonzero(self.minimal_keys() == key)
        genomes = self.pool.genome_keys(self.members[alike])
        ((first, _),) = self._ranked(genomes, self.weights[alike], 1)
        return self.pool.strategy(self.members[alike[first]])

    def _ranked(self, keys: np.ndarray, weights: np.ndarray, count: int) -> list[tuple[int, float]]:
        """For the commonest keys, largest first: where each first stands, and its share."""
        firsts, groups = self.pool.group(keys)
        shares = np.bincount(groups, weights) / weights.sum()
        order = np.argsort(-shares, kind="stable")[:count]
        return list(zip(firsts[order].tolist(), shares[order].tolist(), strict=True))

    def leaders(self, count: int) -> list[Leader]:
        classes, leaders = self.classes(), []
        for key, first, share in self.commonest(count):
            inherited = self.inherited(key)
            minimal = minimise(inherited, self.game, self.pool.mistakes)
            leaders.append(Leader(minimal, share, CLASSES[classes[first]], key, inherited))
        return leaders

    def moods(self) -> dict[str, float]:
        players, weights = self.sample_games(MOOD_SAMPLE)
        moods = self.scorer.moods(self.members[players], weights[:, 0])
        return dict(zip(self.game.names, (moods / moods.sum()).tolist(), strict=True))

    def distinct(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each inherited automaton a member and the share; for each member, which it has."""
        keys = self.pool.genome_keys(self.members)
        _, firsts, indices = np.unique(keys, return_index=True, return_inverse=True)
        return firsts, np.bincount(indices, self.weights) / self.weights.sum(), indices


def behaviours_in(strategy: Strategy) -> set[str]:
    """Those that it plays or tests for."""
    rules = (rule for state in strategy.states for rule in state.rules)
    tested = {name for rule in rules for name, _ in (*rule.opponent, *rule.own)}
    return tested | {state.behaviour for state in strategy.states}


def check_behaviours(
    strategy: Strategy, allowed: tuple[str, ...], settings: Settings, game: Game
) -> None:
    if settings.behaviours and (others := sorted(behaviours_in(strategy).difference(allowed))):
        raise MoodgameError(
            f"{quoted(label(strategy, game))} plays or tests for {', '.join(others)}, which "
            f"{option('behaviours', settings.behaviours)} leaves out"
        )


def check_fitness(settings: Settings, lowest: float) -> None:
    """Refuse a payoff that would stand for a negative number of offspring."""
    if 1 + settings.selection * (lowest - 1) < -1e-12 and settings.linear_fitness:
        cost = f" after the {option('state_cost')}" if settings.state_cost else ""
        raise SettingsError(
            "fitness",
            f"a payoff can be {lowest:.4g}{cost}, which gives a negative fitness. Use "
            f"{option('fitness', 'exponential')}, or a {option('selection')} below "
            f"{1 / (1 - lowest):.3g}",
        )


def no_individuals(settings: Settings, lacking: str) -> MoodgameError:
    return MoodgameError(f"{option('population', settings.population)} has no agents, so {lacking}")

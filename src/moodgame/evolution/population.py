"""What every kind of population shares: strategies with weights, their scores and their census."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import cached_property
from pkgutil import resolve_name
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from moodgame import interrupts
from moodgame.compiled import Floats, bound, new_struct, stream_of
from moodgame.errors import MoodgameError, option
from moodgame.evolution import dynamics_kernel as kernels
from moodgame.evolution import tracking
from moodgame.evolution.census import Census, Leader
from moodgame.evolution.dynamics_kernel import Dynamics, PopulationStruct
from moodgame.evolution.habitat import Habitat
from moodgame.evolution.structure import Structure
from moodgame.families.family import Family
from moodgame.game.game import Game
from moodgame.scoring.classes import CLASSES
from moodgame.settings import Settings, SettingsError
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.minimal import minimise
from moodgame.strategy.reading import StrategyLike, load_strategy

MOOD_SAMPLE = 2_000
_SPARE_STRATEGIES = 4_096  # So many more than the members are kept as Python objects.

type Mutator = Callable[[Strategy], StrategyLike]


class Games(NamedTuple):
    """Who meets whom, two members a row, and what each game weighs in each one's score."""

    players: np.ndarray
    weights: np.ndarray


class _Kernels(NamedTuple):
    """Each takes the population's struct and one number."""

    end_generation: Callable[..., None]
    lowest_payoff: Callable[..., float]
    mutant_of: Callable[..., int]
    group_genomes: Callable[..., int]
    add_group_costs: Callable[..., None]


class Population(ABC):
    """Strategies that play, reproduce and mutate. Each kind of population is a subclass.

    A *member* is an agent, or where there are no individuals a strategy that is present.
    """

    individuals: ClassVar[bool] = False
    struct: PopulationStruct  # What kernels see. It holds the arrays below, and no copies.
    members: np.ndarray  # The handles of their strategies.
    weights: np.ndarray  # Their shares, or 1 for each agent.
    scores: np.ndarray
    game_counts: np.ndarray  # Zero for a member that has nobody to play.
    costs: np.ndarray
    charged = False  # Whether `costs` holds any.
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
        family = resolve_name(f"moodgame.families.{settings.family.home}")
        self.family: Family = family(settings, game, capacity)
        self.pool = self.family.pool
        # What each column of the history averages over a member's rounds, besides the score.
        self._rewards = {"cooperation_rate": game.cooperation_rates(settings.mistake_rate)}
        for number, present in enumerate(np.eye(len(game.signals))):
            self._rewards[f"game_{number}"] = present[:, None, None]
        wanted = game.fixed or game.signals or settings.family.rounds
        self.tracked = tracking.tracked(settings, game, self.family)
        self._measure(self._rewards if wanted else ())
        self.clock = np.zeros(1, np.int64)
        self.dynamics = Dynamics(
            settings.mutation_rate,
            settings.replacement,
            settings.selection,
            exponential=settings.fitness == "exponential",
            summed=settings.payoff == "sum",
            self_play=settings.self_play,
            assortment=settings.assortment,
            state_cost=settings.state_cost,
            test_cost=settings.test_cost,
        )
        self.habitat = Habitat(structure, settings.agents or 0)
        self._mean = bound(kernels.weighted_mean, Floats, Floats, Floats)
        self._scale = game.scale(settings.mistake_rate, settings.end_probability)
        self._has_scale = not np.isnan(
            game.cooperation(0.0, settings.mistake_rate, settings.end_probability)
        )
        self._shown: dict[int, Strategy] = {}  # By genome key, since handles change.
        self._shown_names = dict(self.pool.names)
        # Within `custom_mutant`: the parent and its built-in mutants, with their handles.
        self._mutating: list[tuple[Strategy, int]] = []

    def _measure(self, names: Iterable[str]) -> None:
        """Set up the history's extra `columns`, beginning with these of the rewards."""
        self._measures = {name: self.family.scorer_for(self._rewards[name]) for name in names}
        handles = np.array([*map(self.family.add_genome, self.tracked.values())], np.int64)
        self._tracked_keys = self.pool.minimal_keys(handles)
        spatial = [tracking.ASSORTATIVITY] * self.settings.track_assortment
        self.columns = (*self._measures, *self.family.columns, *self.tracked, *spatial)

    def successor(self, settings: Settings, game: Game) -> Self:
        """An empty population under other settings, with this one's habitat and columns."""
        # Tracked strategies move over as members do. Their names may mean others in a new game.
        new = type(self)(settings.replace(track=()), game, self.structure, self.rng)
        new.settings, new.habitat, new.tracked = settings, self.habitat, self.tracked
        new._measure(self._measures)
        new.prepare()
        return new

    def take_over(self, old: Self) -> None:
        """Fill a `successor` with the members of the `old` one, as it is between generations."""
        olds, places = np.unique(old.members, return_inverse=True)
        handles = np.array([self.family.add_genome(old.pool.genome(it)) for it in olds])
        self.pool.carry_on(old.pool, handles, old.pool.serials(olds))
        self.fill(handles[places], old.weights)
        self.scores[:], self.clock[:], self.charged = old.scores, old.clock, old.charged

    def _new_struct[S](self, declaration: Callable[..., S], **fields: Any) -> S:
        size = len(fields["members"])
        self._groups, self._group_costs = np.empty(3 * size, np.int64), np.empty(size)
        return new_struct(
            declaration,
            family=self.family.struct,
            dynamics=self.dynamics,
            rng=stream_of(self.rng),
            clock=self.clock,
            payoffs=np.empty(size),
            groups=self._groups,
            group_costs=self._group_costs,
            **fields,
        )

    @cached_property
    def _kernels(self) -> "_Kernels":
        """Compiled only for a run that goes stage by stage."""
        kind = self.struct._numba_type_  # type: ignore[attr-defined]
        return _Kernels(*(bound(getattr(kernels, name), kind, int) for name in _Kernels._fields))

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
        """Make these handles its members. Raises ValueError if they cannot be."""

    @abstractmethod
    def pair(self) -> None:
        """Decide who meets whom."""

    @abstractmethod
    def interact(self) -> None:
        """Set the scores by Eq. 1."""

    @abstractmethod
    def reproduce(self, play_again: Callable[[], None] | None) -> None:
        """Replace members. If asynchronous, any `play_again` follows every change."""

    @abstractmethod
    def mutate(self, mutator: Mutator | None) -> None:
        """Mutate by the built-in kinds, or by a user's function."""

    @abstractmethod
    def evolve(self, generations: int, played: bool) -> None:
        """Whole generations in compiled code. With `played`, the first has its scores already."""

    @abstractmethod
    def inject(self, handle: int, share: float) -> None:
        """Let a strategy replace a share of the population."""

    @abstractmethod
    def games(self) -> Games:
        """This generation's games."""

    def prepare(self) -> None:  # noqa: B027
        """Take in any change to the habitat. It comes before games, never amid reproduction."""

    def note_edits(self) -> None:  # noqa: B027
        """A user's code may have changed strategies or scores since the games."""

    def sample_games(self, most: int) -> Games:
        """Games, weighted for the first player alone, that stand for all of this generation's.

        Here each minimal automaton meets each, or an even sample does if those games are too many.
        """
        _, firsts, groups = np.unique(self.minimal_keys(), return_index=True, return_inverse=True)
        shares = np.bincount(groups, self.weights) / self.weights.sum()
        most //= 2 if self.dynamics.assortment else 1
        if len(firsts) ** 2 <= most:
            pairs = np.indices((len(firsts), len(firsts))).reshape(2, -1).T
            chances = shares[pairs].prod(axis=1)
        else:
            steps = np.arange(most) + 0.5
            lattice = np.column_stack([steps / most, steps * (5**0.5 - 1) / 2 % 1])
            pairs, chances = np.searchsorted(np.cumsum(shares)[:-1], lattice), np.ones(most)
        weights = np.column_stack([chances, np.zeros(len(chances))])
        return self._assorted(Games(firsts[pairs], weights))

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
        """Add to `costs`."""
        self.charged, size = True, len(self.members)
        values: Any = [*map(cost, self._grouped_strategies())] if callable(cost) else cost
        try:
            if callable(cost):
                self._group_costs[: len(values)] = values
                self._kernels.add_group_costs(self.struct, size)
            else:
                self.costs += np.asarray(values)
        except (TypeError, ValueError):
            raise MoodgameError(
                f"a cost must be one number, or one for each of {size:,} scores"
            ) from None

    def _grouped_strategies(self) -> list[Strategy]:
        """Each strategy that is present, once, as `group_genomes` numbers them."""
        size, shown = len(self.members), self._shown
        if len(shown) > size + _SPARE_STRATEGIES or self._shown_names != self.pool.names:
            shown.clear()
            self._shown_names = dict(self.pool.names)
        keys = self._groups[: self._kernels.group_genomes(self.struct, size)].tolist()
        try:
            return [*map(shown.__getitem__, keys)]
        except KeyError:
            for place, key in enumerate(keys):
                if key not in shown:
                    shown[key] = self.family.strategy(self._groups[size + place])
            return [*map(shown.__getitem__, keys)]

    def clear_costs(self) -> None:
        # All of the array, also where the members are fewer by now.
        (self.costs if self.costs.base is None else self.costs.base).fill(0.0)
        self.charged = False

    def payoffs(self, scores: np.ndarray) -> np.ndarray:
        """The reference implementation of `dynamics_kernel.settle_payoffs`."""
        earned = scores * self.game_counts if self.dynamics.summed else scores
        price = self.dynamics.state_cost * self.pool.sizes(self.members)
        price = price + self.dynamics.test_cost * self.pool.conditions(self.members)
        return earned - self.costs - price

    def check_payoffs(self) -> None:
        """Refuse payoffs that selection cannot go by."""
        lowest = self._kernels.lowest_payoff(self.struct, len(self.members))
        if lowest != lowest:
            raise MoodgameError("an override left a score or a cost that is not a finite number")
        if lowest < 0:
            check_fitness(self.settings, lowest)

    # Mutants, and the end of a generation.

    def mutant(self, handle: int) -> int:
        return self._kernels.mutant_of(self.struct, handle)

    def mutant_strategy(self, strategy: StrategyLike) -> Strategy:
        """The built-in mutation, for a user's code."""
        if self._mutating and strategy is self._mutating[0][0]:
            child = self.mutant(self._mutating[0][1])
            self._mutating.append((self.family.strategy(child), child))
            return self._mutating[-1][0]
        strategy = load_strategy(strategy, self.game)
        parent = self.family.add(Strategy(strategy.states, strategy.start))
        return self.family.strategy(self.mutant(parent))

    def custom_mutant(self, handle: int, mutator: Mutator) -> int:
        """The handle of what a user's function makes of a strategy."""
        known = self._mutating = [(self.family.strategy(handle), handle)]
        try:
            child = mutator(known[0][0])
        finally:
            self._mutating = []
        for strategy, stored in known:
            if child is strategy:
                return stored
        child = load_strategy(child, self.game)
        return self.family.add(child, self.pool.serials(handle), self.clock[0] + 1)

    def end_generation(self) -> None:
        self._kernels.end_generation(self.struct, len(self.members))

    # Counting.

    def census(self, scores: np.ndarray) -> Census:
        tally, (low, high) = self.family.tally(self.members, self.weights), self._scale
        score = self._mean(scores, self.weights, self.game_counts)
        census = Census(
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
        if not self.columns:
            return census
        values = []
        for scorer in self._measures.values():
            with interrupts.uninterrupted, self.family.scoring_by(scorer):
                values.append(self._mean_exact_score())
        values += self.family.means(self.members, self.weights)
        if self.tracked:
            keys, whole = self.minimal_keys(), self.weights.sum()
            values += (self.weights[keys == key].sum() / whole for key in self._tracked_keys)
        if self.settings.track_assortment:
            values.append(tracking.assortativity(self.habitat, self.classes()))
        return census.extended(dict(zip(self.columns, values, strict=True)))

    def _mean_exact_score(self) -> float:
        """The mean of this generation's games by the scorer in use. It leaves `scores` alone."""
        players, weights = self.games()
        results = weights * self.family.scores(self.members[players])
        totals, counts = (np.bincount(players.ravel(), it.ravel()) for it in (results, weights))
        return self._mean(totals / counts, self.weights, counts)

    def classes(self) -> np.ndarray:
        return self.family.classes(self.members)

    def minimal_keys(self) -> np.ndarray:
        return self.pool.minimal_keys(self.members)

    def commonest(self, count: int) -> list[tuple[int, int, float]]:
        """The commonest minimal automata: each one's key, a member that has it, and its share."""
        keys = self.minimal_keys()
        return [(int(keys[i]), i, share) for i, share in self._ranked(keys, self.weights, count)]

    def inherited(self, key: int) -> Strategy:
        """The commonest of the strategies, as inherited, whose minimal automaton has this key."""
        alike = np.flatnonzero(self.minimal_keys() == key)
        genomes = self.pool.genome_keys(self.members[alike])
        ((first, _),) = self._ranked(genomes, self.weights[alike], 1)
        return self.family.strategy(self.members[alike[first]])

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
            minimal = minimise(inherited, self.game, self.family.mistakes)
            leaders.append(Leader(minimal, share, CLASSES[classes[first]], key, inherited))
        return leaders

    def moods(self) -> dict[str, float]:
        players, weights = self.sample_games(MOOD_SAMPLE)
        moods = np.array(self.family.moods(self.members[players], weights[:, 0]))
        return dict(zip(self.game.names, (moods / moods.sum()).tolist(), strict=True))

    def distinct(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The strategies as inherited: a member with each, its share, and who has which."""
        keys = self.pool.genome_keys(self.members)
        _, firsts, indices = np.unique(keys, return_index=True, return_inverse=True)
        return firsts, np.bincount(indices, self.weights) / self.weights.sum(), indices


def check_fitness(settings: Settings, lowest: float) -> None:
    """Refuse a payoff that would stand for a negative number of offspring."""
    if 1 + settings.selection * (lowest - 1) < -1e-12 and settings.linear_fitness:
        costs = [option(name) for name in ("state_cost", "test_cost") if getattr(settings, name)]
        cost = f" after the {' and '.join(costs)}" if costs else ""
        raise SettingsError(
            "fitness",
            f"a payoff can be {lowest:.4g}{cost}, which gives a negative fitness. Use "
            f"{option('fitness', 'exponential')}, or a {option('selection')} below "
            f"{1 / (1 - lowest):.3g}",
        )


def no_individuals(settings: Settings, lacking: str) -> MoodgameError:
    return MoodgameError(f"{option('population', settings.population)} has no agents, so {lacking}")

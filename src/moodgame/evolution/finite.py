"""A population of individual agents, well mixed or on graphs."""

import warnings
from collections.abc import Callable
from functools import cached_property
from importlib import import_module
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from moodgame import interrupts, limits
from moodgame.compiled import address_of, bound
from moodgame.errors import MoodgameError, MoodgameWarning
from moodgame.evolution import finite_kernel as kernels
from moodgame.evolution import meeting_kernel
from moodgame.evolution.habitat import HabitatState
from moodgame.evolution.pace import Pace
from moodgame.evolution.population import Games, Mutator, Population
from moodgame.evolution.structure import Structure, placements
from moodgame.game.game import Game
from moodgame.settings import Settings
from moodgame.settings.kinds import UPDATES
from moodgame.settings.values import blaming
from moodgame.space.adjacency import Adjacency, weighted_degrees
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.reading import label

_MANY = 2_000  # With asynchronous updating, a generation of more agents can take seconds.
_ROUNDING = 1e-13  # Of the largest payoff in the game.


class _Stages(NamedTuple):
    """The kernel of each stage, with the population's struct filled in."""

    pair: Callable[[], None]
    interact: Callable[[], int]
    reproduce: Callable[[], None]
    mutate: Callable[[], None]
    next_mutant: Callable[[int], int]


class Finite(Population):
    """A fixed number of agents. It chooses the kernels for how they meet and replace each other."""

    individuals = True
    struct: kernels.FiniteStruct

    def __init__(
        self, settings: Settings, game: Game, structure: Structure, rng: Generator
    ) -> None:
        size = settings.agents or 0
        super().__init__(settings, game, structure, rng, min(max(2 * size**2, 2**12), 2**19))
        self.members, self.weights = np.zeros(size, np.int64), np.ones(size)
        self.scores, self.game_counts, self.costs = np.zeros(size), np.zeros(size), np.zeros(size)
        self._paired = structure.playing is None and settings.partners != "all"
        self.asynchronous = settings.updating == "asynchronous"
        self.divisible = self.asynchronous and size > _MANY
        self._pace = Pace()
        self.struct = self._new_struct(
            kernels.FiniteStruct,
            members=self.members,
            scores=self.scores,
            games=self.game_counts,
            costs=self.costs,
            asynchronous=self.asynchronous,
            even=settings.offspring == "even",
            earlier_top=-np.inf,
            rounding=_ROUNDING * float(np.abs(game.round_payoffs()).max()),
            # Only what a run writes to takes up memory.
            **{name: np.empty(size, np.int64) for name in ("keys", "before", "victims")},
            tree=np.empty((4 * size, 2)),
            indices=np.empty(2 * size, np.int64),
            sums=np.empty(2 * size),
            **self._choose_kernels(),
        )
        self._prepared: HabitatState | None = None

    def prepare(self) -> None:
        """Let the kernels know who neighbours whom now."""
        if (state := self.habitat.state()) is self._prepared:
            return
        (playing, reproducing), adjacency = state.structure, self.habitat.adjacency
        self._opponents = adjacency(playing, "both")
        same = reproducing is playing and not (playing and playing.directed)
        self._in_neighbours = self._opponents if same else adjacency(reproducing, "in")
        out_neighbours = self._opponents if same else adjacency(reproducing, "out")
        self.struct.opponents = self._opponents
        self.struct.in_neighbours, self.struct.out_neighbours = self._in_neighbours, out_neighbours
        if self._prepared is None:
            self._seat_at_random()
        elif playing:
            self._count_games(weighted_degrees(Adjacency(*self._opponents)))
        self._prepared = state

    def _choose_kernels(self) -> dict[str, int]:
        """Compile this run's kernels now, while Ctrl-C works. Returns their addresses."""
        way = "pairs" if self._paired else "neighbours" if self.structure.playing else "everyone"
        self._play, replay = (getattr(meeting_kernel, f"{k}_{way}") for k in ("play", "replay"))
        rule = import_module(f"moodgame.evolution.updates.{UPDATES[self.settings.update].home}")
        mixed = self.structure.reproducing is None and not self.asynchronous
        self._update = getattr(rule, "update_mixed", rule.update) if mixed else rule.update
        finite = kernels.FiniteStruct
        bound(kernels.evolve, finite, int, bool)
        return {
            "interact": address_of(self._play, finite),
            "replay": address_of(replay, finite, int, int) if self.asynchronous else 0,
            "update": address_of(self._update, finite, int, bool, bool),
        }

    @cached_property
    def _stages(self) -> "_Stages":
        """Compiled only for a run that goes stage by stage."""
        stages = kernels.pair, self._play, kernels.reproduce, kernels.mutate
        next_mutant = bound(kernels.next_mutant, self.struct, int)
        return _Stages(*(bound(stage, self.struct) for stage in stages), next_mutant)  # type: ignore[call-arg]

    @classmethod
    def count_games(cls, settings: Settings, structure: Structure) -> tuple[float, float]:
        if structure.playing:
            opponents = structure.playing.adjacency("both")
            return len(opponents.nodes) / 2, float(weighted_degrees(opponents).max())
        size = settings.agents or 0
        partners = size - 1 if settings.partners == "all" else settings.partners
        return partners * size / 2, partners

    @property
    def mutants_expected(self) -> float:
        return self.dynamics.mutation_rate * len(self.members)

    def initialise(self, shares: dict[Strategy, float]) -> None:
        handles = np.array([self.family.add(strategy) for strategy in shares])
        counts = _apportion(np.array([*shares.values()]), len(self.members), self.rng)
        if self.settings.start and not counts.all():
            name = label([*shares][counts.argmin()], self.game)
            warnings.warn(f"the share of {name} comes to no agent", MoodgameWarning, stacklevel=2)
        self.members[:] = self.rng.permutation(handles.repeat(counts))
        placed = placements(self.settings, self.structure, self.game)
        with blaming("place"):
            self.habitat.settle([node for _, nodes in placed for node in nodes], self.rng)
        for strategy, nodes in placed:
            self.members[[*map(self.habitat.agent_at, nodes)]] = self.family.add(strategy)
        self.prepare()

    def fill(self, members: np.ndarray, weights: np.ndarray) -> None:
        if members.shape != self.members.shape:
            raise ValueError
        self.members[:] = members

    def take_over(self, old: Self) -> None:
        super().take_over(old)
        self.reseat(*old.seating())

    # Who meets whom.

    def _seat_at_random(self) -> None:
        size, rounds = len(self.members), int(self.settings.partners) if self._paired else 0
        places = np.tile(np.arange(size + size % 2), rounds)
        self._seat(places % size, places < size, custom=False)  # In order, until they are paired.

    def _seat(self, seats: np.ndarray, counted: np.ndarray, custom: bool) -> None:
        self._custom_seats = True  # Until all is in place, so that an interrupted change is redone.
        self._seats, self._counted = seats, counted
        self.struct.seats, self.struct.counted = seats, counted
        one_each = len(seats) == len(self.members)
        self.struct.once = one_each and not (custom or self.dynamics.self_play)
        # Playing counts the games too, but an override of `interact` may only write scores.
        if custom:
            counts = np.bincount(seats, minlength=len(self.members))
        elif self.structure.playing:
            counts = weighted_degrees(Adjacency(*self._opponents))
        else:
            counts = np.array(self.count_games(self.settings, self.structure)[1])
        self._count_games(counts)
        self._custom_seats = custom

    def _count_games(self, counts: np.ndarray) -> None:
        self.game_counts[:] = counts
        if self.dynamics.self_play:
            self.game_counts += 1

    def seating(self) -> list[Any]:
        """Plain data for `reseat`. An override of `pair` may leave the last pairs as they are."""
        return [self._seats.tolist(), self._custom_seats]

    def reseat(self, seats: list[int], custom: bool) -> None:
        if custom:
            self.set_pairs(np.reshape(seats, (-1, 2)))
        elif seats:
            self._seat_at_random()
            self._seats[:] = self.indices(seats, "seats")
            self.struct.once &= len(set(seats)) == len(seats)

    def set_pairs(self, pairs: ArrayLike) -> None:
        if not self._paired:
            raise MoodgameError(
                "pairs can be chosen only where agents meet partners, not all or neighbours"
            )
        seats = self.indices(pairs, "pairs")
        if seats.ndim != 2 or seats.shape[1] != 2 or not len(seats):
            raise MoodgameError("pairs must be one or more rows of two agents' indices")
        self._seat(seats.ravel(), np.ones(seats.size, bool), custom=True)

    def indices(self, given: ArrayLike, what: str) -> np.ndarray:
        """A checked copy of agents' indices: kernels check no bounds."""
        array, size = np.asarray(given), len(self.members)
        whole = array.astype(np.int64, order="C") if array.dtype.kind in "iu" else None
        if whole is None or not kernels.all_below(whole.ravel(), size):
            raise MoodgameError(f"{what} must be agents' indices, from 0 to {size - 1}")
        return whole

    def _checked(self, index: int) -> int:
        size = len(self.members)
        if not (isinstance(index, int | np.integer) and 0 <= index < size):
            raise MoodgameError(f"there is no agent {index}: they are 0 to {size - 1:,}")
        return index

    def neighbours(self, index: int) -> np.ndarray:
        self._checked(index)
        if self.structure.reproducing is None:
            return np.delete(np.arange(len(self.members)), index)
        starts, nodes, _ = self._in_neighbours
        return nodes[starts[index] : starts[index + 1]].copy()

    def games(self) -> Games:
        size = len(self.members)
        if self._paired:
            players, weights = self._seats.reshape(-1, 2), self._counted.reshape(-1, 2) * 1.0
        elif self.structure.playing is None:
            if size * (size - 1) // 2 > limits.LISTED_GAMES:
                raise MoodgameError(
                    f"{size:,} agents that all meet have more games than the limit of "
                    f"{limits.LISTED_GAMES:,} that can be listed or played out"
                )
            players = np.column_stack(np.triu_indices(size, 1))
            weights = np.ones(players.shape)
        else:
            starts, nodes, edge_weights = self._opponents
            edges = np.column_stack([np.repeat(np.arange(size), np.diff(starts)), nodes])
            once = edges[:, 0] < edges[:, 1]
            players = edges[once]
            weights = np.ones(players.shape) * (
                edge_weights[once, None] if len(edge_weights) else 1
            )
        if self.dynamics.self_play:
            players = np.vstack([players, np.arange(size).repeat(2).reshape(-1, 2)])
            weights = np.vstack([weights, np.tile([1.0, 0.0], (size, 1))])
        return self._assorted(Games(players.copy(), weights))

    def sample_games(self, most: int) -> Games:
        if self.settings.partners == "all":
            return super().sample_games(most)
        players, weights = self.games()
        if len(players) > most // 2:
            # A generator of its own leaves the run's random numbers alone.
            rng = np.random.default_rng(self.clock)
            chosen = rng.choice(len(players), most // 2, replace=False)
            players, weights = players[chosen], weights[chosen]
        players, weights = (np.vstack([side, side[:, ::-1]]) for side in (players, weights))
        counts = self.game_counts[players]
        return Games(players, weights / np.where(counts > 0, counts, 1.0))

    def settle(self, games: Games, results: np.ndarray) -> np.ndarray:
        self.game_counts[:] = super().settle(games, results)
        return self.game_counts

    def _mean_exact_score(self) -> float:
        """By the kernel of the games, since listing them would take far longer."""
        kept = self.scores.copy(), self.game_counts.copy(), self.struct.edited
        self._play(self.struct)
        mean = self._mean(self.scores, self.weights, self.game_counts)
        self.scores[:], self.game_counts[:], self.struct.edited = kept
        return mean

    # A generation.

    def pair(self) -> None:
        if self._custom_seats:
            self._seat_at_random()
        self._stages.pair()

    def interact(self) -> None:
        self._stages.interact()

    def reproduce(self, play_again: Callable[[], None] | None) -> None:
        if not self.asynchronous:
            self._stages.reproduce()
            return
        struct, deaths = self.struct, kernels.count_deaths(self.struct)
        if play_again is None:
            for number, events in enumerate(self._pace.slices(deaths)):
                interrupts.deliver()
                self._update(struct, events, True, number == 0)
            return
        try:
            for _ in range(deaths):  # One synchronous event at a time, on the latest scores.
                interrupts.deliver()
                before = self.pool.genome_keys(self.members)  # Handles differ on a resume.
                self._update(struct, 1, False, True)
                if self.settings.scoring == "exact":  # So it draws as the compiled events do.
                    struct.earlier_top = struct.top
                if (self.pool.genome_keys(self.members) != before).any():
                    play_again()
        finally:
            struct.earlier_top = -np.inf

    def births_in(self, reproduce: Callable[[], object]) -> np.ndarray:
        """Call `reproduce`, and return a row for each birth: the agent and its parent.

        A parent that was itself born meanwhile is traced back to one from before.
        """
        struct, size = self.struct, len(self.members)
        struct.births, struct.born = (log := np.empty(2 * size, np.int64)), 0
        try:
            reproduce()
        finally:
            struct.births = log[:0]
        births: Any = log.reshape(-1, 2)[: struct.born]
        origins: dict[int, int] = {}
        for number, (agent, parent) in enumerate(births.tolist() if self.asynchronous else ()):
            births[number, 1] = origins[agent] = origins.get(parent, parent)
        return births

    def note_edits(self) -> None:
        if self.asynchronous:
            self.struct.edited = True

    def set_strategy(self, index: int, strategy: Strategy) -> None:
        self.members[self._checked(index)] = self.family.add(strategy, -1, self.clock[0])

    def inherit(self, parents: ArrayLike) -> np.ndarray:
        """Give each agent its parent's strategy. Returns the births, as `births_in` does."""
        indices = self.indices(parents, "parents")
        if indices.shape != self.members.shape:
            raise MoodgameError(
                f"inherit() needs one parent for each of {len(self.members)} agents"
            )
        self.members[:] = self.members[indices]
        born = np.flatnonzero(indices != np.arange(len(indices)))
        return np.column_stack([born, indices[born]])

    def mutate(self, mutator: Mutator | None) -> None:
        if mutator is None:
            self._stages.mutate()
            return
        at = self._stages.next_mutant(-1)
        while at < len(self.members):
            self.members[at] = self.custom_mutant(self.members[at], mutator)
            at = self._stages.next_mutant(at)

    def evolve(self, generations: int, played: bool) -> None:
        if self._custom_seats:  # Left by an override of `pair` that has since been removed.
            self._seat_at_random()
        kernels.evolve(self.struct, generations, played)

    def inject(self, handle: int, share: float) -> None:
        size = len(self.members)
        count = max(round(share * size), int(share > 0))
        self.members[self.rng.choice(size, count, replace=False)] = handle


def _apportion(shares: np.ndarray, size: int, rng: Generator) -> np.ndarray:
    """Whole numbers of agents by largest remainder, with ties broken at random."""
    exact = np.round(shares * size, 6)
    counts = exact.astype(np.int64)
    order = np.lexsort((rng.random(len(shares)), counts - exact))
    counts[order[: size - counts.sum()]] += 1
    return counts

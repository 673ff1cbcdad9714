"""A population of individual agents, well mixed or on graphs."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from moodgame import limits
from moodgame.errors import MoodgameError
from moodgame.game.game import Game
from moodgame.model import crowd_kernel, meeting_kernel, update_kernel
from moodgame.model.population import Games, Mutator, Population, all_pairs
from moodgame.model.structure import Structure
from moodgame.settings import Settings
from moodgame.space.adjacency import weighted_degrees
from moodgame.space.graph import Graph
from moodgame.strategy.mutation_kernel import gap
from moodgame.strategy.pool_kernel import FORM_KEY, GENOME_KEY


def _links(graph: Graph | None, direction: str) -> crowd_kernel.Links:
    if graph is None:
        return np.empty(0, np.int64), np.empty(0, np.int32), np.empty(0)
    starts, nodes, weights = graph.adjacency(direction)
    return starts, nodes, weights


class Crowd(Population):
    def __init__(self, settings: Settings, game: Game, structure: Structure, size: int) -> None:
        super().__init__(settings, game, capacity=min(max(2 * size**2, 2**12), 2**19))
        self.structure = structure
        self.members, self.weights = np.zeros(size, np.int64), np.ones(size)
        self.scores, self.game_counts = np.zeros(size), np.zeros(size)
        self._opponents = _links(structure.playing, "both")
        self._sources = _links(structure.reproducing, "in")
        self._heirs = _links(structure.reproducing, "out")
        self._paired = structure.playing is None and settings.partners != "all"
        # The paper's schedule has a kernel of its own, so that a first run compiles less.
        plain_rule = settings.update == "proportional" and not self.rules.one_at_a_time
        self._plain = self._paired and plain_rule and structure.reproducing is None
        self._own_seats = False
        self._seat_at_random()

    def _seat_at_random(self) -> None:
        size, rounds = len(self.members), int(self.settings.partners) if self._paired else 0
        counted = np.tile(np.arange(size + size % 2) < size, rounds)
        self._seat(np.zeros(len(counted), np.int64), counted)

    def _seat(self, seats: np.ndarray, counted: np.ndarray) -> None:
        self._seats, self._counted = seats, counted
        self.struct = crowd_kernel.new_crowd(
            *(self.scorer.struct, self.rules, self.clock),
            *(self.members, self.scores, self.game_counts, seats, counted),
            *(self._opponents, self._sources, self._heirs),
        )
        # Playing counts the games too, but an override of `interact` may only write scores.
        size = len(self.members)
        if self._own_seats:
            counts = np.bincount(seats, minlength=size)
        elif self._paired:
            counts = np.full(size, self.settings.partners)
        elif self.structure.playing:
            counts = weighted_degrees(self.structure.playing.adjacency("both"))
        else:
            counts = np.full(size, size - 1)
        self.game_counts[:] = counts + self.rules.self_play

    def set_pairs(self, pairs: ArrayLike) -> None:
        if not self._paired:
            raise MoodgameError(
                "pairs can be chosen only where agents meet partners, not all or neighbours"
            )
        seats = self.indices(pairs, "pairs")
        if seats.ndim != 2 or seats.shape[1] != 2 or not len(seats):
            raise MoodgameError("pairs must be one or more rows of two agents' indices")
        self._own_seats = True
        self._seat(seats.ravel(), np.ones(seats.size, bool))

    def indices(self, given: ArrayLike, what: str) -> np.ndarray:
        """A checked copy of agents' indices: kernels check no bounds."""
        array, size = np.asarray(given), len(self.members)
        if array.size and not (array.dtype.kind in "iu" and 0 <= array.min() <= array.max() < size):
            raise MoodgameError(f"{what} must be agents' indices, from 0 to {size - 1}")
        return array.astype(np.int64, order="C")

    def fill(self, members: np.ndarray, weights: np.ndarray) -> None:
        self.members[:] = members

    def pair(self, rng: Generator) -> None:
        if self._own_seats:
            self._own_seats = False
            self._seat_at_random()
        crowd_kernel.pair(self.struct, rng)

    def interact(self) -> None:
        (crowd_kernel.play_pairs if self._paired else meeting_kernel.interact)(self.struct)

    def reproduce(self, rng: Generator, rescore: Callable[[], None] | None) -> None:
        if self._plain:
            crowd_kernel.replace_mixed(self.struct, rng)
        elif rescore is None or not self.rules.one_at_a_time:
            update_kernel.reproduce(self.struct, rng)
        else:
            for _ in range(crowd_kernel.count_deaths(self.struct, rng)):
                before = self.pool.field(self.members, GENOME_KEY)  # Offsets differ on a resume.
                update_kernel.update(self.struct, 1, False, rng)
                if (self.pool.field(self.members, GENOME_KEY) != before).any():
                    rescore()

    def mutate(self, rng: Generator, mutator: Mutator | None) -> None:
        if mutator is None:
            crowd_kernel.mutate(self.struct, rng)
            return
        at = gap(rng, self.rules.mutation_rate)
        while at < len(self.members):
            self.members[int(at)] = self.custom_mutant(self.members[int(at)], mutator)
            at += 1 + gap(rng, self.rules.mutation_rate)

    def evolve(self, generations: int, played: bool, rng: Generator) -> None:
        if self._own_seats:  # Left by an override of `pair` that has since been removed.
            self._own_seats = False
            self._seat_at_random()
            played = False
        (crowd_kernel if self._plain else update_kernel).evolve(
            self.struct, generations, played, rng
        )

    def inject(self, genotype: int, share: float, rng: Generator) -> None:
        size = len(self.members)
        count = max(round(share * size), share > 0)
        self.members[rng.choice(size, count, replace=False)] = genotype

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
        if self.rules.self_play:
            players = np.vstack([players, np.arange(size).repeat(2).reshape(-1, 2)])
            weights = np.vstack([weights, np.tile([1.0, 0.0], (size, 1))])
        return Games(players.copy(), weights)

    def sample_games(self, most: int) -> Games:
        if self.rules.all_play_all:
            return all_pairs(self.pool.field(self.members, FORM_KEY), self.weights, most)
        players, weights = self.games()
        if len(players) > most // 2:
            # A generator of its own leaves the run's random numbers alone.
            chosen = np.random.default_rng(self.clock).choice(
                len(players), most // 2, replace=False
            )
            players, weights = players[chosen], weights[chosen]
        players, weights = (np.vstack([side, side[:, ::-1]]) for side in (players, weights))
        counts = self.game_counts[players]
        return Games(players, weights / np.where(counts > 0, counts, 1.0))

    def settle(self, games: Games, results: np.ndarray) -> None:
        super().settle(games, results)
        size = len(self.members)
        self.game_counts[:] = np.bincount(games.players.ravel(), games.weights.ravel(), size)

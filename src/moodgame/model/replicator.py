"""The replicator form: the limit of very many agents, as shares of inherited automata."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from moodgame.game.game import Game
from moodgame.model import replicator_kernel as kernels
from moodgame.model.population import Games, Mutator, Population, all_pairs
from moodgame.settings import Settings
from moodgame.strategy.pool_kernel import FORM_KEY, GENOME_KEY


class Replicator(Population):
    def __init__(self, settings: Settings, game: Game) -> None:
        super().__init__(settings, game, capacity=2**16)
        self._count = np.zeros(1, np.int64)

    def fill(self, members: np.ndarray, weights: np.ndarray) -> None:
        # After a cull there are at most 1 / threshold members, and one more is let in at a time.
        room = len(members) + 2 + (int(1 / self.rules.threshold) if self.rules.mutation_rate else 0)
        self._members, self._shares = np.zeros(room, np.int64), np.zeros(room)
        self._members[: len(members)], self._shares[: len(members)] = members, weights
        self._scores, self._count[0] = np.zeros(room), len(members)
        arrays = self.clock, self._count, self._members, self._shares, self._scores
        self.struct = kernels.new_mixture(self.scorer.struct, self.rules, *arrays)
        self._refresh()

    def _refresh(self) -> None:
        used = slice(self._count[0])
        self.members, self.scores = self._members[used], self._scores[used]
        self.weights = self.game_counts = self._shares[used]

    def _call(self, kernel: Callable[..., None], *arguments: object) -> None:
        try:
            kernel(self.struct, *arguments)
        finally:  # Ctrl-C arrives just as a kernel returns.
            self._refresh()

    def pair(self, rng: Generator) -> None:
        """In the limit everyone meets the whole population."""

    def interact(self) -> None:
        self._call(kernels.interact)

    def reproduce(self, rng: Generator, rescore: Callable[[], None] | None) -> None:
        self._call(kernels.reproduce)

    def mutate(self, rng: Generator, mutator: Mutator | None) -> None:
        if mutator is None:
            self._call(kernels.mutate, rng)
            return
        for _ in range(kernels.count_mutants(self.rules, rng)):
            parent = kernels.pick_parent(self.struct, rng)
            child = self.custom_mutant(self.members[parent], mutator)
            if self.pool.field(child, GENOME_KEY) != self.pool.field(
                self.members[parent], GENOME_KEY
            ):
                donor = parent if self.rules.from_parent else -1
                self._call(kernels.admit, child, self.rules.entry_share, donor)

    def evolve(self, generations: int, played: bool, rng: Generator) -> None:
        self._call(kernels.evolve, generations, played, rng)

    def inject(self, genotype: int, share: float, rng: Generator) -> None:
        self.fill(self.members, self.weights)  # For room.
        self._call(kernels.admit, genotype, share, -1)

    def games(self) -> Games:
        players = np.column_stack(np.triu_indices(len(self.members)))
        weights = self.weights[players[:, ::-1]]
        weights[players[:, 0] == players[:, 1]] /= 2
        return Games(players, weights)

    def sample_games(self, most: int) -> Games:
        return all_pairs(self.pool.field(self.members, FORM_KEY), self.weights, most)

"""The replicator form: the limit of very many agents, as shares of inherited automata."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from moodgame.compiled import bound
from moodgame.evolution import replicator_kernel as kernels
from moodgame.evolution.population import Games, Mutator, Population
from moodgame.evolution.structure import Structure
from moodgame.game.game import Game
from moodgame.settings import Settings
from moodgame.strategy.automaton import Strategy


class Replicator(Population):
    """An infinite population: its members are the strategies present, weighted by their shares."""

    struct: kernels.MixtureStruct

    def __init__(
        self, settings: Settings, game: Game, structure: Structure, rng: Generator
    ) -> None:
        super().__init__(settings, game, structure, rng)
        bound(kernels.evolve, kernels.MixtureStruct, int, bool)  # Compiled now, while Ctrl-C works.

    @classmethod
    def count_games(cls, settings: Settings, structure: Structure) -> tuple[float, float]:
        """Each automaton meets each, so this is at the outset."""
        members = len(settings.start) or 9
        return members * (members + 1) / 2, 1

    @property
    def mutants_expected(self) -> float:
        return self.settings.mutation_rate / self.settings.entry_share

    def initialise(self, shares: dict[Strategy, float]) -> None:
        self.fill(np.array([*map(self.family.add, shares)]), np.array([*shares.values()]))

    def fill(self, members: np.ndarray, weights: np.ndarray) -> None:
        s, count = self.settings, len(members)
        # After a cull there are at most 1 / threshold members, and one more is let in at a time.
        room = count + 2 + (int(1 / s.threshold) if s.mutation_rate else 0)
        handles = np.zeros(room, np.int64)
        scores, shares, costs = np.zeros(room), np.zeros(room), np.zeros(room)
        handles[:count], shares[:count] = members, weights
        self._arrays, self._count = (handles, scores, shares, costs), np.array([count])
        self.struct = self._new_struct(
            kernels.MixtureStruct,
            members=handles,
            scores=scores,
            games=shares,
            costs=costs,
            count=self._count,
            entry_share=s.entry_share,
            from_parent=s.entry_from == "parent",
            threshold=s.threshold,
            shares=shares,
            stale=True,
            labels=np.empty(room, np.int64),
            sums=np.empty(2 * room),
        )
        self._refresh()

    def _refresh(self) -> None:
        """Point at the part of each array that is in use."""
        (members, scores, shares, costs), used = self._arrays, slice(self._count[0])
        self.members, self.scores, self.costs = members[used], scores[used], costs[used]
        self.weights = self.game_counts = shares[used]

    def games(self) -> Games:
        players = np.column_stack(np.triu_indices(len(self.members)))
        weights = self.weights[players[:, ::-1]]
        weights[players[:, 0] == players[:, 1]] /= 2
        return self._assorted(Games(players, weights))

    def pair(self) -> None:
        """In the limit everyone meets the whole population."""

    def interact(self) -> None:
        kernels.interact(self.struct)

    def reproduce(self, play_again: Callable[[], None] | None) -> None:
        kernels.reproduce(self.struct)
        self._refresh()

    def mutate(self, mutator: Mutator | None) -> None:
        if mutator is None:
            kernels.mutate(self.struct)
            self._refresh()
            return
        for _ in range(kernels.count_mutants(self.struct)):
            parent = kernels.pick_parent(self.struct)
            child = self.custom_mutant(self.members[parent], mutator)
            kernels.admit_mutant(self.struct, child, parent)
            self._refresh()

    def evolve(self, generations: int, played: bool) -> None:
        kernels.evolve(self.struct, generations, played)
        self._refresh()

    def inject(self, handle: int, share: float) -> None:
        if len(self.members) + 2 > len(self._arrays[0]):
            scores = self.scores
            self.fill(self.members, self.weights)  # For room.
            self.scores[:] = scores
        kernels.admit(self.struct, handle, share, -1)
        self._refresh()

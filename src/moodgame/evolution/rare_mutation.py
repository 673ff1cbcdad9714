"""The limit of rare mutation: each mutant has taken over or died out before the next arises.

An injected share takes over with the fixation probability of so many mutants. A subclass may
override `mutant`, and `charge` a function of the strategy, which the mutant pays too. It cannot
write `scores` or replace `reproduce`.
"""

import math
from collections.abc import Callable
from typing import Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from moodgame.compiled import bound
from moodgame.errors import MoodgameError, option
from moodgame.evolution import rare_mutation_kernel as kernels
from moodgame.evolution.dynamics_kernel import exact_score
from moodgame.evolution.population import (
    Games,
    Mutator,
    Population,
    check_fitness,
    no_individuals,
)
from moodgame.evolution.structure import Structure
from moodgame.game.game import Game
from moodgame.settings import Settings
from moodgame.strategy.automaton import Strategy


class RareMutation(Population):
    """A population that one strategy holds at a time: the resident, which is its one member.

    Selection acts in `mutate`, when there is a rival.
    """

    struct: kernels.ResidentStruct

    def __init__(
        self, settings: Settings, game: Game, structure: Structure, rng: Generator
    ) -> None:
        # Mutants with chances never come twice, and a small cache of scores is quicker.
        fresh = settings.family.rounds and not settings.family.pure
        super().__init__(settings, game, structure, rng, 2**8 if fresh else 2**16)
        self.members, self.weights, self.game_counts = np.zeros(1, np.int64), np.ones(1), np.ones(1)
        self.scores, self.costs = np.zeros(1), np.zeros(1)
        self._agents = settings.agents or 0
        self._reproduced_at = -1
        self._charges: list[Callable[[Strategy], float]] = []  # A mutant pays them too.
        self.struct = self._new_struct(
            kernels.ResidentStruct,
            members=self.members,
            scores=self.scores,
            games=self.game_counts,
            costs=self.costs,
            agents=self._agents,
            linear=settings.linear_fitness,
        )
        bound(kernels.evolve, self.struct, int)  # Compiled now, while Ctrl-C works.

    @classmethod
    def count_games(cls, settings: Settings, structure: Structure) -> tuple[float, float]:
        return 1, 1

    @property
    def mutants_expected(self) -> float:
        return 1.0

    def initialise(self, shares: dict[Strategy, float]) -> None:
        """Of several behaviours NashSeek starts, since it soon takes over the paper's mixture."""
        first = min(shares, key=lambda strategy: strategy.states[0].behaviour != "NashSeek")
        self.members[0] = self.family.add(first)

    def fill(self, members: np.ndarray, weights: np.ndarray) -> None:
        if len(members) != 1:
            raise ValueError
        self.members[:] = members

    def take_over(self, old: Self) -> None:
        super().take_over(old)
        self._charges = old._charges  # An injection in this generation pays them.

    def games(self) -> Games:
        return Games(np.zeros((1, 2), np.int64), np.full((1, 2), 0.5))

    def _mean_exact_score(self) -> float:
        return exact_score(self.struct, self.members[0], self.members[0])

    def pair(self) -> None:
        """Everyone meets all the others."""

    def interact(self) -> None:
        kernels.interact(self.struct)

    def charge(self, cost: ArrayLike | Callable[[Strategy], float]) -> None:
        if not callable(cost) and np.ndim(cost):
            raise no_individuals(
                self.settings, "a cost must be one number or a function of the strategy"
            )
        super().charge(cost)
        self._charges.append(cost if callable(cost) else lambda _: float(np.asarray(cost)))

    def clear_costs(self) -> None:
        super().clear_costs()
        self._charges.clear()

    def reproduce(self, play_again: Callable[[], None] | None) -> None:
        resident, self._reproduced_at = self.members[0], self.clock[0]
        if self.scores[0] != exact_score(self.struct, resident, resident):
            raise no_individuals(
                self.settings, "selection cannot follow scores that were written. Use charge()"
            )

    def mutate(self, mutator: Mutator | None) -> None:
        if self._reproduced_at != self.clock[0]:
            raise no_individuals(
                self.settings,
                "selection cannot be replaced: reproduce() must call super().reproduce(). "
                f"To turn it off, use {option('selection', 0)}",
            )
        parent = self.members[0]
        child = self.mutant(parent) if mutator is None else self.custom_mutant(parent, mutator)
        self._contest(child, 1)

    def evolve(self, generations: int, played: bool) -> None:
        kernels.evolve(self.struct, generations)

    def inject(self, handle: int, share: float) -> None:
        """So many agents take over, or die out, at once."""
        if share > 0:
            self._contest(handle, max(1, round(share * self._agents)))

    def _contest(self, child: int, count: int) -> None:
        costs = (
            math.fsum(charge(self.family.strategy(handle)) for charge in self._charges)
            for handle in (child, self.members[0])
        )
        table = kernels.payoff_table(self.struct, child, *costs)
        if not all(map(math.isfinite, table)):
            raise MoodgameError("a mutant's cost is not a finite number")
        check_fitness(self.settings, min(table))
        kernels.contest(self.struct, child, count, table)

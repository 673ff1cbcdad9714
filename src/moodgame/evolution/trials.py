"""A population of two types, in which one mutant is tried again and again."""

from collections.abc import Iterator

import numpy as np

from moodgame.compiled import bound, new_struct
from moodgame.evolution.finite import Finite
from moodgame.evolution.structure import Structure
from moodgame.evolution.trials_kernel import TrialsStruct, run_trials
from moodgame.game.game import Game
from moodgame.settings import Settings
from moodgame.strategy.automaton import Strategy

_EVENTS = 10**6  # So many are done at a time, which takes a small part of a second.


class TwoTypes:
    """Agents that are residents or mutants, and never mutate. It belongs to one thread."""

    def __init__(
        self,
        mutant: Strategy,
        resident: Strategy,
        settings: Settings,
        game: Game,
        structure: Structure,
    ) -> None:
        self._cap = settings.generations
        self.population = Finite(settings, game, structure, np.random.default_rng(settings.seed))
        self.population.initialise({resident: 1.0})
        self._resident = int(self.population.members[0])
        self.population.struct.mutant = self.population.family.add(mutant)

    def payoffs(self, mutants: np.ndarray) -> np.ndarray:
        """Each agent's, if just those that are marked are mutants."""
        population = self.population
        population.members[:] = np.where(mutants, population.struct.mutant, self._resident)
        population.interact()
        return population.payoffs(population.scores)

    def compile(self) -> None:
        """Now, since only the main thread hears Ctrl-C."""
        bound(run_trials, self.population.struct, TrialsStruct, int, int)

    def trials(self, count: int, seed: np.random.SeedSequence) -> Iterator[TrialsStruct]:
        """Do so many trials, and give the tally after each stretch of work."""
        population = self.population
        population.rng.bit_generator.state = np.random.PCG64(seed).state
        tally = new_struct(
            TrialsStruct,
            resident=self._resident,
            cap=self._cap,
            ends=np.zeros(3, np.int64),
            times=np.zeros(2),
        )
        while tally.ends.sum() < count:
            run_trials(population.struct, tally, count, 1 + _EVENTS // len(population.members))
            yield tally

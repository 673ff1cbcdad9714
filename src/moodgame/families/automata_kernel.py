"""The family of automata, for kernels."""

from typing import Protocol

from moodgame.compiled import Stream, kernel
from moodgame.families.family_kernel import FamilyStruct
from moodgame.strategy import mutation_kernel
from moodgame.strategy.mutation_kernel import Mutations


class AutomataStruct(FamilyStruct, Protocol):
    mutations: Mutations  # Their weights and their limits.


@kernel
def mutant(family: AutomataStruct, parent: int, generation: int, rng: Stream) -> int:
    """A mutant of an automaton, by the family's rules of mutation."""
    return mutation_kernel.mutant(family.scorer.pool, parent, family.mutations, generation, rng)

"""A population as plain data, from which the same population can be made again."""

from typing import Any, NamedTuple

import numpy as np

from moodgame.errors import MoodgameError
from moodgame.model.population import Population
from moodgame.strategy.pool import decode, encode


class Snapshot(NamedTuple):
    generation: int
    rng: dict[str, Any]  # The state of the bit generator.
    behaviours: list[str]
    names: dict[int, str]  # Of the strategies that have one, by their index among the genomes.
    genomes: np.ndarray  # Of the distinct inherited automata, end to end.
    ends: np.ndarray
    members: np.ndarray  # Indices among the genomes.
    weights: np.ndarray


def take_snapshot(population: Population, rng: dict[str, Any]) -> Snapshot:
    pool, (genotypes, members) = population.pool, population.distinct()
    genomes, ends = pool.genomes(genotypes)
    names = {i: name for i, name in enumerate(pool.names_of(genotypes)) if name}
    generation, behaviours = int(population.clock[0]), list(population.game.names)
    weights = population.weights.copy()
    return Snapshot(generation, rng, behaviours, names, genomes, ends, members, weights)


def restore_snapshot(population: Population, snapshot: Snapshot) -> None:
    """Fill a population from a snapshot, which is checked first: kernels check no bounds."""
    pool, game, members, weights = (
        population.pool,
        population.game,
        snapshot.members,
        snapshot.weights,
    )
    if tuple(snapshot.behaviours) != game.names:
        raise MoodgameError(f"it needs a game with the behaviours {', '.join(snapshot.behaviours)}")
    try:
        genotypes = []
        for index, numbers in enumerate(np.split(snapshot.genomes, snapshot.ends[:-1])):
            genome = tuple(numbers.tolist())
            strategy = decode(genome, game, snapshot.names.get(index, ""))
            if encode(strategy, game) != genome:
                raise ValueError
            genotypes.append(pool.add(strategy))
        size = (
            population.settings.agents
            if population.settings.population == "agents"
            else len(weights)
        )
        sound = members.shape == weights.shape == (size,) and members.min() >= 0
        if not (
            sound and np.all(np.isfinite(weights) & (weights > 0)) and snapshot.generation >= 0
        ):
            raise ValueError
        population.fill(np.array(genotypes)[members], weights)
    except (ValueError, IndexError, TypeError):
        raise MoodgameError("the population in it is damaged, or is another run's") from None
    population.clock[0] = snapshot.generation

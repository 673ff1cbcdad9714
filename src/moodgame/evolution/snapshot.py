"""A population as plain data, from which the same population can be made again."""

from typing import Any, NamedTuple

import numpy as np

from moodgame.errors import MoodgameError
from moodgame.evolution.population import Population
from moodgame.strategy.records import Genome


class Snapshot(NamedTuple):
    """A run at one generation. With the settings, it decides the rest of the run."""

    generation: int
    rng: dict[str, Any]  # The state of the bit generator.
    behaviours: list[str]
    names: dict[int, str]  # Of the strategies that have one, by their index among the genomes.
    genomes: np.ndarray  # Of the inherited automata and then of the named ones, end to end.
    ends: np.ndarray
    members: np.ndarray  # Indices among the genomes.
    weights: np.ndarray
    habitat: dict[str, np.ndarray] | None = None  # Places and edges that the settings do not give.
    model: dict[str, Any] | None = None  # What a Mesa model adds, as JSON could hold it.
    eras: dict[str, Any] | None = None  # What a run folder adds. Format 1 has none.
    scores: np.ndarray | None = None  # The last generation's. Formats 1 and 2 have none.
    spawned: int = 0  # How many generators have been spawned from the run's.


def take_snapshot(population: Population, scores: np.ndarray) -> Snapshot:
    bits: Any = population.rng.bit_generator
    pool, (firsts, _, members) = population.pool, population.distinct()
    genomes, ends = pool.genomes(population.members[firsts])
    return Snapshot(
        int(population.clock[0]),
        dict(bits.state),
        list(population.game.names),
        dict(enumerate(pool.names.values(), len(ends))),
        np.concatenate([genomes, *pool.names]),
        np.append(ends, ends[-1] + np.cumsum([*map(len, pool.names)], dtype=np.int64)),
        members,
        population.weights.copy(),
        population.habitat.to_arrays(),
        scores=scores.copy(),
        spawned=bits.seed_seq.n_children_spawned,
    )


def restore_snapshot(population: Population, saved: Snapshot, names: dict[Genome, str]) -> None:
    """Fill a population from a snapshot, which is checked first: kernels check no bounds."""
    family, members, weights = population.family, saved.members, saved.weights
    try:
        handles = []
        for index, numbers in enumerate(np.split(saved.genomes, saved.ends[:-1])):
            genome = tuple(numbers.tolist())
            handles.append(family.add_genome(genome))
            if index in saved.names:
                names[genome] = saved.names[index]
        sound = members.shape == weights.shape == (len(weights),) and members.min() >= 0
        if not (sound and np.all(np.isfinite(weights) & (weights > 0)) and saved.generation >= 0):
            raise ValueError
        habitat = population.habitat.from_arrays(saved.habitat or {})
        population.fill(np.array(handles)[members], weights)
        population.scores[:] = 0.0 if saved.scores is None else saved.scores
    except (ValueError, LookupError, TypeError):
        raise MoodgameError("the population in it is damaged, or is another run's") from None
    population.habitat.return_to(habitat)
    population.clock[0], family.pool.names = saved.generation, names
    bits: Any = population.rng.bit_generator
    bits.state = saved.rng
    bits.seed_seq.spawn(max(0, saved.spawned - bits.seed_seq.n_children_spawned))

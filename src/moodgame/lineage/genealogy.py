"""Follow a model's births as it runs, and trace any survivor back to a founder."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Self

import numpy as np

from moodgame.errors import MoodgameError
from moodgame.families.family import Family
from moodgame.history.muller import Muller
from moodgame.lineage.bands import Bands
from moodgame.lineage.births import Births
from moodgame.model.model import MoodModel
from moodgame.scoring.classes import CLASSES
from moodgame.settings import Settings
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.kinds import KINDS
from moodgame.strategy.reading import StrategyLike, label, load_strategy
from moodgame.strategy.records import NO_PARENT, Birth, Genome

SAMPLES = 600  # Generations in a Muller plot.
_BIRTHS_IN_MEMORY = 5_000


class Step(NamedTuple):
    generation: int  # The first in which it was present.
    mutation: str  # One of `kinds.KINDS`, "several", "founder", "injected" or "custom".
    change: str  # The most that changed: "class", "play" or "silent". The first step has "start".
    kind: str  # One of `scoring.classes.CLASSES`.
    strategy: Strategy  # As inherited.


class Survivor(NamedTuple):
    serial: int
    generation: int
    share: float  # Of all who play alike with it then.


class Genealogy:
    """Runs a model, and notes who descends from whom. Its members at the outset are the founders.

    The run is the same as without it. `until` spaces the samples of the Muller plot, and is by
    default the settings' last generation. Close it to remove its temporary file.
    """

    def __init__(self, model: MoodModel, until: int | None = None) -> None:
        self.model, self._first = model, model.generation
        self._until = model.settings.generations if until is None else until
        self._interval = max(1, -(-(self._until - self._first) // SAMPLES))
        self._follow()
        pool = self._population.pool
        self._births = Births()
        self._bands = Bands(self._births, lambda birth: self._identify(birth.genome)[0])
        pool.take_births()
        serials, firsts = np.unique(self._serials(), return_index=True)
        self._births.add(
            Birth(serial, NO_PARENT, self._first, -1, pool.genome(model.population.members[first]))
            for serial, first in zip(serials.tolist(), firsts, strict=True)
        )
        self._sample()

    def _follow(self) -> None:
        """Go by the settings in force. At a change the model gets another population."""
        model, self._population = self.model, self.model.population
        self._burst = max(1, int(_BIRTHS_IN_MEMORY / max(1e-6, self._population.mutants_expected)))
        # A family of its own leaves the run's pool alone. With only the settings that decide keys
        # and classes, it also takes strategies that the run does not admit, or no longer does.
        names = ("strategies", "informed", "end_probability", "mistake_rate")
        settings = Settings(**{name: getattr(model.current_settings, name) for name in names})
        new_family: Callable[..., Family] = type(self._population.family)
        self._family = new_family(settings, model.game, 2)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._births.close()

    def run(self, until: int | None = None, progress: Callable[[], object] = lambda: None) -> None:
        """Go on to a generation, by default the last."""
        model, until = self.model, self._until if until is None else until
        while (now := model.generation) < until:
            to_sample = self._interval - (now - self._first) % self._interval
            model.run(min(until - now, self._burst, to_sample))
            if model.generation == now:  # It has stopped itself.
                return
            self._spill()
            if model.generation in (now + to_sample, until):
                self._sample()
            progress()

    def _serials(self) -> np.ndarray:
        return self._population.pool.serials(self._population.members)

    def _identify(self, genome: Genome) -> tuple[int, int, int]:
        """Its class, the key of all that play alike, and that of all that are inherited alike."""
        family, pool = self._family, self._family.pool
        pool.compact()
        handle = family.add_genome(genome)
        kind = family.classes(np.array([handle]))[0]
        return int(kind), int(pool.minimal_keys(handle)), int(pool.genome_keys(handle))

    def _spill(self) -> None:
        """Keep the new births that still have descendants. Most have died out already."""
        if self._population is not self.model.population:
            self._follow()
        new, kept = {birth.serial: birth for birth in self._population.pool.take_births()}, []
        for serial in np.unique(self._serials()).tolist():
            while serial in new:
                kept.append(new.pop(serial))
                serial = kept[-1].parent
        self._births.add(sorted(kept))

    def _sample(self) -> None:
        self._spill()  # The model may have been changed since it last ran.
        weights = self._population.weights
        arguments = self._serials(), self.model.classes(), weights / weights.sum()
        self._bands.sample(self.model.generation, *arguments)

    # Survivors, in the present generation.

    def agent(self, index: int) -> Survivor:
        """An agent; in the replicator form, an inherited automaton."""
        keys, weights = self._population.minimal_keys(), self._population.weights
        if not 0 <= index < len(keys):
            raise MoodgameError(f"there is no agent {index}: they are 0 to {len(keys) - 1:,}")
        self._spill()
        share = float(weights[keys == keys[index]].sum() / weights.sum())
        return Survivor(int(self._serials()[index]), self.model.generation, share)

    def leader(self, rank: int = 1) -> Survivor:
        """The largest family behind the minimal automaton that has this rank by share."""
        if rank < 1:
            raise MoodgameError(f"ranks begin at 1, not {rank}")
        leaders = self.model.leaders(rank)
        if rank > len(leaders):
            raise MoodgameError(
                f"generation {self.model.generation:,} has no rank {rank}: "
                f"its last is {len(leaders):,}"
            )
        return self.playing_as(leaders[-1].inherited)

    def playing_as(self, strategy: StrategyLike) -> Survivor:
        """The largest family with this very automaton, or else among all who play alike with it."""
        strategy = load_strategy(strategy, self.model.game)
        _, key, genome_key = self._identify(self._family.to_genome(strategy))
        chosen = self._population.pool.genome_keys(self._population.members) == genome_key
        if not chosen.any():
            chosen = self._population.minimal_keys() == key
        members = np.flatnonzero(chosen)
        if not len(members):
            raise MoodgameError(
                f"nobody in generation {self.model.generation:,} plays as "
                f"{label(strategy, self.model.game)}"
            )
        _, families = np.unique(self._serials()[members], return_inverse=True)
        sizes = np.bincount(families, self._population.weights[members])
        return self.agent(members[sizes[families].argmax()])

    # Looking back.

    def lineage(self, survivor: Survivor) -> Iterator[Step]:
        """From a founder to the survivor. It is read from the file, so take it before closing."""
        before = None
        for birth in self._births.line(survivor.serial):
            strategy = self._population.family.from_genome(birth.genome)
            kind, key, _ = self._identify(birth.genome)
            if before is None:
                mutation = "founder" if birth.generation == self._first else "injected"
                change = "start"
            else:
                mutation = (*KINDS, "several")[birth.kind] if birth.kind >= 0 else "custom"
                change = "class" if kind != before[0] else "play" if key != before[1] else "silent"
            before = kind, key
            yield Step(birth.generation, mutation, change, CLASSES[kind], strategy)

    def muller(self) -> Muller:
        return self._bands.muller()

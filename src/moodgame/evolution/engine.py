"""The state of a run: its population, its generator, its clock and its injections."""

import warnings
from bisect import bisect_right
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from moodgame import interrupts
from moodgame.compiled import state_keeper
from moodgame.errors import MoodgameError
from moodgame.evolution.habitat import HabitatState
from moodgame.evolution.pace import Pace
from moodgame.evolution.population import Games, Mutator
from moodgame.evolution.resolving import check_rounds, first_shares, population_class
from moodgame.evolution.snapshot import Snapshot, restore_snapshot, take_snapshot
from moodgame.evolution.structure import Structure
from moodgame.game.game import Game
from moodgame.settings import Settings, SettingsError
from moodgame.settings.entries import parse_injection
from moodgame.settings.networks import NETWORKS
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.pool import encode
from moodgame.strategy.reading import parse_strategy

# Kernels and graphs hold all other settings from the start. A network's name is only a record.
_CHANGEABLE = ("generations", "record_every", "checkpoint_every", "inject", *NETWORKS)
_FEW = 1_000  # So few members add little to the pool in a generation.

type _Injections = dict[int, list[tuple[Strategy, float]]]


# The generator's state, the members, their weights, the number of names in the pool, the habitat.
type _State = tuple[Any, bytes, bytes, int, HabitatState]


class Engine:
    """Takes resolved settings. A generation is `begin`, the four stages, and `advance`."""

    def __init__(
        self, settings: Settings, game: Game, structure: Structure, rng: Generator | None = None
    ) -> None:
        self.game, self.structure = game, structure
        self.rng = np.random.default_rng(settings.seed) if rng is None else rng
        self.rng_state, self._set_rng_state = state_keeper(self.rng)
        self._settings, self._injections = settings, _by_generation(settings, game)
        self._due = sorted(self._injections)
        self.generation, self._exact = 0, settings.scoring == "exact"
        self.by_agents = settings.scoring == "agents"
        self.changes = 0  # Counts the times that the population or its scores were touched.
        self.exposed = False  # Whether a user has had the chance to spoil a score.
        self._begun: _State | None = None
        self._previewed: tuple[int, Any, Any] | None = None
        self._pace = Pace()
        self.population = population_class(settings)(settings, game, structure, self.rng)
        self.population.initialise(first_shares(settings, game))
        self._let_in()
        self._compact_every = 1 if len(self.population.members) > _FEW else 64
        self._first_names = dict(self.population.pool.names)

    @property
    def settings(self) -> Settings:
        return self._settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        for name, value in settings:
            if name not in _CHANGEABLE and value != getattr(self._settings, name):
                raise SettingsError(name, "this cannot change once a model is made. Make a new one")
        injections = _by_generation(settings, self.game)
        for generation in {*injections, *self._injections}:
            past = generation <= self.generation
            if past and injections.get(generation) != self._injections.get(generation):
                raise SettingsError("inject", f"generation {generation:,} has come already")
        self._settings, self._injections, self._due = settings, injections, sorted(injections)

    # One generation, stage by stage.

    def begin(self) -> None:
        """From here on, `undo` leads back to this state."""
        if self._begun is None:
            self._begun = self._state()

    def prepare(self) -> None:
        """Before the games: drop the last ones' costs, and take in any change to the habitat."""
        self.population.clear_costs()
        self.population.prepare()

    def pair(self) -> None:
        self.changes += 1
        self.population.pair()

    def interact(self) -> None:
        self.changes += 1
        population = self.population
        if population.structure.playing:  # An override of `pair` may have changed it.
            population.prepare()
        if self._exact:
            population.interact()
        else:
            games = population.games()
            check_rounds(self._settings, len(games.players))
            results = population.scorer.play(population.members[games.players], self.rng)
            population.settle(games, results)

    def settle(self, games: Games, results: np.ndarray) -> None:
        """Set the scores from games that were played elsewhere."""
        self.changes += 1
        self.exposed = True
        self.population.settle(games, results)

    def reproduce(self, interact: Callable[[], None] | None = None) -> None:
        """One at a time, games are played again after each change: by `interact`, if given."""
        self.changes += 1
        if self.exposed or not self._exact:
            self.exposed = False
            self.population.check_payoffs()
            interact = interact or (None if self._exact else self.interact)
        self.population.reproduce(partial(self._rescore, interact) if interact else None)

    def _rescore(self, interact: Callable[[], None]) -> None:
        interact()
        self.population.check_payoffs()

    def mutate(self, mutator: Mutator | None = None) -> None:
        self.changes += 1
        self.population.mutate(mutator)

    def mutant(self, strategy: Strategy) -> Strategy:
        pool = self.population.pool
        parent = pool.add(Strategy(strategy.states, strategy.start) if strategy.name else strategy)
        return pool.strategy(self.population.mutant(parent))

    def advance(self) -> None:
        """End the generation. The caller holds signals back."""
        population = self.population
        if not self.generation % self._compact_every:
            population.pool.compact(population.members)
        population.clock[0] = self.generation + 1
        self._arrive(1)

    def undo(self) -> None:
        """Drop a generation that was begun and not ended."""
        with interrupts.uninterrupted:
            if self._begun is not None:
                self._return_to(self._begun)
                self._begun = None

    def _arrive(self, generations: int) -> None:
        self.generation += generations
        self.changes += 1
        self._begun = None
        if self.generation in self._injections:
            self._let_in()

    def _let_in(self) -> None:
        population = self.population
        for strategy, share in self._injections.get(self.generation, ()):
            population.inject(population.pool.add(strategy, -1, self.generation), share)

    def _state(self) -> _State:
        """As a plain tuple, since it is taken at every step."""
        it = self.population
        weights = b"" if it.individuals else it.weights.tobytes()
        return (
            self.rng_state(),
            it.members.tobytes(),
            weights,
            len(it.pool.names),
            it.habitat.state(),
        )

    def _return_to(self, state: _State) -> None:
        (rng, members, weights, names, habitat), population = state, self.population
        self.changes += 1
        self._set_rng_state(rng)
        population.habitat.return_to(habitat)
        if (members, weights) != self._state()[1:3]:
            population.fill(np.frombuffer(members, np.int64), np.frombuffer(weights))
        while len(population.pool.names) > names:  # A dictionary keeps its order.
            population.pool.names.popitem()

    # Many generations.

    def evolve(self, until: int, arrived: Callable[[], object] = lambda: None) -> None:
        """Go on to a generation with the built-in stages. A signal stops it between two.

        `arrived` is called whenever the generation has changed, before any signal is let through.
        """
        self.prepare()
        while self.generation < until:
            due = bisect_right(self._due, self.generation)
            stop = min(until, self._due[due]) if due < len(self._due) else until
            if not self._exact or self.population.divisible:
                interrupts.deliver()
                self._step(arrived)
                continue
            for generations in self._pace.slices(stop - self.generation):
                interrupts.deliver()
                with interrupts.uninterrupted:
                    self.population.evolve(generations, self._take_preview())
                    self._arrive(generations)
                    arrived()

    def _step(self, arrived: Callable[[], object]) -> None:
        self.begin()
        try:
            if not self._take_preview():
                self.pair()
                self.interact()
            self.reproduce()
            self.mutate()
            with interrupts.uninterrupted:
                self.advance()
                arrived()
        finally:
            self.undo()

    # Looking ahead.

    def preview(self, play: Callable[[], None] | None = None) -> None:
        """Score the present generation as its step will, and put back all else.

        `play` replaces `pair` and `interact`. The population's scores are scratch between steps.
        """
        with interrupts.deferring:
            before, state = self.rng_state(), self._state() if play else None
            self.prepare()
            try:
                if play:
                    play()
                else:
                    self.pair()
                    self.interact()
                    self._previewed = self.changes, before, self.rng_state()
            finally:
                with interrupts.uninterrupted:
                    self._set_rng_state(before)
                    if state:
                        self._return_to(state)

    def _take_preview(self) -> bool:
        """Built-in games depend on nothing else, so they need not be played twice."""
        if self._previewed is None:
            return False
        (changes, before, after), self._previewed = self._previewed, None
        if changes != self.changes or before != self.rng_state():
            return False
        self._set_rng_state(after)
        return True

    # Saving.

    def snapshot(self) -> Snapshot:
        """The state as plain data. With the settings, it decides the rest of the run."""
        return take_snapshot(self.population, dict(self.rng.bit_generator.state))

    def restore(self, saved: Snapshot) -> None:
        """Go on from a snapshot of a run with the same settings."""
        if tuple(saved.behaviours) != self.game.names:
            raise MoodgameError(
                f"it needs a game with the behaviours {', '.join(saved.behaviours)}"
            )
        # Snapshots in format 1 lack the names of strategies that had died out.
        past = (self._injections[g] for g in self._due if g <= saved.generation)
        names = {encode(s, self.game): s.name for entries in past for s, _ in entries if s.name}
        with interrupts.uninterrupted:
            restore_snapshot(self.population, saved, self._first_names | names)
            self.rng.bit_generator.state = saved.rng
            self.generation, self._begun = saved.generation, None
            self.changes += 1

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self.settings, self.game, self.structure, self.rng, self.snapshot())


def _rebuilt(
    settings: Settings, game: Game, structure: Structure, rng: Generator, saved: Snapshot
) -> Engine:
    with warnings.catch_warnings(action="ignore"):  # They were given when it was first made.
        engine = Engine(settings, game, structure, rng)
    engine.restore(saved)
    return engine


def _by_generation(settings: Settings, game: Game) -> _Injections:
    entries = [parse_injection(text) for text in settings.inject]
    strategies = {text: parse_strategy(text, game) for text in {e.strategy for e in entries}}
    injections: _Injections = {}
    for generation, text, share in entries:
        injections.setdefault(generation, []).append((strategies[text], share))
    return injections

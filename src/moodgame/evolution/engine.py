"""The state of a run: its population, its generator, its clock, its injections and changes."""

import warnings
from bisect import bisect_right, insort
from collections.abc import Callable
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from moodgame import interrupts
from moodgame.compiled import state_keeper
from moodgame.errors import MoodgameError
from moodgame.evolution.advice import unused_settings, warn
from moodgame.evolution.census import Census
from moodgame.evolution.habitat import HabitatState
from moodgame.evolution.pace import Pace
from moodgame.evolution.population import Games, Mutator, Population
from moodgame.evolution.resolving import (
    check_changes,
    check_inherited,
    check_rounds,
    first_shares,
    in_force,
    lowest_payoff,
    population_class,
    resolve,
)
from moodgame.evolution.snapshot import Snapshot, restore_snapshot, take_snapshot
from moodgame.evolution.structure import Structure
from moodgame.game.game import Game
from moodgame.settings import Settings, SettingsError
from moodgame.settings.changes import CHANGEABLE, as_changes, by_generation, changes_from, merged
from moodgame.settings.entries import Injection, check_entry_count, parse_injection, strategy_text
from moodgame.settings.networks import NETWORKS
from moodgame.settings.schema import changing_at, spelt
from moodgame.settings.values import blaming
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.reading import parse_strategy
from moodgame.strategy.transitions import behaviours_in

# Kernels and graphs hold all other settings from the start. A network's name is only a record.
_ASSIGNABLE = ("generations", "record_every", "checkpoint_every", "inject", "change", *NETWORKS)

type _Injections = dict[int, list[tuple[Strategy, float]]]
# The generator's state, the members, their weights and scores, how many names the pool has, and
# the habitat. A plain tuple of bytes, since one is made at every step.
type _State = tuple[Any, bytes, bytes, bytes, int, HabitatState]


class Engine:
    """A run without Mesa, made from resolved settings.

    It can `evolve` many generations in compiled code, or take one in Python: `begin`, the four
    stages, and `advance`. Between generations it can `preview` the next games.

    Kernels hold the settings from the start, so at a change it replaces its `population` by one
    that is made from the settings then in force, and tells the `watcher`. `check_fitness` is False
    if a user's stages may alter the payoffs, which are then checked as they come.
    """

    def __init__(
        self,
        settings: Settings,
        game: Game,
        structure: Structure,
        rng: Generator | None = None,
        check_fitness: bool = True,
    ) -> None:
        self.first_game, self.structure, self._check_fitness = game, structure, check_fitness
        self.watcher: Callable[[], object] = lambda: None
        self.rng = np.random.default_rng(settings.seed) if rng is None else rng
        self.rng_state, self._set_rng_state = state_keeper(self.rng)
        self._injections = _injections_of(settings, game)
        self._note(settings)
        self._first_injections = frozenset(settings.inject)
        self.generation, self._exact = 0, settings.scoring == "exact"
        self.changes = 0  # Counts the times that the population or its scores were touched.
        self.payoffs_unchecked = False  # Whether a user's code may have changed any.
        self.lent_scores: np.ndarray | None = None  # See `lend_scores`.
        self._lasting_costs: Any = 0.0  # Those that were charged outside `interact`.
        self._begun: _State | None = None
        # Of a preview: `changes` and the generator's state before it, and that state after it.
        self._previewed: tuple[int, Any, Any] | None = None
        self._last_scores: np.ndarray | None = None  # While a preview has overwritten them.
        self._pace = Pace()
        self._adopt(population_class(settings)(settings, game, structure, self.rng))
        self.population.initialise(first_shares(settings, game))
        self.agent_count = len(self.population.members) if self.population.individuals else 0
        self._let_in()
        self._first_names = dict(self.population.pool.names)

    def _note(self, settings: Settings) -> None:
        self._settings, self._new_values = settings, dict(by_generation(settings.change))
        self._due = sorted({*self._injections, *self._new_values})

    def _adopt(self, population: Population) -> None:
        self.population, self.game = population, population.game
        # Whether the game's own payoffs are yet to be checked.
        self.may_be_negative = not self._check_fitness and (
            lowest_payoff(population.settings, self.game, self.structure) < 0
        )
        self.watcher()

    def in_force(self, generation: int) -> tuple[Settings, Game]:
        return in_force(self._settings, self.first_game, generation)

    @property
    def settings(self) -> Settings:
        return self._settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        for name, value in settings:
            if name not in _ASSIGNABLE and value != getattr(self._settings, name):
                remedy = "Use model.change()" if name in CHANGEABLE else "Make a new one"
                raise SettingsError(name, f"this cannot change once a model is made. {remedy}")
        if settings.change != self._settings.change:
            self._check_changes(settings)
        injections = _injections_of(settings, self.first_game)
        self._refuse_past("change", dict(by_generation(settings.change)), self._new_values)
        self._refuse_past("inject", injections, self._injections)
        self._injections = injections
        self._note(settings)

    def _refuse_past(self, name: str, new: dict[int, Any], old: dict[int, Any]) -> None:
        for generation in {*new, *old}:
            if generation <= self.generation and new.get(generation) != old.get(generation):
                raise SettingsError(name, f"generation {generation:,} has come already")

    def _check_changes(self, settings: Settings) -> None:
        # The earlier ones are not checked again, which would take ever longer.
        since = self.generation + 1
        check_changes(settings, self.first_game, self.structure, self._check_fitness, since)

    def change(self, values: dict[str, Any]) -> None:
        """Give settings new values from the next generation on, and note that in the settings."""
        when = self.generation + 1
        with blaming("change"):
            entries = merged(self._settings.change, as_changes(changes_from(when, values)))
        settings = self._settings.model_copy(update={"change": entries})
        self._check_changes(settings)
        warn(unused_settings(*in_force(settings, self.first_game, when), spelt(values)))
        if max(self._injections, default=0) >= when:  # Their text is read in their own game.
            self._injections = _injections_of(settings, self.first_game)
        self._note(settings)

    def inject(self, strategy: Strategy, share: float, may_repeat: bool) -> None:
        """Let a strategy in at the next generation, and note that in the settings.

        With `may_repeat`, one that the first settings have already is not added again: a subclass
        that injects is being repeated from the settings of its earlier run.
        """
        settings, when = self._settings, self.generation + 1
        entry = str(Injection(when, strategy_text(strategy, self.game), float(share)))
        if may_repeat and entry in self._first_injections:
            return
        # The earlier entries are not checked again, which would take ever longer.
        alone = settings.model_copy(update={"inject": ()}).replace(inject=entry)
        fitness_too = self._check_fitness or not (self.may_be_negative or settings.change)
        resolve(alone, self.first_game, structure=self.structure, fitness_too=fitness_too)
        check_entry_count(len(settings.inject) + 1)
        if when not in self._injections and when not in self._new_values:
            insort(self._due, when)
        self._injections.setdefault(when, []).extend(_injections_of(alone, self.first_game)[when])
        self._settings = settings.model_copy(update={"inject": (*settings.inject, entry)})

    # One generation, stage by stage.

    def begin(self) -> None:
        """Make ready for the games. From here on, `undo` leads back to this state."""
        if self._last_scores is not None:
            self.population.scores[:], self._last_scores = self._last_scores, None
        self._begun = self._state()
        self._prepare()

    def _prepare(self) -> None:
        if self.population.charged:
            self.population.clear_costs()
            self._lasting_costs = 0.0
        self.population.prepare()

    def pair(self) -> None:
        self.changes += 1
        self.population.pair()

    def interact(self) -> None:
        self.changes += 1
        population, self.lent_scores = self.population, None
        if population.structure.playing:  # An override of `pair` may have changed it.
            population.prepare()
        if self._exact:
            population.interact()
        else:
            games = population.games()
            check_rounds(population.settings, len(games.players))
            self.settle(games, population.family.play(population.members[games.players], self.rng))

    def settle(self, games: Games, results: np.ndarray) -> None:
        """Set the scores from games that were played out."""
        self.changes += 1
        self.payoffs_unchecked, self.lent_scores = True, None
        self.population.settle(games, results)

    def lend_scores(self) -> np.ndarray:
        """The scores, for a user's stages to read and write.

        They are a copy, so that a user who keeps the array does not see later games in it. What
        is written to it is taken back before the scores are next used.
        """
        if self.lent_scores is None:
            self.lent_scores = self.population.scores.copy()
        return self.lent_scores

    def take_back_scores(self) -> None:
        """Give the population the scores that were lent, with whatever was written to them."""
        if self.lent_scores is not None:
            self.population.scores[:], self.lent_scores = self.lent_scores, None
            self.payoffs_unchecked = True

    def charge(self, cost: ArrayLike | Callable[[Strategy], float], in_games: bool) -> None:
        """Add a cost. One that is charged `in_games` is dropped if they are played again."""
        population, self.payoffs_unchecked = self.population, True
        before = None if in_games or not population.asynchronous else population.costs.copy()
        population.charge(cost)
        if before is not None:
            self._lasting_costs += population.costs - before

    def reproduce(self, interact: Callable[[], None] | None = None) -> None:
        """Replace members. If asynchronous, `interact` plays the games again after each change."""
        self.changes += 1
        if self.lent_scores is not None or self.payoffs_unchecked or self.may_be_negative:
            self._check_payoffs()
        if interact is None and self._exact:
            self.population.reproduce(None)
            return

        def play_again() -> None:
            self.population.costs[:] = self._lasting_costs
            (interact or self.interact)()
            self._check_payoffs()

        self.population.reproduce(play_again)

    def _check_payoffs(self) -> None:
        self.take_back_scores()
        if self.payoffs_unchecked:
            self.population.note_edits()
        self.payoffs_unchecked = False
        self.population.check_payoffs()

    def mutate(self, mutator: Mutator | None = None) -> None:
        self.changes += 1
        if self.lent_scores is not None:
            self.take_back_scores()
        self.population.mutate(mutator)

    def advance(self) -> None:
        """End the generation."""
        if self.lent_scores is not None:
            self.take_back_scores()
        if self.generation + 1 in self._new_values:
            self._check_members(self.generation + 1)
        self.population.end_generation()
        self._arrive(1)

    def _arrive(self, generations: int) -> None:
        self._begun = self._last_scores = None
        self.generation += generations
        self.changes += 1
        if self.generation in self._injections or self.generation in self._new_values:
            self._let_in()

    def _check_members(self, generation: int) -> None:
        """Refuse a coming game that does not fit an automaton which a user's code has brought."""
        (settings, game), population = self.in_force(generation), self.population
        if game.names != self.game.names and not settings.family.rounds:
            present = map(population.family.strategy, np.unique(population.members))
            with changing_at(generation):
                check_inherited({*chain(*map(behaviours_in, present))}, settings, self.game, game)

    def _let_in(self) -> None:
        """This generation's changes, and then its injections."""
        if self.generation in self._new_values:
            with interrupts.uninterrupted:
                new = self.population.successor(*self.in_force(self.generation))
                new.take_over(self.population)
                self._adopt(new)
        population = self.population
        for strategy, share in self._injections.get(self.generation, ()):
            population.inject(population.family.add(strategy, -1, self.generation), share)

    def _state(self) -> _State:
        it = self.population
        weights = b"" if it.individuals else it.weights.tobytes()
        arrays = it.members.tobytes(), weights, it.scores.tobytes()
        return self.rng_state(), *arrays, len(it.pool.names), it.habitat.state()

    def undo(self) -> None:
        """Drop a generation that was begun and not ended."""
        with interrupts.uninterrupted:
            if self._begun is None:
                return
            (rng, members, weights, scores, names, habitat), it = self._begun, self.population
            self._begun = self.lent_scores = None
            self.changes += 1
            self._set_rng_state(rng)
            it.habitat.return_to(habitat)
            it.fill(np.frombuffer(members, np.int64), np.frombuffer(weights))
            it.scores[:] = np.frombuffer(scores)
            while len(it.pool.names) > names:  # A dictionary keeps its order.
                it.pool.names.popitem()

    # Many generations.

    def evolve(self, until: int, arrived: Callable[[], object] = lambda: None) -> None:
        """Go on to a generation with the built-in stages. A signal stops it between two.

        `arrived` is called whenever the generation has changed, before any signal is let through.
        """
        self._prepare()
        while self.generation < until:
            due = bisect_right(self._due, self.generation)
            stop = min(until, self._due[due]) if due < len(self._due) else until
            if not self._exact or self.population.divisible:
                interrupts.deliver()
                self._step(arrived)
                continue
            if stop in self._new_values:
                self._check_members(stop)
            for generations in self._pace.slices(stop - self.generation):
                interrupts.deliver()
                with interrupts.uninterrupted:
                    self.population.evolve(generations, self._take_preview())
                    self._arrive(generations)
                    arrived()

    def _step(self, arrived: Callable[[], object]) -> None:
        self._begun = self._state()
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

    # Reading.

    def preview(self) -> bool:
        """Give the population the scores that the next built-in games will, and change no more.

        Returns False if it had them already.
        """
        before = self.rng_state()
        if self._previewed and self._previewed[:2] == (self.changes, before):
            return False
        with interrupts.deferring:
            if self._last_scores is None:
                self._last_scores = self.population.scores.copy()
            self._prepare()
            try:
                self.pair()
                self.interact()
                self._previewed = self.changes, before, self.rng_state()
            finally:
                self._set_rng_state(before)
        return True

    def _take_preview(self) -> bool:
        """Whether a preview has played this generation's games, which then count as played."""
        previewed, self._previewed = self._previewed, None
        if previewed is None or previewed[:2] != (self.changes, self.rng_state()):
            return False
        self._set_rng_state(previewed[2])
        return True

    def census(self, scores: np.ndarray | None = None) -> Census:
        """A row of the history, by default with the scores as a user's stages have left them."""
        known = scores, self.lent_scores, self.population.scores
        return self.population.census(next(it for it in known if it is not None))

    # Saving.

    def snapshot(self) -> Snapshot:
        last = self._last_scores
        return take_snapshot(self.population, self.population.scores if last is None else last)

    def restore(self, saved: Snapshot) -> None:
        """Go on from a snapshot of a run with the same settings."""
        population, (settings, game) = self.population, self.in_force(saved.generation)
        if tuple(saved.behaviours) not in (game.names, game.evolving):
            raise MoodgameError(
                f"it needs a game with the behaviours {', '.join(saved.behaviours)}"
            )
        # Snapshots in format 1 lack the names of strategies that had died out.
        past = (it for g, it in sorted(self._injections.items()) if g <= saved.generation)
        genome_of = population.family.to_genome
        lacking = chain(*past) if saved.scores is None else ()
        names = {genome_of(s): s.name for s, _ in lacking if s.name}
        earlier, later = sorted((self.generation, saved.generation))
        if any(earlier < generation <= later for generation in self._new_values):
            population = population.successor(settings, game)
        with interrupts.uninterrupted:
            restore_snapshot(population, saved, self._first_names | names)
            self._adopt(population)
            self.generation, self._begun, self._last_scores = saved.generation, None, None
            self.changes += 1

    def __reduce__(self) -> tuple[Any, ...]:
        made_from = self.settings, self.first_game, self.structure, None, self._check_fitness
        return _rebuilt, (made_from, self.snapshot(), self._first_injections)


def _rebuilt(
    made_from: tuple[Any, ...], saved: Snapshot, first_injections: frozenset[str]
) -> Engine:
    with warnings.catch_warnings(action="ignore"):  # They were given when it was first made.
        engine = Engine(*made_from)
    engine.restore(saved)
    engine._first_injections = first_injections
    return engine


def _injections_of(settings: Settings, first: Game) -> _Injections:
    injections: _Injections = {}
    parsed = cache(parse_strategy)
    for generation, text, share in map(parse_injection, settings.inject):
        game = in_force(settings, first, generation)[1] if settings.change else first
        injections.setdefault(generation, []).append((parsed(text, game), share))
    return injections

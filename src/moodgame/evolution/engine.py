"""The state of a run: its population, its generator, its clock and its injections."""

import warnings
from bisect import bisect_right, insort
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from moodgame import interrupts
from moodgame.compiled import state_keeper
from moodgame.errors import MoodgameError
from moodgame.evolution.census import Census
from moodgame.evolution.habitat import HabitatState
from moodgame.evolution.pace import Pace
from moodgame.evolution.population import Games, Mutator
from moodgame.evolution.resolving import check_rounds, first_shares, population_class, resolve
from moodgame.evolution.snapshot import Snapshot, restore_snapshot, take_snapshot
from moodgame.evolution.structure import Structure
from moodgame.game.game import Game
from moodgame.settings import Settings, SettingsError
from moodgame.settings.entries import Injection, check_entry_count, parse_injection, strategy_text
from moodgame.settings.networks import NETWORKS
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.reading import parse_strategy

# Kernels and graphs hold all other settings from the start. A network's name is only a record.
_CHANGEABLE = ("generations", "record_every", "checkpoint_every", "inject", *NETWORKS)

type _Injections = dict[int, list[tuple[Strategy, float]]]
# The generator's state, the members, their weights and scores, how many names the pool has, and
# the habitat. A plain tuple of bytes, since one is made at every step.
type _State = tuple[Any, bytes, bytes, bytes, int, HabitatState]


class Engine:
    """A run without Mesa, made from resolved settings.

    It can `evolve` many generations in compiled code, or take one in Python: `begin`, the four
    stages, and `advance`. Between generations it can `preview` the next games.
    """

    def __init__(
        self, settings: Settings, game: Game, structure: Structure, rng: Generator | None = None
    ) -> None:
        self.game, self.structure = game, structure
        self.rng = np.random.default_rng(settings.seed) if rng is None else rng
        self.rng_state, self._set_rng_state = state_keeper(self.rng)
        self._settings, self._injections = settings, _by_generation(settings, game)
        self._due = sorted(self._injections)
        self._first_injections = frozenset(settings.inject)
        self.generation, self._exact = 0, settings.scoring == "exact"
        self.changes = 0  # Counts the times that the population or its scores were touched.
        self.payoffs_unchecked = False  # Whether a user's code may have changed any.
        self.may_be_negative = False  # Whether the game's own are yet to be checked too.
        self.lent_scores: np.ndarray | None = None  # See `lend_scores`.
        self._lasting_costs: Any = 0.0  # Those that were charged outside `interact`.
        self._begun: _State | None = None
        # Of a preview: `changes` and the generator's state before it, and that state after it.
        self._previewed: tuple[int, Any, Any] | None = None
        self._last_scores: np.ndarray | None = None  # While a preview has overwritten them.
        self._pace = Pace()
        self.population = population_class(settings)(settings, game, structure, self.rng)
        self.population.initialise(first_shares(settings, game))
        self.agent_count = len(self.population.members) if self.population.individuals else 0
        self._let_in()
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
        resolve(alone, self.game, structure=self.structure, fitness_too=not self.may_be_negative)
        check_entry_count(len(settings.inject) + 1)
        if when not in self._injections:
            insort(self._due, when)
        self._injections.setdefault(when, []).extend(_by_generation(alone, self.game)[when])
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
            check_rounds(self._settings, len(games.players))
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
        self.population.end_generation()
        self._arrive(1)

    def _arrive(self, generations: int) -> None:
        self._begun = self._last_scores = None
        self.generation += generations
        self.changes += 1
        if self.generation in self._injections:
            self._let_in()

    def _let_in(self) -> None:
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
        if tuple(saved.behaviours) not in (self.game.names, self.game.evolving):
            raise MoodgameError(
                f"it needs a game with the behaviours {', '.join(saved.behaviours)}"
            )
        # Snapshots in format 1 lack the names of strategies that had died out.
        past = (self._injections[g] for g in self._due if g <= saved.generation)
        genome_of = self.population.family.to_genome
        names = {genome_of(s): s.name for entries in past for s, _ in entries if s.name}
        with interrupts.uninterrupted:
            restore_snapshot(self.population, saved, self._first_names | names)
            self.generation, self._begun, self._last_scores = saved.generation, None, None
            self.changes += 1

    def __reduce__(self) -> tuple[Any, ...]:
        made_from = self.settings, self.game, self.structure
        return _rebuilt, (*made_from, self.snapshot(), self._first_injections, self.may_be_negative)


def _rebuilt(
    settings: Settings, game: Game, structure: Structure, saved: Snapshot, *facts: Any
) -> Engine:
    with warnings.catch_warnings(action="ignore"):  # They were given when it was first made.
        engine = Engine(settings, game, structure)
    engine.restore(saved)
    engine._first_injections, engine.may_be_negative = facts
    return engine


def _by_generation(settings: Settings, game: Game) -> _Injections:
    entries = [parse_injection(text) for text in settings.inject]
    strategies = {text: parse_strategy(text, game) for text in {e.strategy for e in entries}}
    injections: _Injections = {}
    for generation, text, share in entries:
        injections.setdefault(generation, []).append((strategies[text], share))
    return injections

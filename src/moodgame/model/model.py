"""The Mesa model: its schedule, and the compiled run that does the same."""

import numpy as np
import pandas as pd

from moodgame.agents.agent import MoodAgent, play_game, views
from moodgame.errors import MoodgameError
from moodgame.model.base import PopulationModel
from moodgame.model.census import is_recorded, next_multiple, record_interval
from moodgame.model.founding import check_fitness
from moodgame.scoring.batch import play_games
from moodgame.settings import Settings
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.reading import load_strategy

_BURST = 200_000  # Agent updates in one compiled call, so that Ctrl-C is heard soon.


class MoodModel(PopulationModel):
    """A population that plays repeated games, reproduces by score, and mutates.

    Takes `Settings`, or any of them by name. `game` may also be a `Game`, and `network` and
    `reproduction_network` may be networkx graphs. `rng` is Mesa's name for the seed.
    """

    # The schedule. A subclass may override any of these.

    def step(self) -> None:
        """One generation."""
        self.open()
        self._stepping = True
        try:
            if not self._take_early_games():  # A census may have needed them already.
                self._played = True
                self.pair()
                self.interact()
            self.reproduce()
            self.mutate()
            if self._agents_override("step"):
                self.agents.do("step")
        finally:
            self._stepping = False
        self.population.tidy()
        self.population.clock += 1
        self._arrive()

    def pair(self) -> None:
        """Decide who meets whom. An override sets `pairs`."""
        self.population.pair(self.rng)

    def interact(self) -> None:
        """Play the games. An override writes to `scores`."""
        population, settings = self.population, self.settings
        if self._agents_override(*_PLAY):
            games, rounds, rows = population.games(), views(self.game, self.rng), self._agent_rows
            results = np.array([play_game(rows[a], rows[b], rounds) for a, b in games.players])
        elif settings.scoring == "played":
            games, rates = population.games(), (settings.end_probability, settings.mistake_rate)
            results = play_games(
                population.pool, population.members[games.players], *rates, self.rng
            )
        else:
            population.interact()
            return
        population.settle(games, results)

    def reproduce(self) -> None:
        """Replace agents by offspring. An override calls `inherit`."""
        exact = self._scores_exactly()
        if not exact or self._overrides("step", "reproduce"):
            self._check_scores()
        self.population.reproduce(self.rng, None if exact else self._rescore)

    def mutate(self) -> None:
        """Mutate a few individuals."""
        self.population.mutate(self.rng, self._mutant if self._overrides("mutant") else None)

    def mutant(self, strategy: Strategy) -> Strategy:
        """What a strategy becomes when it mutates."""
        pool = self.population.pool
        return pool.strategy(self.population.mutant(pool.add(strategy), self.rng))

    # Running.

    def run(self, generations: int | None = None) -> None:
        """Do as `step` so many times, by default up to the settings' last generation.

        It runs in compiled code unless a subclass overrides a step, which is then called.
        """
        if generations is None:
            generations = max(0, self.settings.generations - self.generation)
        end = self.generation + Settings(generations=generations).generations
        self.open()
        compiled = self.compiled
        while self.running and (now := self.generation) < end:
            if compiled and self._only_steps_are_scheduled():
                self._evolve(min(end, self._next_stop()) - now)
            else:
                self.step()
                if self.generation == now:
                    raise MoodgameError("a subclass's step() must call super().step()")

    @property
    def compiled(self) -> bool:
        """Whether `run` can use compiled code."""
        own_steps = self._overrides("step", "pair", "reproduce", "mutate", "mutant")
        return self._scores_exactly() and not own_steps and not self._agents_override("step")

    def open(self) -> None:
        """Record the first generation, once. The first step does so, when a subclass is ready."""
        if not self._opened:
            self._opened = True
            self._record()

    @property
    def history(self) -> pd.DataFrame:
        """The census of every recorded generation."""
        if not self.datacollector.model_reporters:
            raise MoodgameError("this model was made with keep_history=False")
        self.open()
        return self.datacollector.get_model_vars_dataframe()

    def _next_stop(self) -> int:
        now = self.generation
        record = next_multiple(now, record_interval(now, self.settings.record_every))
        burst = now + max(1, _BURST // max(100, len(self.population.members)))
        return min(record, burst, *(g for g, _, _ in self._injections if g > now))

    def _only_steps_are_scheduled(self) -> bool:
        self._event_list.compact()
        return len(self._event_list) == 1

    def _evolve(self, generations: int) -> None:
        played = self._take_early_games()
        self._forget_games()
        try:
            self.population.evolve(generations, played, self.rng)
        finally:
            self._set_clock()
        self._arrive()

    def _wrapped_step(self) -> None:
        try:
            super()._wrapped_step()
        except BaseException:
            # Left alone, Mesa would never call `step` again.
            self._forget_games()
            self._set_clock()
            raise

    def _arrive(self) -> None:
        self._forget_games()
        self._let_in()
        if is_recorded(self.generation, self.settings.record_every):
            self._record()

    def _record(self) -> None:
        self._play()
        self.datacollector.collect(self)
        for observer in self.observers:
            observer(self)

    def _overrides(self, *names: str) -> bool:
        # Mesa replaces an instance's `step` by a wrapper.
        methods = (self._user_step if name == "step" else getattr(self, name) for name in names)
        return any(getattr(method, "__func__", None) not in _SCHEDULE for method in methods)

    def _agents_override(self, *names: str) -> bool:
        return any(getattr(self.agent_class, name) not in _AGENT_METHODS for name in names)

    def _scores_exactly(self) -> bool:
        own = self._overrides("interact") or self._agents_override(*_PLAY)
        return self.settings.scoring == "exact" and not own

    def _check_scores(self) -> None:
        scores, counts = self.population.scores, self.population.game_counts
        if not np.isfinite(scores).all():
            raise MoodgameError("an override left a score that is not a finite number")
        check_fitness(
            self.settings, (scores * (counts if self.settings.payoff == "sum" else 1)).min()
        )

    def _rescore(self) -> None:
        self.interact()
        self._check_scores()

    def _mutant(self, strategy: Strategy) -> Strategy:
        return load_strategy(self.mutant(strategy), self.game)


_SCHEDULE = {
    getattr(MoodModel, name)
    for name in ("step", "pair", "interact", "reproduce", "mutate", "mutant")
}
_PLAY = ("begin", "mood", "act", "interpret")
_AGENT_METHODS = {getattr(MoodAgent, name) for name in (*_PLAY, "step")}

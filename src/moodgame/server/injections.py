"""Tracking the share of each strategy that is injected into a run.

A share counts all who play as the strategy does, residents included. It is read in each of the
first 200 generations, then once in a hundredth of the time since, and at least every 1,000.
"""

from dataclasses import dataclass, replace

from moodgame.model.model import MoodModel
from moodgame.settings import Settings
from moodgame.settings.entries import PARSERS, Injection, parse_injection
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.library import LIBRARY
from moodgame.strategy.minimal import play_alike
from moodgame.strategy.reading import label, parse_strategy

FOLLOWED = 8
_LONGEST_GAP = 1_000


@dataclass(frozen=True)
class TrackedInjection:
    """An injected strategy and its fate so far. Its share counts all who play as it does."""

    number: int
    name: str
    strategy: Strategy
    entered: int
    replaced: float  # The share of the population that it took over as it entered.
    key: int | None = None  # Of its minimal automaton, in the population.
    share: float = 0.0
    peak: float = 0.0
    peak_at: int = 0
    alive_at: int = -1  # The last generation at which it was seen.
    gone_at: int | None = None

    def __str__(self) -> str:
        fate = f"{percent(self.share)} now"
        if self.gone_at is not None:
            exact = self.gone_at in (self.alive_at + 1, self.entered)
            fate = f"died out {'at' if exact else 'by'} generation {self.gone_at:,}"
        peak = f"peak {percent(self.peak)} at {self.peak_at:,}; " if self.peak else ""
        entry = f"{percent(self.replaced)} entered at generation {self.entered:,}"
        return f"{entry}. With all who play alike: {peak}{fate}."


def agents_in(settings: Settings) -> int | None:
    """The size of a model's population. The replicator form has shares, and no agents."""
    return None if settings.population == "replicator" else settings.agents


def entering(share: float, agents: int | None) -> float:
    """The share that an injection really replaces: whole agents, and at least one."""
    return max(1, round(share * agents)) / agents if agents and share else share


def distinctly_named(strategy: Strategy, model: MoodModel) -> Strategy:
    """The strategy, with a number after its name if that name stands for another in this run."""
    game = model.game
    texts = {
        parse(entry).strategy
        for setting, parse in PARSERS.items()
        for entry in getattr(model.settings, setting)
    }
    known = [*LIBRARY.values(), *(parse_strategy(text, game) for text in (*game.names, *texts))]
    taken = {label(other, game) for other in known if other != strategy}
    name, number = strategy.name, 1
    while name in taken:
        number += 1
        name = f"{strategy.name[:90]} ({number})"  # A name has at most 100 characters.
    return Strategy(strategy.states, strategy.start, name)


def percent(share: float) -> str:
    """A share as a percentage, which is never rounded to 0% or to 100%."""
    return "over 99.9%" if 0.9995 <= share < 1 - 1e-9 else f"{100 * share:.3g}%"


class InjectionTracker:
    """Measures the shares of a model's latest injections."""

    def __init__(self, model: MoodModel) -> None:
        self.injections: list[TrackedInjection] = []  # The latest ones.
        self._model, self._known, self._count = model, 0, 0
        self._population = model.population
        self._due: list[Injection] = []  # Injections to come; the next is at the end.
        self._first = model.generation  # What entered earlier, in a saved run, was not seen.
        self.update()

    def _note_new_entries(self) -> None:
        entries = self._model.settings.inject
        if len(entries) > self._known:
            new = [parse_injection(text) for text in entries[self._known :]]
            self._due = [*(it for it in new[::-1] if it.generation >= self._first), *self._due]
            self._due.sort(key=lambda entry: -entry.generation)
            self._known = len(entries)

    def next_update(self) -> int | None:
        """The generation at which the run should stop for `update`."""
        self._note_new_entries()
        now = self._model.generation
        stops = [entry.generation for entry in self._due[-1:]]
        if ages := [now - i.entered for i in self.injections if i.gone_at is None]:
            gap = min(max(1, min(ages) // 100), _LONGEST_GAP)
            stops.append(now + gap)
        return min(stops, default=None)

    def update(self) -> None:
        self._note_new_entries()
        model, injections = self._model, list(self.injections)
        if model.population is not self._population:  # Other settings give other keys.
            injections = [replace(i, key=None) for i in injections]
            self._population = model.population
        while self._due and self._due[-1].generation <= model.generation:
            generation, text, share = self._due.pop()
            strategy, self._count = parse_strategy(text, model.game), self._count + 1
            name, share = label(strategy, model.game), entering(share, agents_in(model.settings))
            injections.append(TrackedInjection(self._count, name, strategy, generation, share))
        self.injections = [
            i if i.gone_at is not None else self._measured(i) for i in injections[-FOLLOWED:]
        ]

    def _key_of(self, strategy: Strategy) -> int | None:
        model = self._model
        for key, member, _ in model.population.commonest(len(model.population.members)):
            other = model.strategy_of(member)
            if play_alike(other, strategy, model.game, model.population.family.mistakes):
                return key
        return None

    def _measured(self, injection: TrackedInjection) -> TrackedInjection:
        model = self._model
        now, population = model.generation, model.population
        if injection.key is None:
            injection = replace(injection, key=self._key_of(injection.strategy))
        weights = population.weights
        share = float(weights[population.minimal_keys() == injection.key].sum() / weights.sum())
        if not share:
            return replace(injection, share=0.0, gone_at=now)
        if share > injection.peak + 1e-9:
            injection = replace(injection, peak=share, peak_at=now)
        return replace(injection, share=share, alive_at=now)

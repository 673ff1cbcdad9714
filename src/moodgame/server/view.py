"""All that the page draws of a model, copied out so that any thread may read it."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
import pandas as pd

from moodgame.evolution.census import Census, Leader, record_interval
from moodgame.evolution.habitat import NOBODY
from moodgame.evolution.resolving import in_force
from moodgame.game.game import Game
from moodgame.history.columns import RATE, level_of, shows_rate
from moodgame.history.eras import Era
from moodgame.history.outcome import DIP, EMERGED, Outcome
from moodgame.history.timeline import OPENING, Timeline
from moodgame.model.model import MoodModel
from moodgame.plots.history import Stretch
from moodgame.plots.overview import stretches_of, title
from moodgame.reports.frames import classes_on_nodes
from moodgame.scoring.classes import CLASSES
from moodgame.scoring.exact import score
from moodgame.server.injections import TrackedInjection, agents_in
from moodgame.server.shares import ClassedStrategy, Sample, Sampler
from moodgame.settings import Settings
from moodgame.space.graph import Graph
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.transitions import tests_in

LEADERS = 5

_score = lru_cache(maxsize=512)(score)


@dataclass(frozen=True)
class Terms:
    """The game and the rates of a run: all that a strategy's card depends on."""

    game: Game
    end_probability: float
    mistake_rate: float
    perception_error: float
    allowed: tuple[str, ...]  # The behaviours that the run's strategies may play,
    testable: tuple[str, ...]  # and those that they may test for.
    agents: int | None

    @classmethod
    def of(cls, settings: Settings, game: Game) -> Self:
        rates = settings.end_probability, settings.mistake_rate, settings.perception_error
        allowed, testable = settings.allowed(game.behaviours), settings.testable(game.behaviours)
        if settings.family.rounds:
            allowed = testable = game.cooperate_and_defect
        return cls(game, *rates, allowed, testable, agents_in(settings))

    @property
    def mistakes(self) -> bool:
        """Whether strategies that differ only after a mistake count as different."""
        return self.mistake_rate > 0

    def left_out(self, strategy: Strategy) -> str:
        """What a strategy plays or tests for though the run does not admit it, if anything."""
        played = {state.behaviour for state in strategy.states} - {*self.allowed}
        tested = tests_in(strategy) - {*self.testable} - played
        return ", ".join([*sorted(played), *(f"tests for {name}" for name in sorted(tested))])

    def score(self, a: Strategy, b: Strategy) -> tuple[float, float]:
        rates = self.end_probability, self.mistake_rate
        return _score(a, b, *rates, self.game, perception_error=self.perception_error)


# Not tuples, which Solara would search and compare item by item at every frame.
@dataclass(frozen=True, eq=False)
class Period:
    """What the charts show of a span of generations: the whole run, or its opening."""

    table: pd.DataFrame  # As from a Timeline.
    samples: list[Sample]


@dataclass(frozen=True, eq=False)
class RunView:
    """A copy of what the page shows of a run at one generation."""

    settings: Settings  # Those in force.
    game: Game
    first_settings: Settings  # As at the start, with the changes.
    first_game: Game  # Before any change. It decides what the eras go by.
    terms: Terms
    title: str
    census: Census
    whole: Period
    opening: Period
    leaders: list[Leader]
    graph: Graph | None
    classes: np.ndarray | None
    node: int | None  # The agent that was chosen on the map.
    agent: ClassedStrategy | None
    injections: list[TrackedInjection]
    stretches: list[Stretch]
    eras: list[Era]
    tracked: dict[str, str]  # The columns of `--track`, and what to call them.

    @property
    def rate(self) -> float | None:
        """The present cooperation rate, if the run's history has one."""
        return self.census.extra[RATE] if shows_rate(self.whole.table) else None

    def terms_at(self, generation: int) -> Terms:
        """Those of an earlier generation; or the present ones, if its game had other behaviours."""
        settings, game = in_force(self.first_settings, self.first_game, generation)
        return Terms.of(settings, game) if game.names == self.game.names else self.terms


def view_of(
    model: MoodModel,
    timeline: Timeline,
    sampler: Sampler,
    node: int | None = None,
    injections: Sequence[TrackedInjection] = (),
    eras: Sequence[Era] = (),
) -> RunView:
    census, now = model.census(), sampler.take(model)
    whole = Period(timeline.table(census), [*sampler.samples, now])
    early = timeline.opening() if census.generation > OPENING else None
    classes = classes_on_nodes(model) if model.graph else None
    agent, habitat = None, model.population.habitat
    if classes is not None and node is not None and habitat.agent_at(node) != NOBODY:
        agent = ClassedStrategy(model.strategy_of(habitat.agent_at(node)), CLASSES[classes[node]])
    tracked = zip(model.population.tracked, model.settings.track, strict=True)
    return RunView(
        settings=model.current_settings,
        game=model.game,
        first_settings=model.settings,
        first_game=model._engine.first_game,
        terms=Terms.of(model.current_settings, model.game),
        title=title(model.current_settings, model.game),
        census=census,
        whole=whole,
        opening=whole if early is None or early.empty else Period(early, list(sampler.opening)),
        leaders=model.leaders(LEADERS),
        graph=habitat.graph if model.graph else None,
        classes=classes,
        node=node,
        agent=agent,
        injections=list(injections),
        stretches=stretches_of(model.settings, model._engine.first_game, model.generation),
        eras=list(eras),
        tracked={name: text if name.startswith("tracked_") else name for name, text in tracked},
    )


def story(outcome: Outcome, eras: Sequence[Era], now: Census, settings: Settings) -> str:
    """What has happened so far, in a line that agrees with the eras."""
    if not now.generation:
        return "This is the first generation. Press Play."
    if outcome.last is None or outcome.last.generation < now.generation:
        outcome = copy.copy(outcome)
        outcome.add(now, settings)
    gap, parts = record_interval(now.generation, settings), []
    level = level_of(now, outcome.by_rate)
    if outcome.nashseek_at and not outcome.by_rate:
        parts.append(f"NashSeek took over by generation {outcome.nashseek_at:,}.")
    if math.isnan(level):
        parts.append("The cooperation scale has no meaning in this game.")
    elif outcome.emerged_at is None and outcome.by_rate:
        parts.append(f"In the record, the cooperation rate has not passed {EMERGED:.0%} so far.")
    elif outcome.emerged_at is None and gap > 100:
        parts.append(
            f"Cooperation is absent now and in the record, which has one generation in {gap:,}."
        )
    elif outcome.emerged_at is None:
        parts.append("Cooperation has not emerged so far.")
    else:
        when = f"emerged {'by' if gap > 100 else 'at'} generation {outcome.emerged_at:,}"
        began = when if outcome.emerged_at else "was there from the start"
        what = f"Cooperation above {EMERGED:.0%}" if outcome.by_rate else "Cooperation"
        parts.append(f"{what} {began}{_present(eras, level)}.")
    if outcome.dips:
        parts.append(f"Dips: {outcome.dips:,} (collapses among them: {outcome.collapses:,}).")
    return " ".join(parts)


def _present(eras: Sequence[Era], level: float) -> str:
    """How cooperation stands, once it has emerged. A dip is a fall within an era of it."""
    if eras[-1].kind == "cooperation":
        if level < DIP:
            return ", and is in a dip now"
        return "" if level > EMERGED else ", and is weaker now"
    if level > EMERGED:
        return ", and is high now, in a spell too short for an era so far"
    if eras[-1].kind == "half-way":
        return ", and is in a half-way era now"
    ends = [era.end for era in eras if era.kind == "cooperation"]
    return f", and its last era ended at {ends[-1]:,}" if ends else ", and is gone now"

"""All that the page draws of a model, copied out so that any thread may read it."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from moodgame.analysis.outcome import Outcome
from moodgame.analysis.timeline import OPENING, Timeline
from moodgame.evolution.census import Census, Leader
from moodgame.game.game import Game
from moodgame.model.model import MoodModel
from moodgame.runs.report import title
from moodgame.scoring.classes import CLASSES
from moodgame.server.shares import Form, Sample, Sampler
from moodgame.settings import Settings
from moodgame.space.graph import Graph

LEADERS = 6


# Not tuples, which Solara would search and compare item by item at every frame.
@dataclass(frozen=True, eq=False)
class Period:
    table: pd.DataFrame  # As from a Timeline.
    samples: list[Sample]


@dataclass(frozen=True, eq=False)
class View:
    settings: Settings
    game: Game
    title: str
    census: Census
    whole: Period
    opening: Period
    leaders: list[Leader]
    graph: Graph | None
    classes: np.ndarray | None
    node: int | None  # The agent that was chosen on the map.
    agent: Form | None


def view_of(
    model: MoodModel, timeline: Timeline, sampler: Sampler, node: int | None = None
) -> View:
    census, now = model.census(), sampler.take(model)
    table = timeline.table()
    if table.empty or table["generation"].iloc[-1] < census.generation:  # Not a recorded one.
        row = pd.DataFrame([(*census, census.mean_score, census.mean_score)], columns=table.columns)
        table = row if table.empty else pd.concat([table, row], ignore_index=True)
    whole = Period(table, [*sampler.samples, now])
    early = timeline.opening() if census.generation > OPENING else None
    classes = model.classes().copy() if model.graph else None
    agent = None
    if classes is not None and node is not None:
        agent = Form(model.strategy_of(node), CLASSES[classes[node]])
    return View(
        settings=model.settings,
        game=model.game,
        title=title(model),
        census=census,
        whole=whole,
        opening=whole if early is None or early.empty else Period(early, list(sampler.opening)),
        leaders=model.leaders(LEADERS),
        graph=model.graph,
        classes=classes,
        node=node,
        agent=agent,
    )


def story(outcome: Outcome) -> str:
    """What has happened so far, in a line."""
    parts = []
    if outcome.nashseek_at:
        parts.append(f"NashSeek took over by generation {outcome.nashseek_at:,}.")
    if outcome.last is not None and math.isnan(outcome.last.cooperation):
        parts.append("The cooperation scale has no meaning in this game.")
    elif outcome.emerged_at is None:
        parts.append("Cooperation has not emerged so far.")
    elif outcome.emerged_at:
        parts.append(f"Cooperation emerged at generation {outcome.emerged_at:,}.")
    else:
        parts.append("Cooperation was there from the start.")
    if outcome.dips:
        parts.append(f"Dips: {outcome.dips:,}; collapses: {outcome.collapses:,}.")
    return " ".join(parts)

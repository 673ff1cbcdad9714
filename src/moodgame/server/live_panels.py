"""The parts of the page that follow the run. They read a RunView, and never the model."""

import math
import time
from collections.abc import Callable
from typing import cast

import solara

from moodgame.evolution.census import Leader
from moodgame.evolution.tracking import ASSORTATIVITY
from moodgame.history.columns import chance_columns, game_columns
from moodgame.history.timeline import OPENING
from moodgame.plots.style import CLASS_COLOURS, CLASS_LABELS
from moodgame.server import charts
from moodgame.server.card import InheritedCard
from moodgame.server.era_panels import EraStrip
from moodgame.server.pictures import map_picture
from moodgame.server.ui_state import UiState, use_kept
from moodgame.server.view import Period, RunView
from moodgame.server.widgets import Choice, LeaderTable, MapImage, box, button, markup, text
from moodgame.strategy.reading import label

_PERIODS = ["whole run", f"first {OPENING}"]
_LINGER = 3.0  # Seconds for which a leader stays drawn, while the lead changes many times in one.
_LATEST_INJECTIONS = 2


@solara.component
def SharesPanel(
    view: RunView, period: Period, extra: list | None = None, ui: UiState | None = None
) -> None:
    by, set_by = use_kept(ui, "shares_by", "class")
    with box("mg-panel mg-shares"):
        with box("mg-heading"):
            text("Who makes up the population, by", tag="h2")
            Choice(label="shares by", options=list(charts.SHARES), value=by, event_pick=set_by)
            solara.v.Html(tag="div", class_="mg-right", children=extra or [])
        if ui:
            EraStrip(view, period, ui)
        markup(charts.shares_chart(by, view, period), "mg-chart")
        if view.injections:
            markup(charts.injections_html(view.injections[-_LATEST_INJECTIONS:]), "mg-drops")
        if changes := charts.changes_html(view, most=1):
            markup(changes, "mg-drops")


@solara.component
def ScorePanel(view: RunView, period: Period) -> None:
    with box("mg-panel mg-score"):
        text("How well they do: the mean score", tag="h2")
        markup(charts.score_chart(view, period), "mg-chart")


@solara.component
def SizePanel(view: RunView, period: Period) -> None:
    with box("mg-panel mg-size"):
        text("How complex they are: the mean number of states in a strategy", tag="h2")
        markup(charts.size_chart(view, period), "mg-chart")


def _further_charts(view: RunView) -> list[tuple[str, str, dict[str, str]]]:
    """Of the columns that only some runs have: each chart's heading, axis and labelled columns."""
    table, rated = view.whole.table, view.rate is not None
    history = "history → next game" if view.settings.informed and view.game.signals else "history"
    alike = {ASSORTATIVITY: "by class"} if view.settings.track_assortment else {}
    games, chances = (game_columns(table), chance_columns(table)) if rated else ({}, {})
    further = [
        ("Which game they play: its share of the rounds", "share", games),
        (f"When they cooperate: the mean chance after each {history}", "chance", chances),
        ("The tracked strategies: the share that plays as each", "share", view.tracked),
        ("How alike neighbours are: 1 if always, 0 if as by chance", ASSORTATIVITY, alike),
    ]
    return [chart for chart in further if chart[2]]


@solara.component
def Charts(view: RunView, ui: UiState) -> None:
    name, set_name = use_kept(ui, "period", _PERIODS[0])
    period = view.whole if name == _PERIODS[0] else view.opening
    choice = Choice(label="generations", options=_PERIODS, value=name, event_pick=set_name)
    rated, further = view.rate is not None, _further_charts(view)
    with box("mg-charts mg-many" if rated or further else "mg-charts"):
        if rated:
            with box("mg-panel mg-rate"):
                text("How often they cooperate", tag="h2")
                markup(charts.rate_chart(view, period), "mg-chart")
        for heading, axis, labels in further:
            with box("mg-panel mg-lines"):
                text(heading, tag="h2")
                markup(charts.lines_chart(view, period, labels, axis), "mg-chart")
        SharesPanel(view, period, [choice], ui)
        ScorePanel(view, period)
        if not view.settings.family.rounds:  # A memory family's members are of one size.
            SizePanel(view, period)


@solara.component
def LeadersPanel(view: RunView, playing: bool = False, ui: UiState | None = None) -> None:
    picked, set_picked = use_kept(ui, "leader", cast(Leader | None, None), for_run=True)
    followed = solara.use_ref((view.leaders[0], -math.inf))
    # A click is on what the browser showed, which may be a few frames old.
    recent = solara.use_ref(dict[str, Leader]())
    latest = {str(leader.key): leader for leader in view.leaders}
    recent.current = dict([*recent.current.items(), *latest.items()][-100:]) | latest
    if not playing or time.monotonic() > followed.current[1] + _LINGER:
        followed.current = view.leaders[0], time.monotonic()
    chosen: Leader = picked or followed.current[0]
    terms = view.terms

    def pick(key: str) -> None:
        again = picked is not None and key == str(picked.key)
        set_picked(None if again else recent.current.get(key))

    rows = [
        {
            "key": key,
            "name": label(leader.strategy, view.game),
            "kind": CLASS_LABELS[leader.kind],
            "colour": CLASS_COLOURS[leader.kind],
            "share": f"{leader.share:.1%}",
            "scores": [f"{s:z.4f}" for s in terms.score(chosen.strategy, leader.strategy)],
            "chosen": leader.key == chosen.key,
        }
        for key, leader in latest.items()
    ]
    with box("mg-panel mg-leading"):
        with box("mg-leader-rows"):
            LeaderTable(rows=rows, event_pick=pick)
        if str(chosen.key) not in latest:
            text("The chosen strategy is no longer among the leaders.", "mg-hint")
        InheritedCard(chosen.inherited, chosen.inherited.name, terms, ui)


@solara.component
def MapPanel(
    view: RunView, choose: Callable[[int | None], object], ui: UiState | None = None
) -> None:
    with box("mg-panel"):
        if view.graph is None or view.classes is None:
            text("This population is well mixed. A map needs a grid or a network.")
            return
        picture = map_picture(view.graph, view.classes, view.node)

        def pick(point: list[float]) -> None:
            node = picture.node(*point)
            choose(None if node == view.node else node)

        MapImage(address=picture.address, event_pick=pick)
        markup(charts.map_key(view.classes), "mg-map-key")
        if view.node is None:
            text("Each agent has the colour of its class. Click one to see its strategy.")
            return
        place = view.graph.labels[view.node]
        with box("mg-row"):
            words = f"The agent at {place} plays:" if view.agent else f"The cell {place} is empty."
            text(words, "mg-agent")
            button("Deselect", lambda: choose(None))
        if view.agent:
            InheritedCard(view.agent.strategy, view.agent.strategy.name, view.terms, ui)

"""The parts of the page that follow the run. They read a View, and never the model."""

import math
import time
from collections.abc import Callable
from functools import lru_cache
from typing import cast

import solara

from moodgame.analysis.timeline import OPENING
from moodgame.evolution.census import Leader
from moodgame.game.game import Game
from moodgame.plots.style import CLASS_COLOURS, CLASS_LABELS
from moodgame.scoring.exact import score
from moodgame.server import charts
from moodgame.server.pictures import automaton_picture, map_picture
from moodgame.server.view import Period, View
from moodgame.server.widgets import Choice, LeaderTable, MapImage, box, button, markup, text
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.jsonformat import to_json
from moodgame.strategy.minimal import minimise
from moodgame.strategy.reading import label
from moodgame.strategy.words import describe

_PERIODS = ["whole run", f"first {OPENING}"]
_LINGER = 3.0  # Seconds for which a leader stays drawn, while the lead changes many times in one.
_KINDS = {
    "reciprocators": "a reciprocator: it cooperates, and it punishes",
    "cooperators": "an unconditional cooperator: it cooperates, and does not punish",
    "exploiters": "an exploiter: it gains from MaxCoop, at MaxCoop’s cost",
    "nashseek": "plain NashSeek: it seeks an equilibrium, whatever the other does",
    "others": "neither a cooperator nor an exploiter",
}

type Action = Callable[[Strategy], object] | None

_score = lru_cache(maxsize=512)(score)


@solara.component
def SharesPanel(view: View, period: Period, extra: list | None = None) -> None:
    by, set_by = solara.use_state("class")
    with box("mg-panel mg-shares"):
        with box("mg-heading"):
            text("Who makes up the population, by", tag="h2")
            Choice(label="shares by", options=list(charts.SHARES), value=by, event_pick=set_by)
            solara.v.Html(tag="div", class_="mg-right", children=extra or [])
        markup(charts.SHARES[by](view, period), "mg-chart")


@solara.component
def ScorePanel(view: View, period: Period) -> None:
    with box("mg-panel mg-score"):
        text("Mean score per round", tag="h2")
        markup(charts.score_chart(view, period), "mg-chart")


@solara.component
def SizePanel(view: View, period: Period) -> None:
    with box("mg-panel mg-size"):
        text("Mean number of states in an automaton, by generation", tag="h2")
        markup(charts.size_chart(view, period), "mg-chart")


@solara.component
def Charts(view: View) -> None:
    name, set_name = solara.use_state(_PERIODS[0])
    period = view.whole if name == _PERIODS[0] else view.opening
    choice = Choice(label="generations", options=_PERIODS, value=name, event_pick=set_name)
    with box("mg-charts"):
        SharesPanel(view, period, [choice])
        ScorePanel(view, period)
        SizePanel(view, period)


@solara.component
def StrategyCard(strategy: Strategy, name: str, kind: str, game: Game, watch: Action) -> None:
    """`name` is apart because strategies of one shape are equal, whatever they are called."""
    strategy = Strategy(strategy.states, strategy.start, name)
    with box("mg-strategy"):
        text(label(strategy, game), "mg-name", tag="h3")
        text(f"This is {_KINDS[kind]}.", "mg-kind")
        picture = {"src": automaton_picture(strategy, game), "alt": "the strategy's automaton"}
        solara.v.Html(tag="img", class_="mg-automaton", attributes=picture)
        with box("mg-row"):
            with solara.FileDownload(to_json(strategy), "strategy.json"):
                button("Download strategy")
            if watch:
                button("Watch it play", lambda: watch(strategy))
        text(describe(strategy, game), "mg-words", tag="pre")


@solara.component
def LeadersPanel(view: View, playing: bool = False, watch: Action = None) -> None:
    picked, set_picked = solara.use_state(cast(Leader | None, None))
    followed = solara.use_ref((view.leaders[0], -math.inf))
    # A click is on what the browser showed, which may be a few frames old.
    recent = solara.use_ref(dict[str, Leader]())
    latest = {str(leader.key): leader for leader in view.leaders}
    recent.current = dict([*recent.current.items(), *latest.items()][-100:]) | latest
    if not playing or time.monotonic() > followed.current[1] + _LINGER:
        followed.current = view.leaders[0], time.monotonic()
    chosen: Leader = picked or followed.current[0]
    rates = view.settings.end_probability, view.settings.mistake_rate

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
            "scores": [
                f"{s:z.4f}" for s in _score(chosen.strategy, leader.strategy, *rates, view.game)
            ],
            "chosen": leader.key == chosen.key,
        }
        for key, leader in latest.items()
    ]
    with box("mg-panel mg-leading"):
        with box("mg-leader-rows"):
            LeaderTable(rows=rows, event_pick=pick)
        if str(chosen.key) not in latest:
            text("The chosen strategy is no longer among the leaders.", "mg-hint")
        StrategyCard(chosen.strategy, chosen.strategy.name, chosen.kind, view.game, watch)


@solara.component
def MapPanel(view: View, choose: Callable[[int], object], watch: Action = None) -> None:
    with box("mg-panel"):
        if view.graph is None or view.classes is None:
            text("This population is well mixed. A map needs a grid or a network.")
            return
        picture = map_picture(view.graph, view.classes, view.node)
        with box("mg-chosen-agent" if view.agent else ""):
            MapImage(address=picture.address, event_pick=lambda point: choose(picture.node(*point)))
        if view.agent is None or view.node is None:
            text("Each agent has the colour of its class. Click one to see its strategy.")
            return
        text(f"The agent at {view.graph.labels[view.node]} plays:", "mg-agent")
        strategy = minimise(view.agent.strategy, view.game, view.settings.mistake_rate > 0)
        StrategyCard(strategy, view.agent.strategy.name, view.agent.kind, view.game, watch)

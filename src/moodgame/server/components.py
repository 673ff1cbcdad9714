"""The page's plots, for a Mesa user's own `SolaraViz(MoodModel(...), components=[...])`."""

import threading
from collections.abc import Callable
from typing import cast
from weakref import WeakKeyDictionary

import solara
from mesa.visualization.utils import update_counter

from moodgame.history.columns import rows_of
from moodgame.history.timeline import Timeline
from moodgame.model.model import MoodModel
from moodgame.server.live_panels import LeadersPanel, MapPanel, ScorePanel, SharesPanel, SizePanel
from moodgame.server.shares import Sampler
from moodgame.server.view import RunView, view_of
from moodgame.server.widgets import STYLE, box


class _Watch:
    """Follows a model from the moment that it is first shown."""

    def __init__(self, model: MoodModel) -> None:
        self._timeline = Timeline.of(rows_of(model.history))
        self._sampler = Sampler(model)
        model.observers += [lambda model: self._timeline.add(model.census()), self._sampler]
        # SolaraViz steps in one thread and redraws in any, and a model takes one at a time.
        self._lock, step = threading.RLock(), model.step

        def locked_step() -> None:
            with self._lock:
                step()

        model.step = locked_step  # type: ignore[method-assign]

    def view(self, model: MoodModel, node: int | None) -> RunView:
        with self._lock:
            return view_of(model, self._timeline, self._sampler, node)


_watches: WeakKeyDictionary[MoodModel, _Watch] = WeakKeyDictionary()


def _show(model: MoodModel, panel: Callable[[RunView], object], node: int | None = None) -> None:
    update_counter.get()
    if model not in _watches:
        _watches[model] = _Watch(model)
    with box("mg mg-tile"):
        solara.Style(STYLE)
        panel(_watches[model].view(model, node))


@solara.component
def SharesPlot(model: MoodModel) -> None:
    """Stacked shares over time: by class, by mood or by strategy."""
    _show(model, lambda view: SharesPanel(view, view.whole))


@solara.component
def ScorePlot(model: MoodModel) -> None:
    """The mean score between its NashSeek and MaxCoop levels."""
    _show(model, lambda view: ScorePanel(view, view.whole))


@solara.component
def SizePlot(model: MoodModel) -> None:
    """The mean number of states."""
    _show(model, lambda view: SizePanel(view, view.whole))


@solara.component
def Leaders(model: MoodModel) -> None:
    """The commonest strategies, with the chosen one drawn and scored against the others."""
    _show(model, lambda view: LeadersPanel(view).key(f"leaders-{id(model)}"))


@solara.component
def AgentMap(model: MoodModel) -> None:
    """The grid or network by class. A click shows an agent's strategy."""
    (owner, node), choose = solara.use_state((model, cast(int | None, None)))

    def panel(view: RunView) -> None:
        MapPanel(view, lambda picked: choose((model, picked)))

    _show(model, panel, node if owner is model else None)

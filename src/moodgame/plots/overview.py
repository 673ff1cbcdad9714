"""The overview of a run, from the table of its history."""

import textwrap
import threading

import pandas as pd
from matplotlib.figure import Figure

from moodgame.errors import MoodgameError, folded
from moodgame.evolution.census import Census
from moodgame.evolution.resolving import in_force
from moodgame.game.game import Game
from moodgame.history.columns import rows_of
from moodgame.history.eras import Eras
from moodgame.history.timeline import Timeline
from moodgame.plots.history import Stretch, overview_figure
from moodgame.settings import Settings
from moodgame.settings.changes import by_generation
from moodgame.strategy.automaton import letter


def title(s: Settings, game: Game) -> str:
    """The settings that tell a run from others, in a line."""
    who = s.kind.title.format(agents=s.agents)
    if s.grid or s.network or folded(s.reproduction_network or "mixed") != "mixed":
        who += f" on a {s.grid} grid" if s.grid else " on a network"
    if s.family.rounds:
        who += f", {s.strategies}"
    if s.game != "uniform":
        who += f", game {textwrap.shorten(s.game.replace(',', ', '), 60, placeholder=' …')}"
    parts = [who, f"r = {s.end_probability:g}", f"ε = {s.mistake_rate:g}"]
    varied = {"α =": s.assortment, "state cost": s.state_cost, "test cost": s.test_cost}
    varied["misreading"] = s.perception_error
    parts += [f"{name} {value:g}" for name, value in varied.items() if value]
    for words, given, names in (("only", s.behaviours, s.allowed), ("tests", s.tests, s.testable)):
        if given is not None:
            letters = "/".join(letter(name, game) for name in names(game.behaviours))
            parts.append(f"{words} {letters or 'nothing'}")
    parts += ["informed"] * bool(s.informed and game.signals)
    return ", ".join([*parts, f"seed {s.seed}"])


def stretches_of(s: Settings, first: Game, until: int) -> list[Stretch]:
    """A run up to a generation, cut at each of its changes. It began with the game `first`."""
    stretches = []
    for start, new in ({0: dict[str, str]()} | dict(by_generation(s.change))).items():
        if start <= until:
            now, game = in_force(s, first, start)
            told = ", ".join(f"{name.replace('_', ' ')} → {value}" for name, value in new.items())
            stretches.append(
                Stretch(start, game.scale(now.mistake_rate, now.end_probability), told)
            )
    return stretches


def history_figure(history: pd.DataFrame, s: Settings, game: Game, heading: str) -> Figure:
    """A history's columns over time, as in `overview.png`.

    It is for a user to look at, so `plt.show()` shows it.
    """
    if history.empty:
        raise MoodgameError("there is no history to plot")
    if missing := [name for name in Census._fields if name not in history]:
        raise MoodgameError(f"the model's custom datacollector has no column {missing[0]} to plot")
    timeline, eras = Timeline(), Eras(by_rate=game.fixed)
    for row in rows_of(history):
        timeline.add(row)
        eras.add(row)
    stretches = stretches_of(s, game, int(history["generation"].iloc[-1]))
    figure = overview_figure(timeline, stretches, heading, eras.eras)
    if threading.current_thread() is threading.main_thread():  # No other may open a window.
        figure.join_pyplot()
    return figure

"""The picture of a model or a run folder, in one call."""

import os
from pathlib import Path

from matplotlib.figure import Figure

from moodgame.analysis.eras import Eras
from moodgame.analysis.timeline import Timeline
from moodgame.errors import MoodgameError, quoted
from moodgame.evolution.census import Census
from moodgame.game.game import Game
from moodgame.game.spec import make_game
from moodgame.model.model import MoodModel
from moodgame.plots.history import overview_figure
from moodgame.runs.record import load_run, read_record
from moodgame.runs.report import title


def plot(source: MoodModel | str | Path, game: Game | None = None) -> Figure:
    """The mean score, the classes and the automata's size over time, as in `overview.png`.

    Args:
        source: a model, or a run folder, whose run may still be going.
        game: only for a folder whose game was a Python object: that game.

    Returns:
        A matplotlib figure. A notebook shows it, and `savefig` writes it.
    """
    if isinstance(source, MoodModel):
        if game is not None:
            raise MoodgameError("a model knows its game: give game= only with a run folder")
        s, history, game, heading = source.settings, source.history, source.game, title(source)
    elif isinstance(source, str | os.PathLike):
        s, history = read_record(source).settings, load_run(source)
        heading = f"{source}, r = {s.end_probability:g}, ε = {s.mistake_rate:g}, seed {s.seed}"
        try:
            game = game or make_game(s.game, s.correlation, s.noise, s.samples)
        except MoodgameError:
            raise MoodgameError(f"{source}: its game was a Python object, so give game=") from None
    else:
        raise MoodgameError(f"plot takes a model or a run folder, not {quoted(source)}")
    if history.empty:
        raise MoodgameError("there is no history to plot")
    if missing := [name for name in Census._fields if name not in history]:
        raise MoodgameError(f"the model's own datacollector has no column {missing[0]} to plot")
    census = history[list(Census._fields)]  # A subclass may collect more.
    timeline, eras = Timeline(), Eras()
    for row in census.itertuples(index=False):
        timeline.add(row)
        eras.add(row)
    return overview_figure(timeline, game.scale(s.mistake_rate), heading, eras.eras)

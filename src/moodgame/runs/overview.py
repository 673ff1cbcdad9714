"""The picture of a model or a run folder, in one call."""

import os
from pathlib import Path

from matplotlib.figure import Figure

from moodgame.errors import MoodgameError, quoted
from moodgame.evolution.resolving import game_of
from moodgame.game.game import Game
from moodgame.game.spec import as_game
from moodgame.model.model import MoodModel
from moodgame.plots.overview import history_figure
from moodgame.runs.record import load_run, read_record


def plot(source: MoodModel | str | Path, game: Game | str | None = None) -> Figure:
    """Cooperation, the mean score and who makes up the population over time, as in `overview.png`.

    Args:
        source: a model, or a run folder, whose run may still be going.
        game: only for a folder whose game was a Python object: that game.

    Returns:
        A matplotlib figure. A notebook shows it, and `savefig` writes it.
    """
    if isinstance(source, MoodModel):
        if game is not None:
            raise MoodgameError("a model knows its game: give game= only with a run folder")
        return source.plot()
    if not isinstance(source, str | os.PathLike):
        raise MoodgameError(f"plot takes a model or a run folder, not {quoted(source)}")
    s, history = read_record(source).settings, load_run(source)
    now = s.at(max(history["generation"], default=0))
    heading = f"{source}, r = {now.end_probability:g}, ε = {now.mistake_rate:g}, seed {s.seed}"
    game = None if game is None else as_game(game)
    try:
        game = game or game_of(s)
    except MoodgameError:
        raise MoodgameError(f"{source}: its game was a Python object, so give game=") from None
    return history_figure(history, s, game, heading)

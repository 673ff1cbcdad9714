"""One run of a sweep. It is sent as plain data and touches no file, so any worker can do it."""

import math
from typing import Any, NamedTuple

import numpy as np

from moodgame import __version__
from moodgame.analysis.outcome import Outcome
from moodgame.errors import MoodgameError
from moodgame.evolution.census import is_recorded
from moodgame.evolution.structure import build_structure
from moodgame.model.model import MoodModel
from moodgame.settings import Settings
from moodgame.space.graph import Graph


class Trial(NamedTuple):
    settings: dict[str, Any]  # With strategies written out.
    graphs: dict[str, dict[str, np.ndarray]]  # Of network files, by the name of their setting.
    version: str


class Result(NamedTuple):
    """The columns of summary.csv that a run fills in. None is an empty cell."""

    emerged_at: int | None = None
    mean_cooperation: float | None = None
    collapses: int | None = None
    final_score: float | None = None
    censored: bool | None = None
    ended_at: int | None = None
    first_collapse_at: int | None = None
    dips: int | None = None
    final_cooperation: float | None = None
    nashseek_at: int | None = None
    error: str = ""


def run_trial(trial: Trial) -> Result:
    if trial.version != __version__:
        raise MoodgameError(f"its worker has moodgame {__version__}, not {trial.version}")
    settings = Settings(**trial.settings)
    graphs = {name: Graph.from_arrays(arrays) for name, arrays in trial.graphs.items()}
    structure = build_structure(settings, graphs)
    model, outcome = MoodModel(settings, structure=structure, keep_history=False), Outcome()
    model.observers.append(lambda model: outcome.add(model.census()))
    model.run()
    last = model.census()
    model.discard()
    if not is_recorded(last.generation, settings.record_every):
        outcome.add(last)
    return Result(
        emerged_at=outcome.emerged_at,
        mean_cooperation=_as_in_history(outcome.mean_cooperation),
        collapses=outcome.collapses,
        final_score=_as_in_history(last.mean_score),
        censored=outcome.emerged_at is None,
        ended_at=last.generation,
        first_collapse_at=outcome.first_collapse_at,
        dips=outcome.dips,
        final_cooperation=_as_in_history(last.cooperation),
        nashseek_at=outcome.nashseek_at,
    )


def _as_in_history(value: float) -> float | None:
    return None if math.isnan(value) else float(f"{value:.12g}")


def failure(error: Exception) -> Result:
    kind = "" if isinstance(error, MoodgameError) else f"{type(error).__name__}: "
    return Result(error=" ".join(f"{kind}{error}".split())[:500])

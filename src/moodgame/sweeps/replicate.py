"""One run of a sweep, and what is measured of it. It touches no file, so any worker can do it."""

import math
import warnings
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from moodgame import __version__
from moodgame.errors import MoodgameError, MoodgameWarning, quoted
from moodgame.evolution.census import Census, is_recorded
from moodgame.evolution.structure import build_structure
from moodgame.history.outcome import Outcome
from moodgame.jobs.store import failure
from moodgame.model.model import MoodModel
from moodgame.model.subclass import make_model
from moodgame.runs import history
from moodgame.settings import Settings
from moodgame.space.graph import Graph

# A function of the model, or the name of an attribute, a method or a column of its census.
type Measure = Callable[[Any], float | None] | str


class Method(NamedTuple):
    """What all runs of a sweep share, beside their settings."""

    model_class: type[MoodModel] = MoodModel
    measures: Mapping[str, Measure] = {}
    burn_in: int = 0
    keep_histories: bool = False
    parameters: Mapping[str, Any] = {}  # The model class's own, where they are not swept.


class Trial(NamedTuple):
    settings: dict[str, Any]  # With strategies written out.
    graphs: dict[str, dict[str, np.ndarray]]  # Of network files, by the name of their setting.
    version: str
    method: Method = Method()
    parameters: Mapping[str, Any] = {}  # All that the model class is given.


class Row(NamedTuple):
    """The columns of summary.csv that every run fills in. None is an empty cell."""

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
    average_cooperation: float | None = None
    average_score: float | None = None


class Result(NamedTuple):
    row: Row
    measured: dict[str, float | None]
    history: bytes  # As in history.csv, if it is to be kept.


class _TimeAverage:
    """Of cooperation and of the score, by the trapezoid rule."""

    def __init__(self, start: int) -> None:
        self._start, self._areas = start, [0.0, 0.0]
        self._last: Census | None = None

    def add(self, row: Census) -> None:
        if last := self._last:
            half = (row.generation - last.generation) / 2
            self._areas[0] += half * (last.cooperation + row.cooperation)
            self._areas[1] += half * (last.mean_score + row.mean_score)
        if row.generation >= self._start:
            self._last = row

    def values(self) -> list[float]:
        if (last := self._last) is None:  # The model stopped itself within the burn-in.
            return [math.nan, math.nan]
        span = last.generation - self._start
        return (
            [area / span for area in self._areas] if span else [last.cooperation, last.mean_score]
        )


def own_model(
    model_class: type[MoodModel],
    settings: Settings,
    parameters: Mapping[str, Any],
    graphs: dict[str, Graph],
    keep_history: bool = False,
) -> MoodModel:
    """Without network files, the class may choose its space. Warnings are left to the plan."""
    structure = build_structure(settings, graphs) if graphs else None
    try:
        with warnings.catch_warnings(action="ignore", category=MoodgameWarning):
            return make_model(model_class, settings, parameters, structure, keep_history)
    except MoodgameError:
        raise
    except Exception as error:
        raise MoodgameError(f"{model_class.__name__}: {type(error).__name__}: {error}") from error


def trial_model(trial: Trial) -> MoodModel:
    settings = Settings(**trial.settings)
    graphs = {name: Graph.from_arrays(arrays) for name, arrays in trial.graphs.items()}
    keep_history = bool(trial.method.measures)  # A measure may read it.
    if (model_class := trial.method.model_class) is not MoodModel:
        return own_model(model_class, settings, trial.parameters, graphs, keep_history)
    structure = build_structure(settings, graphs)
    return MoodModel(settings, structure=structure, keep_history=keep_history)


def measured(name: str, how: Measure, model: Any) -> float | None:
    """None stands for an empty cell."""
    try:
        if isinstance(how, str):
            in_census = how in Census._fields and not hasattr(model, how)
            value = getattr(model.census() if in_census else model, how)
            value = value() if callable(value) else value
        else:
            value = how(model)
    except Exception as error:
        raise MoodgameError(f"the measure {name}: {failure(error)['error']}") from error
    if value is None:
        return None
    if not isinstance(value, Real | np.bool_) or math.isinf(value):
        raise MoodgameError(f"the measure {name} must give a finite number, not {quoted(value)}")
    return None if math.isnan(value) else float(value)


def run_trial(trial: Trial) -> Result:
    if trial.version != __version__:
        raise MoodgameError(f"its worker has moodgame {__version__}, not {trial.version}")
    method, model = trial.method, trial_model(trial)
    outcome, average, lines = Outcome(), _TimeAverage(method.burn_in), [history.HEADER]

    def note(model: MoodModel) -> None:
        outcome.add(row := model.census())
        average.add(row)
        if method.keep_histories:
            lines.append(history.line(row))

    model.observers.append(note)
    model.run(method.burn_in)
    if not is_recorded(model.generation, model.settings.record_every):
        average.add(model.census())
    model.run()
    last = model.census()
    if not is_recorded(last.generation, model.settings.record_every):
        note(model)
    own = {name: measured(name, how, model) for name, how in method.measures.items()}
    model.discard()
    cooperation, score = map(_as_in_history, average.values())
    row = Row(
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
        average_cooperation=cooperation,
        average_score=score,
    )
    return Result(row, own, b"".join(lines) if method.keep_histories else b"")


def _as_in_history(value: float) -> float | None:
    return None if math.isnan(value) else float(f"{value:.12g}")

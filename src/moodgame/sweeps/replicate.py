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
from moodgame.runs import history
from moodgame.serialise.encoding import copied
from moodgame.space.graph import Graph
from moodgame.spec.spec import ModelSpec

# A function of the model, or the name of an attribute, a method or a column of its census.
type Measure = Callable[[Any], float | None] | str


class Method(NamedTuple):
    """What a sweep measures and keeps of each run."""

    measures: Mapping[str, Measure] = {}
    burn_in: int = 0
    keep_histories: bool = False
    by_rate: bool = True  # Whether emergence in a fixed game goes by the rate. In 0.2.0 it did not.


class Replicate(NamedTuple):
    """One run of a sweep, as it is sent to a worker."""

    spec: ModelSpec  # With strategies written out.
    graphs: dict[str, dict[str, np.ndarray]]  # Of network files, by the name of their setting.
    version: str
    method: Method = Method()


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
    """What a worker sends back."""

    row: Row
    measured: dict[str, float | None]
    history: bytes  # As in history.csv, if it is to be kept.
    averages: dict[str, float | None]  # Of the columns that only some histories have.


class _TimeAverage:
    """The mean over time of cooperation, the score and any further columns, by the trapezoid rule.

    A further column, such as the assortativity, counts only for the time in which it has a value.
    """

    def __init__(self, start: int, further: int) -> None:
        self._start, self._areas = start, [0.0] * (2 + further)
        self._generation, self._last = start, list[float]()
        self._spans = [0.0] * len(self._areas)

    def add(self, row: Census) -> None:
        if row.generation >= self._start:
            values = [row.cooperation, row.mean_score, *row.extra.values()]
            half = (row.generation - self._generation) / 2
            for place, before in enumerate(self._last):
                if place < 2 or not math.isnan(before + values[place]):
                    self._areas[place] += half * (before + values[place])
                    self._spans[place] += 2 * half
            self._generation, self._last = row.generation, values

    def values(self) -> list[float]:
        if not self._last:  # The model stopped itself within the burn-in.
            return [math.nan] * len(self._areas)
        columns = zip(self._areas, self._spans, self._last, strict=True)
        return [area / span if span else last for area, span, last in columns]


def quietly_made(
    spec: ModelSpec, graphs: dict[str, Graph], keep_history: bool = False
) -> MoodModel:
    """A model, without the warnings that the plan gives.

    A subclass may choose its own space, unless there are `graphs` from network files.
    """
    plain = spec.model_class is MoodModel
    structure = build_structure(spec.settings, graphs) if graphs or plain else None
    try:
        with warnings.catch_warnings(action="ignore", category=MoodgameWarning):
            # A run may change its parameters, and the next must not see that.
            spec = spec._replace(parameters=copied({**spec.parameters}))
            return spec.make(structure, keep_history)
    except MoodgameError:
        raise
    except Exception as error:
        name = spec.model_class.__name__
        raise MoodgameError(f"{name}: {type(error).__name__}: {error}") from error


def model_of(replicate: Replicate) -> MoodModel:
    graphs = {name: Graph.from_arrays(arrays) for name, arrays in replicate.graphs.items()}
    # A measure may read the history.
    return quietly_made(replicate.spec, graphs, keep_history=bool(replicate.method.measures))


def measured(name: str, how: Measure, model: Any) -> float | None:
    """A measure's value at the end of a run, or None for an empty cell."""
    try:
        if isinstance(how, str):
            columns = *Census._fields, *model.population.columns
            in_census = how in columns and not hasattr(model, how)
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


def run_replicate(replicate: Replicate) -> Result:
    if replicate.version != __version__:
        raise MoodgameError(f"its worker has moodgame {__version__}, not {replicate.version}")
    method, model = replicate.method, model_of(replicate)
    columns = model.population.columns
    unscaled = math.isnan(model.game.cooperation(0.0, model.settings.mistake_rate))
    outcome = Outcome(by_rate=model._engine.first_game.fixed and (method.by_rate or unscaled))
    average, lines = _TimeAverage(method.burn_in, len(columns)), [history.header(columns)]

    def note(row: Census) -> None:
        outcome.add(row, model.settings)
        average.add(row)
        if method.keep_histories:
            lines.append(history.line(row, columns))

    recorder = model._scheduler.recorder
    recorder.listen(note)
    model.run(method.burn_in)
    if not is_recorded(model.generation, model.settings):
        recorder.waiting.append(average.add)
    model.run()
    last = model.census()
    if outcome.last is None or outcome.last.generation < last.generation:
        note(last)
    recorder.stop_listening(note)
    extra = {name: measured(name, how, model) for name, how in method.measures.items()}
    model.discard()
    cooperation, score, *further = map(_as_in_history, average.values())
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
    averages = {f"average_{name}": it for name, it in zip(columns, further, strict=True)}
    return Result(row, extra, b"".join(lines) if method.keep_histories else b"", averages)


def _as_in_history(value: float) -> float | None:
    return None if math.isnan(value) else float(f"{value:.12g}")

"""Telling the data collector and the observers of a generation, each of them once."""

import copy
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import mesa
import pandas as pd

from moodgame import interrupts
from moodgame.errors import MoodgameError
from moodgame.evolution.census import Census, is_recorded
from moodgame.model.mesa_adapter import collected_times, drop_last_row

if TYPE_CHECKING:
    from moodgame.model.looks import Looks


def _column(name: str, model: Any) -> float:
    return getattr(model._driver.looks.pinned or model.census(), name)


def follows_copies(observer: object) -> bool:
    """An observer that writes a run's files belongs to the one model."""
    return getattr(getattr(observer, "__self__", observer), "follows_copies", True)


class Recorder:
    """Whoever has not been told when an exception comes is told before the model goes on."""

    def __init__(self, model: Any, looks: "Looks", keep_history: bool) -> None:
        self._model, self._looks = model, looks
        columns = {name: partial(_column, name) for name in Census._fields if keep_history}
        self.collector = mesa.DataCollector(columns)
        self.opened = False  # Whether the first generation has been recorded.
        self.collected_at = -1
        self.busy = True  # False only while nothing is due.
        self._row_due = False
        self._observers_due: list[Callable[[Any], object]] = []
        self._unrecorded: set[int] = set()  # Rows that are there only for Mesa's sake.

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_observers_due": [*filter(follows_copies, self._observers_due)]}

    def open(self) -> None:
        if not self.opened:
            with interrupts.uninterrupted:
                self.opened = True
                self.arrive()
        self.flush()

    def reset(self, opened: bool) -> None:
        self.opened, self._row_due, self._observers_due = opened, False, []
        self.busy = True

    def arrive(self, stepped: bool = False) -> None:
        """Mesa's tools expect a row for each of their steps, unless `record_every` is given."""
        engine = self._model._engine
        generation, every = engine.generation, engine.settings.record_every
        if is_recorded(generation, every):
            self._row_due, self._observers_due = True, [*self._model.observers]
            self.busy = True
        elif stepped and every is None and self._collects():
            self._row_due = self.busy = True
            self._unrecorded.add(generation)

    def flush(self) -> None:
        if self._row_due or self._observers_due:
            with interrupts.deferring:
                self._collect()
                while self._observers_due:
                    self._observers_due.pop(0)(self._model)
        self.busy = not self.opened

    def drop_own_row(self, ours: int) -> None:
        """A `step` in Mesa's style may collect. Of rows at one time, only `ours` are to stay."""
        collector, time = self._model.datacollector, self._model.time
        if self._row_due or ours:
            while collected_times(collector)[-ours - 1 :] == [time] * (ours + 1):
                drop_last_row(collector)

    def _collects(self) -> bool:
        it = self._model.datacollector
        return bool(it.model_reporters or it.agent_reporters or it.agenttype_reporters)

    def _collect(self) -> None:
        if not self._row_due:
            return
        model, collector = self._model, self._model.datacollector
        # A subclass in Mesa's style may have collected the row itself.
        wanted = self._collects() and collected_times(collector)[-1:] != [model.time]
        # The look can be slow, and can be interrupted.
        row = model.census() if wanted or self._observers_due else None
        with interrupts.uninterrupted:
            self._row_due = False
            try:
                if wanted:
                    self._looks.pinned = row
                    collector.collect(model)
                    self.collected_at = model.generation
            finally:
                self._looks.pinned = None

    def history(self) -> pd.DataFrame:
        model, collector = self._model, self._model.datacollector
        if not collector.model_reporters:
            raise MoodgameError(
                "this model keeps no history: it was made with keep_history=False, or by a "
                "command, which writes the history to a folder"
            )
        self._collect()
        if not (self.opened or collected_times(collector)):  # The start may still be changed.
            collector = copy.deepcopy(collector, {id(model): model})
            collector.collect(model)
        table = collector.get_model_vars_dataframe()
        if not self._unrecorded:
            return table
        kept = [time not in self._unrecorded for time in collected_times(collector)]
        return table[kept].reset_index(drop=True)

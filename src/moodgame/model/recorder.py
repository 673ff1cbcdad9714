"""A model's history: its rows in Mesa's `DataCollector`, and whoever else is told of them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import mesa
import pandas as pd

from moodgame import interrupts
from moodgame.errors import MoodgameError
from moodgame.evolution.census import Census, is_recorded
from moodgame.model.mesa_adapter import ClockedModel, collected_times, drop_last_row

type Listener = Callable[[Census], object]


def _column(name: str, model: ClockedModel) -> float:
    return getattr(model._scheduler.recorder.row or model.census(), name)


class Recorder:
    """At each recorded generation, adds a row to the history and calls the observers.

    A row needs the generation's scores, so with a user's own games it stays *due* until the next
    step has played them. Observers are always called between two steps, and so in that case
    before the row is taken. If one raises, the rest are called before the next step.
    """

    def __init__(self, model: ClockedModel, keep_history: bool) -> None:
        self._model = model
        names = (*Census._fields, *model.population.columns) if keep_history else ()
        columns = {name: partial(_column, name) for name in names}
        self.collector = self.built_in_collector = mesa.DataCollector(columns)
        self.listeners: list[Listener] = []  # Such as a run folder. Each is given every row.
        self.opened = False  # Whether the run has begun, so that its first row is due or done.
        self.waiting: list[Listener] = []  # The listeners that lack this generation's row.
        self.observers_due: list[Callable[[Any], object]] = []
        self.row: Census | None = None  # While Mesa collects it, column by column.
        self._provisional = False  # Whether the collector's last row came from a preview.
        self._for_mesa_only: set[int] = set()  # Generations that have a row, and are not recorded.

    def __getstate__(self) -> dict[str, Any]:
        """A copy of the model does not write to the first one's folder."""
        return vars(self) | {"listeners": [], "waiting": [self._collect] * self.row_is_due}

    @property
    def row_is_due(self) -> bool:
        return self._collect in self.waiting

    def arrive(self, by_mesa: bool = False) -> None:
        """A generation has come. Mesa's tools expect a row for each of their steps."""
        model = self._model
        generation, settings = model.generation, model.settings
        if is_recorded(generation, settings):
            self.waiting, self.observers_due = [self._collect, *self.listeners], [*model.observers]
        elif by_mesa and settings.record_every is None and self._collects():
            self.waiting = [self._collect]
            self._for_mesa_only.add(generation)
        if self.waiting:
            # A `step` that collects before it calls the stages shows the wrong generation.
            self._drop_rows_from(generation, keep=not generation)

    def record(self) -> None:
        """Take the row that is due."""
        if self.waiting == [self._collect] and not self._collects():
            self.waiting = []
            return
        row = self._model.census()
        with interrupts.uninterrupted:
            while self.waiting:
                self.waiting.pop(0)(row)

    def call_observers(self) -> None:
        while self.observers_due:
            self.observers_due.pop(0)(self._model)

    def _collects(self) -> bool:
        it = self.collector
        return bool(it.model_reporters or it.agent_reporters or it.agenttype_reporters)

    def _collect(self, row: Census) -> None:
        self._drop_rows_from(row.generation + 1)
        if not self._has_row():  # A subclass in Mesa's style may have collected it itself.
            self.row = row
            try:
                self.collector.collect(self._model)
            finally:
                self.row = None

    def _has_row(self) -> bool:
        return collected_times(self.collector)[-1:] == [self._model.generation]

    def _drop_rows_from(self, generation: int, keep: int = 0) -> None:
        times = collected_times(self.collector)
        while len(times) > keep and times[-1 - keep] >= generation:
            drop_last_row(self.collector)

    def drop_repeated_row(self) -> None:
        """After a `step` that collects a row which has been collected for it already."""
        self._drop_rows_from(self._model.generation, keep=1)

    def add_provisional_row(self, played: Callable[[], ClockedModel]) -> None:
        """Show a reader the row that is still to come, from a model that has `played` its games."""
        self.drop_provisional_row()
        if self._collects() and not self._has_row():
            self.collector.collect(played())
            self._provisional = bool(self.collector.model_reporters)

    def drop_provisional_row(self) -> None:
        if self._provisional:
            self._provisional = False
            drop_last_row(self.collector)

    def history(self, played: Callable[[], ClockedModel] | None) -> pd.DataFrame:
        """The recorded rows. With `played`, also the present one if it is still to come."""
        if not self.collector.model_reporters:
            raise MoodgameError(
                "this model keeps no history: it was made with keep_history=False, or by a "
                "command, which writes the history to a folder"
            )
        if played and (self.row_is_due or not self.opened):
            self.add_provisional_row(played)
        table = self.collector.get_model_vars_dataframe()
        kept = [time not in self._for_mesa_only for time in collected_times(self.collector)]
        self.drop_provisional_row()
        return table if all(kept) else table[kept].reset_index(drop=True)

    def restart(self, row_is_due: bool, observers_are_due: bool) -> None:
        """The model has been put at another generation."""
        self.drop_provisional_row()
        self.opened, self.waiting, self.observers_due = not observers_are_due, [], []
        if row_is_due and self.opened:
            self.waiting = [self._collect, *self.listeners]

    def listen(self, listener: Listener) -> None:
        """Give a function every row from now on, beginning with any that is due."""
        self.listeners.append(listener)
        if self.row_is_due and is_recorded(self._model.generation, self._model.settings):
            self.waiting.append(listener)

    def stop_listening(self, listener: Listener) -> bool:
        """Returns whether it was listening."""
        found = listener in self.listeners
        self.listeners = [it for it in self.listeners if it != listener]
        self.waiting = [it for it in self.waiting if it != listener]
        return found

"""Every use of Mesa's private names. They change between releases, so pyproject.toml pins one."""

import math
from collections.abc import Callable
from typing import Any

import mesa
import numpy as np
from mesa.discrete_space import Cell, DiscreteSpace, PropertyLayer


class ClockedModel(mesa.Model):
    """A Mesa model whose clock can be set, since a compiled run takes many steps at once."""

    generation: Any
    time: Any
    _scheduler: Any

    def _agent_sets(self) -> list[Any]:
        return [self.agents, *self.agents_by_type.values()]

    # Mesa's `step`, `run_for` and `run_until` all come through these two.

    def _advance_time(self, until: float) -> None:
        advance = super()._advance_time
        try:
            self._scheduler.run_events(advance, until)
        except BaseException:
            self._set_clock()  # Mesa schedules a step only when the one before has returned.
            raise

    def _run_events_before(self, step: int) -> None:
        if not self._only_steps_are_scheduled():
            super()._advance_time(math.nextafter(step, 0))

    def _do_step(self) -> None:
        self.steps += 1
        self._scheduler.call_step(self._user_step)

    @property
    def _step_method(self) -> Callable[[], object] | None:
        """The class's `step`, which Mesa wraps. None if a user has replaced the wrapper."""
        return self._user_step if self.step == self._wrapped_step else None

    # The clock.

    def _only_steps_are_scheduled(self) -> bool:
        """Whether no event and no subscriber would notice if the clock jumped."""
        if len(self._event_list._events) > 1:
            self._event_list.compact()
            if len(self._event_list._events) > 1:
                return False
        return not (self.subscribers and any(self.subscribers.values()))

    def _show_time(self, generation: int) -> None:
        """Change what `steps` and `time` read, and nothing else."""
        attributes = self.__dict__
        attributes["steps"], attributes["_time"] = generation, float(generation)

    def _jump_to(self, generation: int) -> None:
        """A quick `_set_clock`, for when only steps are scheduled."""
        self._show_time(generation)
        self._event_list._events[0].time = generation + 1.0

    def _set_clock(self) -> None:
        """Bring the clock to the generation, with the next step due one later."""
        time = self.time if math.floor(self.time) == self.generation else None
        self._default_schedule.pause()
        self.steps, self.time = self.generation, float(self.generation)
        self._default_schedule.resume()
        self.time = self.time if time is None else time

    def _skip_to_generation(self) -> None:
        """Set the clock, and pass over the events before it as if they had happened."""
        self._default_schedule.pause()
        events = self._event_list
        while not events.is_empty() and events.peek_ahead()[0].time <= self.generation:
            event = events.pop_event()
            for recurring in [g for g in self._event_generators if g._current_event is event]:
                self.time, function = event.time, recurring.function
                recurring.function = lambda: lambda: None
                recurring._execute_and_reschedule()
                recurring.function = function
        self.time = float(self.generation)
        self._set_clock()

    def _event_times(self) -> list[float]:
        """When each scheduled event is due, steps aside."""
        step = self._default_schedule._current_event
        return sorted(e.time for e in self._event_list._events if not (e.CANCELED or e is step))


def reorder(agents: mesa.agent.AgentSet, ids: list[int]) -> None:
    """Put a set of agents in the order of these ids, and any others in the order of their own."""
    places = {unique_id: place for place, unique_id in enumerate(ids)}
    agents._update(sorted(agents, key=lambda a: places.get(a.unique_id, a.unique_id)))


def collected_times(collector: mesa.DataCollector) -> list[float]:
    """The model's time at each row."""
    return collector._collection_steps


def drop_last_row(collector: mesa.DataCollector) -> None:
    """Remove a row of the model's variables. Agents' are kept by time, and are simply replaced."""
    for column in (collector._collection_steps, *collector.model_vars.values()):
        column.pop()


def forget_neighbourhoods() -> None:
    """Clear the caches that all cells share, as is needed after a change to connections."""
    Cell.get_neighborhood.cache_clear()
    Cell._neighborhood.cache_clear()


def property_layers(space: DiscreteSpace) -> dict[str, PropertyLayer]:
    """Those that a user has added to a grid."""
    layers = getattr(space, "_mesa_property_layers", {})
    return {name: layer for name, layer in layers.items() if name != "empty"}


def set_property_layer(grid: Any, name: str, data: np.ndarray) -> None:
    """Give a grid a layer that holds this very array."""
    if name in property_layers(grid):
        grid.remove_property_layer(name)
    layer = PropertyLayer(name, grid.dimensions)
    layer._data = data
    grid.add_property_layer(layer)

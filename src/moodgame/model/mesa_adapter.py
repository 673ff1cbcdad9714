"""Every use of Mesa's private names. They change between releases, so pyproject.toml pins one."""

import math
from collections.abc import Callable
from typing import Any

import mesa
from mesa.discrete_space import Cell, DiscreteSpace

from moodgame import interrupts


class SteppedModel(mesa.Model):
    """A Mesa model whose clock can be set, and survives an exception in a step."""

    generation: Any
    time: Any
    _event_generators: set[Any]

    def __init__(self, seed: int | None) -> None:
        super().__init__(rng=seed)
        # Mesa rearranges a set of agents by giving it a new dictionary.
        self._first_orders: list[Any] = []

    def _note_agent_orders(self) -> None:
        self._first_orders = [agents._agents for agents in self._agent_sets()]

    def _agent_sets(self) -> list[Any]:
        return [self.agents, *self.agents_by_type.values()]

    def _before_steps(self) -> None:
        """Called while the time is still the present generation's."""

    def _take_step(self, step: Callable[[], object]) -> None:
        step()

    # `step`, `run_for` and `run_until` all come through these two.

    def _advance_time(self, until: float) -> None:
        with interrupts.deferring:
            self._mend_clock()
            self._before_steps()
            try:
                while True:
                    super()._advance_time(min(until, math.floor(self.time) + 1.0))
                    if self.time >= until:
                        return
                    interrupts.deliver()
            except BaseException:
                # Mesa schedules a step only when the one before has returned.
                self._set_clock()
                raise

    def _do_step(self) -> None:
        self.steps += 1
        self._take_step(self._user_step)

    @property
    def _step_method(self) -> Any:
        """Mesa puts a wrapper in the place of `step`. None if a user has replaced that in turn."""
        return self._user_step if self.step == self._wrapped_step else None

    # The clock.

    def _only_steps_are_scheduled(self) -> bool:
        """Whether nothing would notice if the clock jumped."""
        if len(self._event_list._events) > 1:
            self._event_list.compact()
            if len(self._event_list._events) > 1:
                return False
        return not (self.subscribers and any(self.subscribers.values()))

    def _show_time(self, generation: int) -> None:
        """Only where steps alone are scheduled."""
        self.steps, self._time = generation, float(generation)
        self._event_list._events[0].time = generation + 1.0

    def _mend_clock(self) -> None:
        if self.steps != self.generation:
            self._set_clock()

    def _set_clock(self) -> None:
        """Bring the clock to the generation, with the next step due one later."""
        with interrupts.uninterrupted:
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
        """Of all that is scheduled, steps aside."""
        step = self._default_schedule._current_event
        return sorted(e.time for e in self._event_list._events if not (e.CANCELED or e is step))

    # What a user's code can change in Mesa's part of a model.

    def _agent_orders(self) -> list[list[int]] | None:
        """The ids in `agents` and in each of `agents_by_type`; None if none was rearranged."""
        sets = self._agent_sets()
        if [id(agents._agents) for agents in sets] == [*map(id, self._first_orders)]:
            return None
        return [[agent.unique_id for agent in agents] for agents in sets]

    def _set_agent_orders(self, orders: list[list[int]] | None) -> None:
        sets = self._agent_sets()
        if orders is None and self._agent_orders() is None:
            return
        for agents, order in zip(sets, orders or [[]] * len(sets), strict=False):
            places = {unique_id: place for place, unique_id in enumerate(order)}
            agents._update(sorted(agents, key=lambda a: places.get(a.unique_id, a.unique_id)))

    def _keep_mesa_state(self) -> Callable[[], None]:
        """A function that undoes any draws, shuffles and scheduling from now on."""
        sets = [(agents, agents._agents) for agents in self._agent_sets()]
        random, clock = self.random.getstate(), (self.steps, self._time)
        events, generators = list(self._event_list._events), set(self._event_generators)

        def undo() -> None:
            for agents, members in sets:
                agents._agents = members
            self.random.setstate(random)
            self.steps, self._time = clock
            self._event_list._events, self._event_generators = events, generators

        return undo

    def _show_step_time(self) -> None:
        """As within the next step. It is for `_keep_mesa_state` to undo."""
        self.steps, self._time = self.generation + 1, self.generation + 1.0


def collected_times(collector: mesa.DataCollector) -> list[float]:
    """The model's time at each row."""
    return collector._collection_steps


def drop_last_row(collector: mesa.DataCollector) -> None:
    """Of the model's variables. Agents' are kept by time, so a later row replaces an earlier."""
    for column in (collector._collection_steps, *collector.model_vars.values()):
        column.pop()


_NEIGHBOURHOODS = Cell.get_neighborhood, Cell._neighborhood


def forget_neighbourhoods() -> None:
    """After a change to connections. All cells share these caches."""
    for cached in _NEIGHBOURHOODS:
        cached.cache_clear()


def property_layers(space: DiscreteSpace) -> list[Any]:
    return [*getattr(space, "_mesa_property_layers", {}).values()]

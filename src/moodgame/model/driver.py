"""Taking a model from one generation to the next: whole, or not at all."""

from collections.abc import Callable, Sequence
from time import perf_counter
from typing import Any

from moodgame import interrupts
from moodgame.errors import MoodgameError
from moodgame.evolution.census import next_recorded
from moodgame.evolution.engine import Engine
from moodgame.model import attributes
from moodgame.model.agent import MoodAgent
from moodgame.model.attributes import Frozen
from moodgame.model.looks import Looks, writing_after
from moodgame.model.overrides import AGENT_STEP, engine_alone
from moodgame.model.recorder import Recorder


class Driver:
    """Runs a model in compiled code or step by step, as its overrides allow."""

    def __init__(self, model: Any, engine: Engine, keep_history: bool) -> None:
        self.model, self.engine = model, engine
        self.looks = Looks(self)
        self.recorder = Recorder(model, self.looks, keep_history)
        self.standard: frozenset[str] = frozenset()  # The model's attributes that are not a user's.
        self.stepping = False  # Within the stages, where the scores are the real ones.
        self.stopped = False
        self.recharging = False  # Whether the next cost replaces those before it.
        self._running, self._stop = False, 0
        self.first_injections = frozenset(engine.settings.inject)
        self._slow = True

    @property
    def agents(self) -> Sequence[MoodAgent]:
        return self.model._agent_rows or ()

    # Running.

    def run(self, end: int) -> None:
        model, engine = self.model, self.engine
        with interrupts.deferring:
            self._running = True
            try:
                model._mend_clock()
                self.recorder.open()
                while not self.stopped and engine.generation < end:
                    interrupts.deliver()
                    every = engine.settings.record_every
                    self._run_to(min(end, next_recorded(engine.generation, every)))
            finally:
                self._running = False
                model._mend_clock()

    def _run_to(self, stop: int) -> None:
        """No further than the next recorded generation, at which an observer may change things."""
        model, self._stop = self.model, stop
        if not model._only_steps_are_scheduled() or model._step_method is None:
            model.step()
        elif not (alone := engine_alone(model)) or self.looks.edited() is not None:
            first = self.engine.generation + 1
            for generation in range(first, first + 1 if alone else stop + 1):
                if (step := model._step_method) is None:  # The last step has replaced `step`.
                    return
                model._show_time(generation)
                self.take_step(step)
                if self.engine.generation != generation:  # A `step` of several generations.
                    model._mend_clock()
                    return
                if self.stopped or not model._only_steps_are_scheduled():
                    return
                interrupts.deliver()
        else:
            self.engine.evolve(stop, self._arrive_compiled)
            self.recorder.flush()

    def _arrive_compiled(self) -> None:
        self.model._show_time(self.engine.generation)
        self.looks.forget()
        self.recorder.arrive()

    def take_step(self, step: Callable[[], object]) -> None:
        """Call a `step`, which a subclass may have put round the generation."""
        engine, generation, began = self.engine, self.engine.generation, perf_counter()
        # A signal waits for a quick step to end. Before a slow one, copying costs little.
        kept = (self.keep_state(), Frozen(self.all_added(), self.parts())) if self._slow else None
        engine.begin()
        try:
            step()
        except BaseException:
            with interrupts.uninterrupted:
                if kept and engine.generation == generation and interrupts.was_signalled():
                    kept[0]()
                    self.put_back(*kept[1].thaw())
                engine.undo()
            raise
        finally:
            self._slow = perf_counter() - began > interrupts.PATIENCE / 10
        if engine.generation == generation:
            engine.undo()
            raise MoodgameError("a subclass's step() must call super().step()")
        if self.recorder.busy:
            self.recorder.flush()
        elif self.recorder.collected_at == engine.generation:
            self.recorder.drop_own_row(ours=1)

    # `with driver:` goes round the four stages.

    def __enter__(self) -> None:
        if self.stepping:
            raise MoodgameError("a stage of the step cannot itself step the model")
        if self.recorder.busy:
            self.recorder.open()
        if self.looks.given and (edited := self.looks.edited()) is not None:
            writing_after(self.model.interact, self.model, edited)
        self.engine.begin()
        self.engine.prepare()
        self.stepping, self.recharging = True, False

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        model = self.model
        try:
            if failure:
                return
            if model.agent_class.step is not AGENT_STEP:
                model.agents.do("step")
        finally:
            self.stepping = False
        with interrupts.uninterrupted:
            self.engine.advance()
            self.looks.forget()
            if not self._running or self.engine.generation >= self._stop:
                self.recorder.arrive(not self._running)
            if self.recorder.busy:  # A row from before the stages shows the generation before.
                self.recorder.drop_own_row(ours=0)
        # A subclass with a collector of its own may be about to collect.
        if self.recorder.busy and model.datacollector is self.recorder.collector:
            self.recorder.flush()

    # All that a user's code can change, outside the engine.

    def parts(self) -> list[object]:
        """What an attribute may refer to without owning it."""
        model = self.model
        return [model.rng, model.random, model.datacollector, *model._agent_sets()]

    def added(self) -> dict[str, Any]:
        return attributes.added_to(self.model, self.standard)

    def all_added(self) -> tuple[dict[str, Any], dict[int, dict[str, Any]]]:
        return self.added(), attributes.added_to_agents(self.agents)

    def put_back(self, added: dict[str, Any], on_agents: dict[int, dict[str, Any]]) -> None:
        attributes.put_back(self.model, self.standard, added)
        attributes.put_back_on_agents(self.agents, on_agents)

    def keep_state(self) -> Callable[[], None]:
        """A function that puts it all back. It does not undo changes inside an attribute."""
        added, stopped, settings = self.all_added(), self.stopped, self.engine.settings
        undo_in_mesa, tables = self.model._keep_mesa_state(), self.model.datacollector.tables
        columns = [(column, len(column)) for table in tables.values() for column in table.values()]

        def undo() -> None:
            undo_in_mesa()
            self.put_back(*added)
            for column, length in columns:
                del column[length:]
            self.stopped = stopped
            if self.engine.settings is not settings:
                self.engine.settings = settings

        return undo

"""Takes a model from one generation to the next, in compiled code or through its overrides."""

import math
from collections.abc import Callable
from enum import IntEnum
from typing import Any

from moodgame import interrupts
from moodgame.errors import MoodgameError
from moodgame.evolution.census import next_recorded
from moodgame.evolution.engine import Engine
from moodgame.model.mesa_adapter import ClockedModel
from moodgame.model.overrides import Overrides, find_overrides
from moodgame.model.preview import Preview
from moodgame.model.recorder import Recorder


class Phase(IntEnum):
    """Where a model is within a step. The last four are the stages."""

    BETWEEN_STEPS = 0
    AROUND_STAGES = 1  # In a user's `step`, before or after it calls the built-in one.
    PAIR = 2
    INTERACT = 3
    REPRODUCE = 4
    MUTATE = 5


BETWEEN_STEPS, AROUND_STAGES, PAIR, INTERACT, REPRODUCE, MUTATE = Phase


class Scheduler:
    """Calls a model's stages in order, and has each row recorded once its scores are in."""

    def __init__(self, model: ClockedModel, engine: Engine, keep_history: bool) -> None:
        self.model, self.engine = model, engine
        self.recorder, self.preview = Recorder(model, keep_history), Preview(model, engine)
        self.overrides = find_overrides(model)
        self.phase = BETWEEN_STEPS
        self.stopped = False  # By `model.running = False`.
        self.abandoned = False  # Whether the last step raised, with a user's code half done.
        self._record_at = 0  # In `run`, the next generation that may be recorded. Else 0.

    def __getstate__(self) -> dict[str, Any]:
        """A copy stands between two steps, wherever it was made."""
        abandoned = self.abandoned and not self.phase
        return vars(self) | {"phase": BETWEEN_STEPS, "abandoned": abandoned, "_record_at": 0}

    def look_for_overrides(self) -> Overrides:
        self.overrides = find_overrides(self.model)
        return self.overrides

    # One generation.

    def take_generation(self) -> None:
        """The four stages. If one raises, the population is put back as it was."""
        model, engine, recorder, outside = self.model, self.engine, self.recorder, self.phase
        if outside >= PAIR:
            raise MoodgameError("a stage of the step cannot itself step the model")
        if recorder.observers_due:
            recorder.call_observers()
        try:
            self.play_games()
            if recorder.waiting:
                model._show_time(engine.generation)
                recorder.drop_provisional_row()
                recorder.record()
                model._show_time(engine.generation + 1)
            self.phase = REPRODUCE
            model.reproduce()
            self.phase = MUTATE
            model.mutate()
            if self.overrides.agent_step:
                model.agents.do("step")
            engine.advance()
        except BaseException:
            engine.undo()
            raise
        finally:
            self.phase = outside
        if engine.generation >= self._record_at:
            recorder.arrive(by_mesa=not self._record_at)
            # A user's collector may report what the rest of a user's `step` is about to set.
            if recorder.collector is recorder.built_in_collector or not outside:
                self.catch_up()

    def play_games(self) -> None:
        """The first two stages."""
        edited = None
        if self.preview.in_use:
            edited = self.preview.edited_scores()
            self.preview.forget()
        self.engine.begin()
        self.phase = PAIR
        self.model.pair()
        self.phase = INTERACT
        self.model.interact()
        if edited is not None:
            self.model.scores = edited

    def interact_again(self) -> None:
        """Under asynchronous updating, the games are played again after each replacement."""
        outside, self.phase = self.phase, INTERACT
        try:
            self.model.interact()
        finally:
            self.phase = outside

    def catch_up(self) -> None:
        """Between generations: take the row if the games are built in, and call the observers."""
        if self.recorder.waiting and not self.overrides.custom_games:
            self.recorder.drop_provisional_row()
            self.recorder.record()
        self.recorder.call_observers()

    def model_with_scores(self, check_agents: bool = True) -> ClockedModel:
        """A model whose population has the present generation's scores: this one, or a copy."""
        if self.phase >= PAIR:
            return self.model
        if not (self.phase or self._record_at):  # The class may have been changed since it ran.
            self.look_for_overrides()
        return self.preview.model_with_scores(self.overrides.custom_games, check_agents)

    def call_step(self, step: Callable[[], object]) -> None:
        """Call a `step` method, which may be a user's."""
        engine, generation, outside = self.engine, self.engine.generation, self.phase
        self.phase, self.abandoned = max(outside, AROUND_STAGES), self.overrides.anything
        try:
            step()
        finally:
            self.phase = outside
        if engine.generation == generation:
            raise MoodgameError("a subclass's step() must call super().step()")
        self.abandoned = False
        if engine.generation >= self._record_at:
            self.catch_up()
            self.recorder.drop_repeated_row()

    # Many generations.

    def open(self) -> None:
        """Begin the run if it has not begun, and do whatever is left of the last generation."""
        recorder = self.recorder
        with interrupts.deferring:
            if self.model.steps != self.engine.generation and not self.phase:
                self.model._set_clock()
            self.look_for_overrides()
            recorder.drop_provisional_row()
            if not recorder.opened:
                recorder.opened = True
                recorder.arrive()
            self.catch_up()

    def run_events(self, advance: Callable[[float], object], until: float) -> None:
        """Mesa's own loop over steps and events, with Ctrl-C let through after each step."""
        with interrupts.deferring:
            self.open()
            while True:
                with interrupts.finishing if self.overrides.anything else interrupts.deferring:
                    advance(min(until, math.floor(self.model.time) + 1.0))
                if self.model.time >= until:
                    return
                interrupts.deliver()

    def run(self, end: int) -> None:
        """Go on to a generation, in the quickest way that calls all of a user's code."""
        model, engine = self.model, self.engine
        with interrupts.deferring:
            self.open()
            try:
                while not self.stopped and engine.generation < end:
                    interrupts.deliver()
                    stop = min(end, next_recorded(engine.generation, engine.settings))
                    self._record_at, step = stop, model._step_method
                    if step is None or not model._only_steps_are_scheduled():
                        model.step()
                    elif self.overrides.anything or self.preview.edited_scores() is not None:
                        with interrupts.finishing:
                            self._step_to(stop, step)
                    else:
                        engine.evolve(stop, self._arrive_compiled)
                        self.catch_up()
            finally:
                self._record_at = 0
                if model.steps != engine.generation:
                    model._set_clock()

    def _step_to(self, stop: int, step: Callable[[], object]) -> None:
        """Call `step` without Mesa's event queue, for as long as nothing else needs that."""
        model, engine, overrides = self.model, self.engine, self.overrides
        while True:
            model._jump_to(generation := engine.generation + 1)
            self.call_step(step)
            if engine.generation != generation:  # A `step` of several generations.
                model._set_clock()
                return
            if generation >= stop or self.stopped or interrupts.pending:
                return
            if self.overrides is not overrides or not model._only_steps_are_scheduled():
                return

    def _arrive_compiled(self) -> None:
        self.model._jump_to(self.engine.generation)
        self.preview.forget()
        self.recorder.arrive()

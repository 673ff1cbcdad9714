"""Taking a model from one generation to the next: whole, or not at all."""

import warnings
from collections.abc import Callable, Sequence
from random import Random
from time import perf_counter
from typing import Any

from moodgame import interrupts
from moodgame.errors import MoodgameError, MoodgameWarning
from moodgame.evolution.census import next_recorded
from moodgame.evolution.engine import Engine
from moodgame.evolution.snapshot import Snapshot
from moodgame.model import attributes
from moodgame.model.agent import PLAYING, MoodAgent
from moodgame.model.attributes import Frozen
from moodgame.model.looks import Looks, writing_after
from moodgame.model.recorder import Recorder

STAGES = ("pair", "interact", "reproduce", "mutate", "mutant")
_AGENT_METHODS = {name: getattr(MoodAgent, name) for name in (*PLAYING, "step")}


def built_in[F](stage: F) -> F:
    """Marks a method of `MoodModel`, so that an override of it can be told."""
    _BUILT_IN.add(stage)
    return stage


_BUILT_IN: set[Any] = set()


class Driver:
    """Knows which of a model's stages are the user's own, and runs it accordingly."""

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
        self._spatial = engine.structure.graph is not None
        self._slow = True
        self._by_agents = engine.settings.scoring == "agents"

    @property
    def agents(self) -> Sequence[MoodAgent]:
        return self.model._agent_rows or ()

    # What is overridden.

    def overrides(self, stage: str) -> bool:
        method = self.model._step_method if stage == "step" else getattr(self.model, stage)
        return getattr(method, "__func__", None) not in _BUILT_IN

    def agents_override(self, *names: str) -> bool:
        own = self.model.agent_class
        return any(getattr(own, name) is not _AGENT_METHODS[name] for name in names)

    def agents_play_their_own_way(self) -> bool:
        return self.model.agent_class is not MoodAgent and self.agents_override(*PLAYING)

    def agents_play(self) -> bool:
        return self._by_agents or self.agents_play_their_own_way()

    def own_scores(self) -> bool:
        return self.overrides("interact") or self.agents_play()

    def own_games(self) -> bool:
        return self.overrides("pair") or self.own_scores()

    def engine_alone(self) -> bool:
        own = any(map(self.overrides, ("step", *STAGES))) or self.agents_override("step")
        return not (own or self.agents_play())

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

    def _run_to(self, stop: int) -> None:
        """No further than the next recorded generation, at which an observer may change things."""
        model, self._stop = self.model, stop
        if not model._only_steps_are_scheduled() or model._step_method is None:
            model.step()
        elif self.engine_alone() and self.looks.edited() is None:
            self.engine.evolve(stop, self._arrive_compiled)
            self.recorder.flush()
        else:
            steps = 1 if self.engine_alone() else stop - self.engine.generation
            for generation in range(self.engine.generation + 1, self.engine.generation + steps + 1):
                model._step_alone()
                if self.engine.generation != generation:  # A `step` of several generations.
                    model._mend_clock()
                    return
                if self.stopped or not model._only_steps_are_scheduled():
                    return
                interrupts.deliver()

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
        engine = self.engine
        engine.begin()
        engine.population.clear_costs()
        if self._spatial:
            engine.population.prepare()
        self.stepping, self.recharging = True, False

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        model = self.model
        try:
            if failure:
                return
            if model.agent_class.step is not _AGENT_METHODS["step"]:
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

    def snapshot(self) -> Snapshot:
        model, agents, parts, edited = self.model, self.agents, self.parts(), self.looks.edited()
        plain = self.engine_alone() and model.agent_class is MoodAgent and not self.added()
        unsaved: dict[str, int] = {}
        random = model.random.getstate()
        on_agents = {} if plain else attributes.added_to_agents(agents)
        own = {
            "recorded": self.recorder.opened,
            "stopped": self.stopped,
            "random": None if random == self._first_random() else attributes.encoded(random, ()),
            "orders": model._agent_orders(),
            "events": model._event_times(),
            "scores": None if edited is None else edited.tolist(),
            "attributes": attributes.stored(model.state_to_save(), agents, parts, unsaved),
            "agents": [attributes.stored(a, agents, parts, unsaved) for a in on_agents.values()],
            "unsaved": unsaved,
        }
        return self.engine.snapshot()._replace(model=own)

    def _first_random(self) -> tuple[Any, ...]:
        """The state of Mesa's second generator, which is large, and which few runs use."""
        return Random(self.engine.settings.seed).getstate()

    def restore(self, saved: Snapshot, recorded: bool | None) -> None:
        model, own = self.model, saved.model
        with interrupts.uninterrupted:
            self.engine.restore(saved)
            model._skip_to_generation()
            model.rng.bit_generator.state = saved.rng  # A schedule's intervals may be random.
            self.looks.forget()
            self.recorder.reset((own is None or own["recorded"]) if recorded is None else recorded)
            if own is not None:  # Format 1 has none of this.
                self._restore_own(own)

    def _restore_own(self, own: dict[str, Any]) -> None:
        model, agents = self.model, self.agents

        def loaded(stored: dict[str, Any]) -> dict[str, Any]:
            return {name: attributes.decoded(value, agents) for name, value in stored.items()}

        self.stopped = own["stopped"]
        model.random.setstate(attributes.decoded(own["random"], ()) or self._first_random())
        model._set_agent_orders(own["orders"])
        for agent, stored in zip(agents, own["agents"], strict=False):
            agent.__dict__.update(loaded(stored))
        model.load_saved_state(loaded(own["attributes"]))
        if own["scores"] is not None:
            model.scores = own["scores"]
        if own["events"] != model._event_times():
            warnings.warn(
                "the model had other events scheduled than its class gives it. Events are not "
                "saved: schedule them in __init__, or again in load_saved_state",
                MoodgameWarning,
                stacklevel=4,
            )

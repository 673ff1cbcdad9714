"""A model as plain data: the engine's snapshot, with Mesa's part and a subclass's own."""

import warnings
from random import Random
from typing import Any

from moodgame import interrupts
from moodgame.errors import MoodgameWarning
from moodgame.evolution.snapshot import Snapshot
from moodgame.model import attributes
from moodgame.model.agent import MoodAgent
from moodgame.model.attributes import Frozen
from moodgame.model.driver import Driver
from moodgame.model.overrides import any_own, engine_alone
from moodgame.model.space import copied_node


def seating(model: Any) -> list[Any] | None:
    """The last pairs, where an override of `pair` may want them again."""
    kept = model.population.individuals and any_own(model.pair)
    return model.population.seating() if kept else None


def adopt_cells(driver: Driver) -> None:
    """In a copy of a model, put its own cells where its attributes have copies of the first's."""
    added = Frozen(driver.all_added(), driver.parts())
    nodes = [copied_node(thing) for thing in added.shared]
    if any(node is not None for node in nodes):
        for place, node in enumerate(nodes):
            if node is not None:
                added.shared[place] = driver.model.cells[node]
        driver.put_back(*added.thaw())


def take_snapshot(driver: Driver) -> Snapshot:
    model, agents, parts, edited = (
        driver.model,
        driver.agents,
        driver.parts(),
        driver.looks.edited(),
    )
    plain = engine_alone(model) and model.agent_class is MoodAgent and not driver.added()
    unsaved: dict[str, int] = {}
    random = model.random.getstate()
    on_agents = {} if plain else attributes.added_to_agents(agents)
    own = {
        "recorded": driver.recorder.opened,
        "stopped": driver.stopped,
        "random": None if random == _first_random(model) else attributes.encoded(random, ()),
        "orders": model._agent_orders(),
        "events": model._event_times(),
        "scores": None if edited is None else edited.tolist(),
        "attributes": attributes.stored(model.state_to_save(), agents, parts, unsaved),
        "agents": [attributes.stored(a, agents, parts, unsaved) for a in on_agents.values()],
        "unsaved": unsaved,
    }
    if seats := seating(model):
        own["seats"] = seats
    return driver.engine.snapshot()._replace(model=own)


def _first_random(model: Any) -> tuple[Any, ...]:
    """The state of Mesa's second generator, which is large, and which few runs use."""
    return Random(model.settings.seed).getstate()


def restore_snapshot(driver: Driver, saved: Snapshot, recorded: bool | None) -> None:
    model, own = driver.model, saved.model
    with interrupts.uninterrupted:
        driver.engine.restore(saved)
        model._skip_to_generation()
        model.rng.bit_generator.state = saved.rng  # A schedule's intervals may be random.
        driver.looks.forget()
        driver.recorder.reset((own is None or own["recorded"]) if recorded is None else recorded)
        if own is not None:  # Format 1 has none of this.
            _restore_own(driver, own)


def _restore_own(driver: Driver, own: dict[str, Any]) -> None:
    model, agents = driver.model, driver.agents

    def loaded(stored: dict[str, Any]) -> dict[str, Any]:
        return {name: attributes.decoded(value, agents) for name, value in stored.items()}

    driver.stopped = own["stopped"]
    model.random.setstate(attributes.decoded(own["random"], ()) or _first_random(model))
    model._set_agent_orders(own["orders"])
    for agent, stored in zip(agents, own["agents"], strict=False):
        agent.__dict__.update(loaded(stored))
    model.load_saved_state(loaded(own["attributes"]))
    if "seats" in own:
        model.population.reseat(*own["seats"])
    if own["scores"] is not None:
        model.scores = own["scores"]
    if own["events"] != model._event_times():
        warnings.warn(
            "the model had other events scheduled than its class gives it. Events are not "
            "saved: schedule them in __init__, or again in load_saved_state",
            MoodgameWarning,
            stacklevel=4,
        )

"""A model as plain data for a checkpoint: the engine's snapshot, with Mesa's part and a user's."""

import json
import warnings
import zlib
from collections.abc import Iterable, Iterator
from random import Random
from typing import Any

from mesa import Agent

from moodgame.errors import MoodgameError, MoodgameWarning
from moodgame.evolution.snapshot import Snapshot
from moodgame.model.mesa_adapter import ClockedModel, reorder
from moodgame.model.state import (
    MODEL,
    TABLES,
    Parts,
    added,
    each_alone,
    encode,
    kept_elsewhere,
    label,
    put_back,
    seating,
)
from moodgame.serialise.classes import class_name, find_class, may_call
from moodgame.serialise.encoding import Decoder, Encoder


def take_snapshot(model: ClockedModel) -> Snapshot:
    scheduler, random = model._scheduler, model.random.getstate()
    edited = scheduler.preview.edited_scores()
    orders = [[agent.unique_id for agent in agents] for agents in model._agent_sets()]
    facts = {
        "recorded": scheduler.recorder.opened,  # The run has begun. Its row may still be due.
        "row_due": scheduler.recorder.row_is_due,
        "stopped": scheduler.stopped,
        # Mesa's second generator has a large state, and few runs use it.
        "random": None if random == _first_random(model) else Encoder().encode(random),
        "orders": None if all(order == sorted(order) for order in orders) else orders,
        "events": model._event_times(),
        "scores": None if edited is None else edited.tolist(),
    }
    if seats := seating(model):
        facts["seats"] = seats
    return model._engine.snapshot()._replace(model=facts | _save(model))


def restore_snapshot(model: ClockedModel, saved: Snapshot, recorded: bool | None) -> None:
    scheduler, facts = model._scheduler, saved.model or {"recorded": True}
    model._engine.restore(saved)
    model._skip_to_generation()
    model.rng.bit_generator.state = saved.rng  # A schedule's intervals may be random.
    scheduler.preview.forget()
    recorded = facts["recorded"] if recorded is None else recorded
    scheduler.recorder.restart(facts.get("row_due", False), observers_are_due=not recorded)
    if saved.model is None:  # Format 1 has no more.
        return
    scheduler.stopped = facts["stopped"]
    model.random.setstate(Decoder().decode(facts["random"]) or _first_random(model))
    for number, agents in enumerate(model._agent_sets()):
        reorder(agents, facts["orders"][number] if facts["orders"] else [])
    _load(model, facts)
    if "seats" in facts:
        model.population.reseat(*facts["seats"])
    if facts["scores"] is not None:
        model.scores = facts["scores"]
    if facts["events"] != model._event_times():
        _warn(
            "the model had other events scheduled than its class gives it. Events are not "
            "saved: schedule them in __init__, or again in load_saved_state"
        )
    recorder = scheduler.recorder
    if saved.generation and recorder.collector is not recorder.built_in_collector:
        _warn(
            f"the datacollector's rows are not saved: they begin at generation {saved.generation:,}"
        )


def _first_random(model: ClockedModel) -> tuple[Any, ...]:
    return Random(model.settings.seed).getstate()


def _warn(message: str) -> None:
    warnings.warn(message, MoodgameWarning, stacklevel=5)


def _parts(model: ClockedModel) -> Parts:
    sets = {f"agents {number}": agents for number, agents in enumerate(model._agent_sets())}
    fixed = {name: getattr(model, name) for name in ("game", "graph", "scenario")}
    return Parts(model, collector=model._scheduler.recorder.collector, **sets, **fixed)


def _class_names(encoder: Encoder, home: type) -> list[str] | None:
    """Names for the encoder's objects. None unless all are classes that a file may name."""
    # An agent of another kind is made, and registered with Mesa, by the constructor.
    if not all(isinstance(it, type) and not issubclass(it, Agent) for it in encoder.objects):
        return None
    names = [class_name(kind, home) for kind in encoder.objects]
    try:
        found = [find_class(name, home) for name in names]
    except MoodgameError:
        return None
    return names if found == encoder.objects and all(map(may_call, encoder.constructors)) else None


def _save(model: ClockedModel) -> dict[str, Any]:
    """Plain data for JSON. `unsaved` has a checksum for each value that is left out."""
    kept = kept_elsewhere(model) | {MODEL: model.state_to_save()}
    parts, unsaved = _parts(model), dict[str, int | None]()
    entries, encoder = encode(kept, parts)
    if _class_names(encoder, type(model)) is None:
        whole, kept = kept, {place: dict(named) for place, named in kept.items()}
        for place, name, node, alone in each_alone(whole, parts):
            if _class_names(alone, type(model)) is None:
                del kept[place][name]
                code = [getattr(it, "__code__", type(it)) for it in alone.objects]
                text, shown = json.dumps([node, alone.shared, repr(code)]), label(place, name)
                unsaved[shown] = zlib.crc32(text.encode(), unsaved.get(shown) or 0)
                if any(isinstance(it, Iterator) for it in alone.uncopyable):
                    unsaved[shown] = None  # A generator or a file does not show that it changes.
        entries, encoder = encode(kept, parts)
    classes = _class_names(encoder, type(model))
    return {"entries": entries, "shared": encoder.shared, "classes": classes, "unsaved": unsaved}


def _load(model: ClockedModel, saved: dict[str, Any]) -> None:
    """Put what `_save` gave into a model that has just been made."""
    if "entries" in saved:
        entries = saved["entries"]
        _remove_all_but(model, entries, saved["unsaved"])
    else:  # Format 2.
        places = [MODEL, *(("agent", index) for index in range(len(saved["agents"])))]
        kept = zip(places, [saved["attributes"], *saved["agents"]], strict=True)
        entries = [[place, *item] for place, named in kept for item in named.items()]
    classes = [find_class(name, type(model)) for name in saved.get("classes", ())]
    decoder = Decoder(saved.get("shared", ()), classes, _parts(model).find, may_call)
    put_back(model, entries, decoder, model.load_saved_state)
    if saved["unsaved"] and (lost := saved["unsaved"].keys() - _labels(model)):
        _warn(
            f"the run had the attribute {', '.join(sorted(lost))}, which a checkpoint cannot hold"
        )


def _labels(model: ClockedModel) -> set[str]:
    kept = kept_elsewhere(model) | {MODEL: vars(model) | model.state_to_save()}
    return {label(place, name) for place, named in kept.items() for name in named}


def _remove_all_but(model: ClockedModel, entries: list[Any], unsaved: Iterable[str]) -> None:
    """Remove what the constructor has made again, and the run had removed."""
    saved = {(*place, json.dumps(name)) for place, name, _ in entries}
    stored = model.state_to_save()
    kept = kept_elsewhere(model) | {MODEL: {n: it for n, it in added(model).items() if n in stored}}
    for place, named in kept.items():
        for name in [*named]:
            key = (*place, json.dumps(Encoder().encode(name)))
            if key in saved or label(place, name) in unsaved:
                continue
            if place[0] in ("model", "agent"):
                delattr(model if place == MODEL else model._agent_rows[place[1]], name)
            elif place != TABLES:
                model._space.remove(place, name)

"""What a subclass keeps on its model, its agents and Mesa's space: copied, pickled and saved.

All three do the same. They list every value with its place, `encode` that list, and `put_back`
what is decoded from it. The model's own *parts*, such as agents and cells, are only referred to.
A copy takes code along. A checkpoint cannot, and leaves out whatever holds any: see `snapshots`.
"""

import copy
import warnings
from collections.abc import Callable, Iterable
from random import Random
from typing import Any, NamedTuple

from mesa.discrete_space import Cell

from moodgame.errors import MoodgameWarning
from moodgame.evolution.engine import Engine
from moodgame.model.agent import MoodAgent
from moodgame.model.mesa_adapter import ClockedModel, forget_neighbourhoods
from moodgame.serialise.encoding import Decoder, Encoder, Node, attributes_of, set_state

type Place = tuple[Any, ...]  # `MODEL`, `TABLES`, `("agent", index)`, or one of a `SpaceView`.
type Kept = dict[Place, dict[Any, Any]]  # In each place, values by name.

MODEL, TABLES = ("model",), ("tables",)
_HOLDERS = {"_scheduler": "datacollector", "_event_list": "events", "_event_generators": "events"}
_ON_EVERY_AGENT = frozenset(("model", "unique_id", "pos", "index"))


def added(model: ClockedModel) -> dict[str, Any]:
    """The attributes that a user's code has given the model."""
    return {name: it for name, it in vars(model).items() if name not in model._standard}


def kept_elsewhere(model: ClockedModel) -> Kept:
    """What a user's code has put on the space, on the agents and in the collector's tables."""
    kept: Kept = model._space.kept() if model._space else {}
    agents = model._agent_rows
    slots = hasattr(model.agent_class, "__slots__") and model.agent_class.__slots__
    if slots or sum(map(len, map(vars, agents))) != len(_ON_EVERY_AGENT) * len(agents):
        for index, agent in enumerate(agents):
            named = attributes_of(agent).items()
            kept["agent", index] = {name: it for name, it in named if name not in _ON_EVERY_AGENT}
    return kept | {TABLES: model._scheduler.recorder.collector.tables}


def seating(model: ClockedModel) -> list[Any] | None:
    """The last pairs, if there is an override of `pair`: it may leave them as they are."""
    wanted = model.population.individuals and model._scheduler.look_for_overrides().pair
    return model.population.seating() if wanted else None


class Parts:
    """Names the parts of a model, and finds them again in the same model or in another."""

    def __init__(self, model: ClockedModel, with_stores: bool = True, **more: object) -> None:
        self._model, engine = model, model._engine
        self._named = {"model": model, "engine": engine, "population": engine.population, **more}
        self._named |= {"rng": engine.rng, "random": model.random}
        self._nodes: dict[int, Node] = {id(part): [name] for name, part in self._named.items()}
        for place, part in model._space.parts(with_stores) if model._space else ():
            self._nodes[id(part)] = ["space", *place]

    def node_of(self, thing: object) -> Node | None:
        model = self._model
        if isinstance(thing, MoodAgent) and getattr(thing, "model", None) is model:
            return ["agent", thing.index]
        if (
            isinstance(thing, Cell)
            and getattr(getattr(thing, "view", 0), "_engine", 0) is model._engine
        ):
            return ["space", "cell", model._view().node(thing)]
        return self._nodes.get(id(thing))

    def find(self, node: Node) -> Any:
        if node[0] == "agent":
            return self._model._agent_rows[node[1]]
        return self._model._view().part(*node[1:]) if node[0] == "space" else self._named[node[0]]


def encode(kept: Kept, parts: Parts) -> tuple[list[Any], Encoder]:
    """An entry `[place, name, value]` for each value."""
    encoder = Encoder(parts.node_of)
    values = ((place, *item) for place, named in kept.items() for item in named.items())
    return [[place, encoder.encode(n), encoder.encode(it)] for place, n, it in values], encoder


def put_back(
    model: ClockedModel, entries: list[Any], decoder: Decoder, load: Callable[[Any], object]
) -> None:
    """Decode `entries` into their places. `load` is given the model's own attributes."""
    owned: Kept = {MODEL: {}}
    for (*place,), name, node in entries:
        name, value = decoder.decode(name), decoder.decode(node)
        if place[0] in ("model", "agent", "tables"):
            owned.setdefault(tuple(place), {})[name] = value
        else:  # At once, since a later entry may refer to a layer.
            model._view().put(tuple(place), name, value)
    on_model, tables = owned.pop(MODEL), owned.pop(TABLES, {})
    for (_, index), named in owned.items():
        set_state(model._agent_rows[index], named)
    load(on_model)
    model._scheduler.recorder.collector.tables.update(tables)


def each_alone(kept: Kept, parts: Parts) -> Iterable[tuple[Place, Any, Any, Encoder]]:
    """Each value with its place and name, encoded by itself: so one can tell which holds what."""
    known: dict[int, tuple[Any, Encoder]] = {}
    for place, named in kept.items():
        for name, value in named.items():
            if id(value) not in known:
                encoder = Encoder(parts.node_of)
                known[id(value)] = encoder.encode(value), encoder
            yield place, name, *known[id(value)]


def label(place: Place, name: object) -> str:
    name = _HOLDERS.get(str(name), name)
    return str(name) if place == MODEL else f"{name} ({place[0]})"


def _warn_of(kept: Kept, parts: Parts, objects: Iterable[object], problem: str) -> None:
    if ids := {*map(id, objects)}:
        found = each_alone(kept, parts)
        names = {label(at, name) for at, name, _, it in found if ids & {*map(id, it.objects)}}
        message = f"the attribute {', '.join(sorted(names))} holds {problem}"
        warnings.warn(message, MoodgameWarning, stacklevel=4)


# Copies and pickles.


class Packed(NamedTuple):
    """A whole model, from which `unpack` makes another."""

    engine: Engine
    agent_class: type
    random: Random
    seats: list[Any] | None
    arguments: Any  # What its constructor was given.
    entries: list[Any]
    shared: list[Node]
    objects: list[Any]


def pack(model: ClockedModel, to_pickle: bool) -> Packed:
    kept, parts = kept_elsewhere(model), Parts(model)
    kept |= {("agent", index): attributes_of(a) for index, a in enumerate(model._agent_rows)}
    kept[MODEL] = attributes_of(model)
    entries, encoder = encode(kept, parts)
    objects, stuck = encoder.objects, encoder.uncopyable
    problem = (
        "what cannot be pickled, such as an open file: it becomes None"
        if to_pickle
        else "what cannot be copied, such as an open file: a copy shares it"
    )
    _warn_of(kept, parts, stuck, problem)
    if to_pickle:
        objects = [None if any(it is other for other in stuck) else it for it in objects]
        local = (it for it in objects if "<" in getattr(it, "__qualname__", ""))
        _warn_of(kept, parts, local, "a lambda or local code, which only cloudpickle can store")
    engine, random = (it if to_pickle else copy.copy(it) for it in (model._engine, model.random))
    return Packed(
        engine,
        model.agent_class,
        random,
        seating(model),
        model._arguments,
        entries,
        encoder.shared,
        objects,
    )


def unpack(model: ClockedModel, packed: Packed) -> None:
    """Fill in a model that has no attributes yet. No constructor of a user's is run."""
    engine, kind = packed.engine, packed.agent_class
    agents: list[Any] = [object.__new__(kind) for _ in range(engine.agent_count)]
    first = {"_engine": engine, "_space": None, "_agent_rows": agents, "random": packed.random}
    model.__dict__.update(first, _arguments=packed.arguments)
    decoder = Decoder(packed.shared, packed.objects, Parts(model).find, may_call=lambda _: True)
    put_back(model, packed.entries, decoder, lambda named: set_state(model, named))
    model._set_clock()
    engine.watcher = model._follow_engine
    if packed.seats:
        engine.population.reseat(*packed.seats)  # type: ignore[attr-defined]


def discard(model: ClockedModel) -> None:
    """Break the cycles that would keep a model and its engine until Python next collects."""
    if model._space:
        forget_neighbourhoods()  # Those caches hold cells, and so their model.
    for part in (model._engine.population, model._engine, model):
        part.__dict__.clear()
